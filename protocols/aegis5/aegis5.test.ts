import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import { bytesToText } from '../../events/byte-text.js';
import { Problem } from '../../events/problem.js';
import { describeWithShared, sharedPath } from '../../test/support/shared.js';
import {
  changeAttributesSchema,
  changeStateSchema,
  fileStateSchema,
  mergeConfigs,
  projectAttributesSchema,
  projectConfigSchema,
  readAegis5,
  userConfigSchema,
  writeAegis5,
} from './index.js';
import { readAegis5Bytes } from './read.js';
import { readStoredConfig } from './stored-config.js';

const readConfig = (input: string | Uint8Array) => readAegis5(projectConfigSchema, input, 'aegis.conf');

function refusal(input: string | Uint8Array): string {
  try {
    readConfig(input);
  } catch (error) {
    if (error instanceof Problem) return [error.message, ...error.hints].join(' | ');
    throw error;
  }
  return 'accepted';
}

const SAMPLE = `/* Größe */ build_command = "make" // all of it
  " \\x41\\101\\t\\
ü"; # shell style
test_command = @a@@b
"c"@;
maximum_filename_length = 0x20;
clean_exceptions = ["a", "b",]; clean_exceptions = ["c"];
development_directory_style = { source_file_copy = true; };
`;
const SAMPLE_VALUE = {
  build_command: 'make AA\tü',
  test_command: 'a@b\n"c"',
  maximum_filename_length: 32,
  clean_exceptions: ['a', 'b', 'c'],
  development_directory_style: { source_file_copy: true },
};

describe('reading', () => {
  test.each([
    ['LF', SAMPLE],
    ['CRLF', SAMPLE.replaceAll('\n', '\r\n')],
    ['CR', SAMPLE.replaceAll('\n', '\r')],
    ['a byte-order mark', `\ufeff${SAMPLE}`],
    ['no-break spaces', SAMPLE.replaceAll(' = ', '\u00a0=\u00a0')],
  ])('a file saved with %s', (_, input) => expect(readConfig(input)).toEqual(SAMPLE_VALUE));

  test.each([
    ['UTF-16', Buffer.from(`\ufeff${SAMPLE}`, 'utf16le')],
    ['big-endian UTF-16', Buffer.from(`\ufeff${SAMPLE}`, 'utf16le').swap16()],
  ])('a file saved with %s is refused, unless it is in the history already', (_, input) => {
    expect(refusal(input)).toMatch(/^aegis.conf:1:1: this is not UTF-8 text \| .* iconv .* aegis.conf$/);
    expect(readStoredConfig(input, 'aegis.conf')).toEqual(SAMPLE_VALUE);
  });

  test('bytes that are not UTF-8 are refused where a person typed them, and kept where a program wrote them', () => {
    const input = Buffer.from('\nbuild_command = "é";', 'latin1');
    expect(refusal(input)).toContain('aegis.conf:2:18: this is not UTF-8 text');
    expect(readAegis5Bytes(projectConfigSchema, input, 'aegis.conf')).toEqual({ build_command: '\uefe9' });
  });

  test('octal and real numbers', () => {
    expect(readAegis5(projectAttributesSchema, 'umask = 027;', 'f')).toEqual({ umask: 0o27 });
    const state = readAegis5(fileStateSchema, 'src = [{ metrics = [{ value = -1.5e2; }, { value = 3; }]; }];', 'f');
    expect(state.src?.[0]?.metrics).toEqual([{ value: -150 }, { value: 3 }]);
  });

  test.each([
    ['\n  bild_command = "x";', '2:3: there is no field named "bild_command" | Did you mean build_command?'],
    ['build_command = "ü"\ntest_command = "";', '1:20: expected ";" after the value of build_command'],
    ['build_command = "a";\nbuild_command = "b";', '2:1: build_command is set twice, first on line 1'],
    ['build_time_adjust = adjust_onyl;', 'Did you mean adjust_only?'],
    ['signed_off_by = "true";', 'Did you mean true, without quotes?'],
    ['build_command = “make”;', 'straight double quotes'],
    ['build_command = "make;\n', '1:17: this string is not closed'],
    ['build_command = "C:\\dir";', '1:20: a backslash cannot come before "d"'],
    ['maximum_filename_length = 089;', 'A leading 0 means octal'],
    ['architecture = [ { name = "a";', '1:18: this "{" is never closed'],
    ['/* open', '1:1: this comment is never closed'],
    ['constructor = 1;', 'no field named "constructor"'],
    [`clean_exceptions = ${'['.repeat(100_000)}`, '1:21: an item of clean_exceptions must be a string'],
    [Buffer.from('build_command = "x";', 'utf16le'), 'UTF-16'],
  ])('refusal %#', (input, expected) => expect(refusal(input)).toContain(expected));

  test('damaged input is read or refused, and never crashes', () => {
    const edits = fc.array(fc.tuple(fc.nat(SAMPLE.length - 1), fc.nat(255)), { maxLength: 5 });
    const property = fc.property(edits, fc.nat(SAMPLE.length + 50), (changes, length) => {
      const bytes = Buffer.from(SAMPLE);
      for (const [at, byte] of changes) bytes[at] = byte;
      expect(refusal(bytes.subarray(0, length))).toMatch(/^accepted$|^aegis\.conf:\d+:\d+: /);
    });
    fc.assert(property, { seed: 5, numRuns: 2000 });
  });
});

describe('writing', () => {
  test('lays a file out as Aegis 4.25 does', () => {
    const value = { attribute: [{ name: 'a' }], description: 'Ü\n"b"\n', architecture: [] };
    expect(writeAegis5(changeAttributesSchema, value, { asciiOnly: true })).toBe(
      'description = "\\303\\234\\n\\\n\\"b\\"\\n";\narchitecture =\n[\n];\nattribute =\n[\n\t{\n\t\tname = "a";\n\t},\n];\n',
    );
  });

  test('any bytes come back', () => {
    const text = fc
      .oneof(
        fc.uint8Array(),
        fc.string({ unit: 'binary' }).map((s) => Buffer.from(s)),
      )
      .map(bytesToText);
    const attributes = fc.record({
      description: text,
      copyright_years: fc.array(fc.integer()),
      attribute: fc.array(fc.record({ name: text, value: text })),
    });
    const property = fc.property(attributes, fc.boolean(), (value, asciiOnly) => {
      const written = writeAegis5(changeAttributesSchema, value, { asciiOnly });
      expect(readAegis5(changeAttributesSchema, Buffer.from(written), 'f')).toEqual(value);
    });
    fc.assert(property, { seed: 5 });
  });
});

test('configuration files add to lists, and may not disagree', () => {
  const parts = [{ clean_exceptions: ['a'], build_command: 'x' }, { clean_exceptions: ['b'] }];
  expect(mergeConfigs(parts)).toEqual({ clean_exceptions: ['a', 'b'], build_command: 'x' });
  expect(() => mergeConfigs([...parts, { build_command: 'y' }], ['one', 'two', 'three'])).toThrow(
    'build_command is set in one and in three',
  );
});

describeWithShared('files of Aegis 4.25', () => {
  test('every state file is written back byte for byte', () => {
    vi.stubEnv('TZ', 'UTC');
    const info = sharedPath('aegis-4.25/project/info');
    const names = readdirSync(info, { recursive: true, encoding: 'utf8' }).filter((name) =>
      /(\d{3}|trunk)(\.p?fs)?$/.test(name),
    );
    expect(names.length).toBeGreaterThan(40);
    for (const name of names) {
      const text = readFileSync(join(info, name), 'utf8');
      const state = readAegis5(changeStateSchema, text, name);
      expect(writeAegis5(changeStateSchema, state, { asciiOnly: true }), name).toBe(text);
    }
    vi.unstubAllEnvs();
  });

  test('every field of the manual is known', () => {
    const schemas = new Map(
      Object.entries({
        aepconf: projectConfigSchema,
        aepattr: projectAttributesSchema,
        aecattr: changeAttributesSchema,
        aeuconf: userConfigSchema,
      }),
    );
    for (const row of readFileSync(sharedPath('manual/fields.tsv'), 'utf8').split('\n')) {
      const [kind = '', path = ''] = row.split('\t');
      const schema = schemas.get(kind);
      if (schema?.kind === 'structure') expect([...schema.fields.keys()]).toContain(path.split('.')[0]);
    }
  });
});
