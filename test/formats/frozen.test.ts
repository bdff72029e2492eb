// Version 1 is frozen, with all that feeds a verdict. Today's code is held to the release's own, on the same inputs.
import { join } from 'node:path';
import { build } from 'esbuild';
import { beforeAll, expect, test } from 'vitest';
import { z } from 'zod';
import { markOf } from '../../events/commands/marks.js';
import { projectCommandSchema } from '../../events/commands/project.js';
import { DEFAULT_POLICY } from '../../events/model/defaults.js';
import { pathFault } from '../../events/paths.js';
import { readPolicy } from '../../services/reader/facts.js';
import { chance } from '../support/chance.js';
import { describeWithRelease, releaseBin } from '../support/release.js';

const RELEASE_EXPORTS = `
  export { projectCommandSchema } from './events/commands/project.ts';
  export { pathFault } from './events/paths.ts';
  export { readPolicy } from './services/log/facts.ts';`;

const CONFIG_PIECES = [
  'build_command = "make";',
  'test_suite_command = "make check";',
  'test_suite_command = "";',
  'test_suite_command = @a@@b@ "c";',
  'review_policy_command = "policy";',
  'develop_end_policy_command = "a\\\nb";',
  'build_covers_all_architectures = true;',
  'test_covers_all_architectures = false;',
  'test_covers_all_architectures = 1;',
  'architecture = [{ name = "x86"; pattern = "*"; }, { name = "arm"; pattern = "*"; mode = optional; },];',
  'architecture = [{ name = "\\303\\251"; pattern = "*"; mode = required; }];',
  'configuration_directory = "./conf/";',
  'no_such_field = true;',
  'Build_Command = "make";',
  'maximum_filename_length = 0x40;',
  '/* note */',
  '/* open',
  '# note\n',
  '// note\n',
  '\r\n',
  '\ufeff',
  '\u00a0',
  '\0',
  '“',
  '"',
  ';',
  '}',
];
const PATH_PIECES = ['a', 'é', '/', '/', '.', '..', '.git', '.GIT', '\\', '\n', '\0', '\uef80', ' ', 'x'.repeat(130)];

/** The shape of each command, less what is marked as added later. */
function shapesOf(schema) {
  const override = ({ zodSchema, jsonSchema }) => {
    if (markOf(zodSchema)?.addedIn !== undefined) jsonSchema.isAdded = true;
  };
  const marked = z.toJSONSchema(schema, { unrepresentable: 'any', io: 'input', override });
  const { oneOf } = JSON.parse(JSON.stringify(marked, (_, value) => (value?.isAdded ? undefined : value)));
  return Object.fromEntries(oneOf.filter(Boolean).map((shape) => [shape.properties.type.const, shape]));
}

describeWithRelease('rules version 1', () => {
  let release: Record<string, unknown>;

  beforeAll(async () => {
    const root = join(releaseBin, '../..');
    const outfile = join(root, 'frozen.mjs');
    const stdin = { contents: RELEASE_EXPORTS, resolveDir: root };
    await build({ stdin, outfile, bundle: true, packages: 'external', format: 'esm', platform: 'node' });
    release = await import(outfile);
  });

  test("has the release's commands, with the release's fields", () => {
    expect(shapesOf(projectCommandSchema)).toEqual(shapesOf(release.projectCommandSchema));
  });

  test('takes the paths that the release took', () => {
    const pick = chance(1);
    for (let round = 0; round < 5000; round++) {
      const path = Array.from({ length: pick(6) }, () => PATH_PIECES[pick(PATH_PIECES.length)]).join('');
      expect(Boolean(pathFault(path)), JSON.stringify(path)).toBe(Boolean(release.pathFault(path)));
    }
  });

  test('reads the gates from a configuration as the release did, and gives up on the same ones', async () => {
    const pick = chance(2);
    const piece = () => CONFIG_PIECES[pick(CONFIG_PIECES.length)];
    const seen = new Set();
    for (let round = 0; round < 2000; round++) {
      const texts = [0, 1].map(() => Array.from({ length: pick(4) }, piece).join('\n'));
      const blobs = { sizeOf: (at) => texts[at].length, read: async (at) => Buffer.from(texts[at]) };
      const question = {
        configFiles: [{ path: 'aegis.conf', blob: 0 }],
        filesUnder: () => [{ path: 'conf/more', blob: 1 }],
        present: { ...DEFAULT_POLICY, architectures: ['unreadable'] },
      };
      const policy = await readPolicy(blobs, question);
      expect(policy, JSON.stringify(texts)).toEqual(await release.readPolicy(blobs, question));
      seen.add(JSON.stringify(policy));
    }
    expect(seen.size).toBeGreaterThan(20);
  });

  test('reads a configuration with a time limit only under rules version 2', async () => {
    const bytes = Buffer.from('test_suite_command = "x"; time_limit = 5;');
    const blobs = { sizeOf: () => bytes.length, read: async () => bytes };
    const question = { configFiles: [{ path: 'aegis.conf', blob: 0 }], filesUnder: () => [], present: DEFAULT_POLICY };
    expect(await readPolicy(blobs, { ...question, rules: 1 })).toEqual(await release.readPolicy(blobs, question));
    expect(await readPolicy(blobs, { ...question, rules: 2 })).toMatchObject({ suite: true });
  });

  const GATES = '/* é */ test_suite_command = "é";';
  test.each([
    ['ISO 8859-1', Buffer.from(GATES, 'latin1'), true],
    ['UTF-16', Buffer.from(`\ufeff${GATES}`, 'utf16le'), true],
    ['big-endian UTF-16', Buffer.from(`\ufeff${GATES}`, 'utf16le').swap16(), true],
    ['UTF-16 with no byte-order mark', Buffer.from(GATES, 'utf16le'), false],
  ])('reads the gates from a configuration in %s as the release did', async (_, bytes, suite) => {
    const blobs = { sizeOf: () => bytes.length, read: async () => bytes };
    const question = { configFiles: [{ path: 'aegis.conf', blob: 0 }], filesUnder: () => [], present: DEFAULT_POLICY };
    const policy = await readPolicy(blobs, question);
    expect(policy).toEqual(await release.readPolicy(blobs, question));
    expect(policy.suite).toBe(suite);
  });
});
