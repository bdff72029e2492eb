import { createHash } from 'node:crypto';
import { createReadStream, existsSync, readdirSync, readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { describeWithShared, sharedPath } from '../../test/support/shared.js';
import { collect } from '../collect.js';
import { COMPRESSIONS, ENCODINGS } from '../envelope/index.js';
import { contentOf, type ReadOptions, type SentFile } from '../exchange/index.js';
import { anyContent, QUICK, sampleChange, sampleFile, survivesDamage } from '../exchange/testing.js';
import { archivePath, type PackageOptions, readInventory, readPackage, writeInventory, writePackage } from './index.js';

const BARE = { compression: 'none', encoding: 'none' } as const;
const extension = { version: 1, bytes: Buffer.from('evidence\r\n\0') };
const FILES = [sampleFile('a b', { mode: 'executable' }), sampleFile('link\uefe9', { mode: 'symlink' })];
const TEXT = Buffer.from('one\r\ntwo \n');

function pack(options: PackageOptions = {}, files: SentFile[] = FILES, content: Buffer = TEXT) {
  const header = { project: 'ledger', changeNumber: 12, change: sampleChange, files, extension };
  return collect(writePackage(header, () => ({ ...contentOf(content), patch: Buffer.from('p') }), options));
}
const read = (input: Buffer | string, options?: ReadOptions) => readPackage([Buffer.from(input)], collect, options);

test.each(ENCODINGS.flatMap((encoding) => COMPRESSIONS.map((compression) => ({ encoding, compression }))))(
  'a package comes back whole through $compression and $encoding',
  async (options) => {
    const large = createHash('shake256', { outputLength: 200_001 }).digest();
    const check = async (content: Buffer) => {
      const { files, ...header } = await read(await pack(options, FILES, content));
      expect(header).toEqual({ project: 'ledger', changeNumber: 12, change: sampleChange, extension });
      expect(files).toMatchObject(FILES);
      expect(files.every((file) => file.content?.equals(content))).toBe(true);
    };
    await check(large);
    await fc.assert(fc.asyncProperty(anyContent, check), { ...QUICK, numRuns: 10 });
  },
);

describe('as mail delivers it', () => {
  const base64 = (text: string) => Buffer.from(text).toString('base64').replace(/.{76}/g, '$&\n');
  const attach = (encoding: string, body: string) =>
    'From: a@example.org\nContent-Type: multipart/mixed;\n boundary="b"\n\n--b\nContent-Transfer-Encoding: ' +
    `quoted-printable\n\nSee=20below\n--b\nContent-Transfer-Encoding: ${encoding}\n\n${body}\n--b--\n`;
  test.each<[string, (mail: string) => string]>([
    ['CRLF', (mail) => mail.replaceAll('\n', '\r\n')],
    ['a byte-order mark', (mail) => `\ufeff${mail}`],
    ['text above and below', (mail) => `Hello,\n\nSupercalifragilistic\n${mail}-- \nBo\n`],
    ['a name directly below', (mail) => `${mail}Bo\n`],
    ['quoted in a reply', (mail) => mail.replace(/^/gm, '> ')],
    ['attached', (mail) => attach('base64', base64(mail))],
    ['forwarded twice', (mail) => attach('7bit', attach('quoted-printable', mail.replaceAll('=', '=3D')))],
  ])('%s', async (_, deliver) => {
    const mail = (await pack()).toString();
    expect(await read(deliver(mail))).toEqual(await read(mail));
  });
});

test('blanks that mail adds to quoted-printable lines are dropped', async () => {
  const escaped = (await pack(BARE))
    .toString('latin1')
    .replace(/[^\n!-<>-~]/g, (byte) => `=${Buffer.from(byte, 'latin1').toString('hex')}`);
  const mail = `Content-Transfer-Encoding: quoted-printable\n\n${escaped.replaceAll('\n', ' \t\r\n')}`;
  expect(await read(mail)).toEqual(await read(await pack(BARE)));
});

test('the oldest form has no number, UUID, patch or extension', async () => {
  const { changeNumber, change, files, extension } = await read(await pack({ compatibility: '4.6' }));
  expect([changeNumber, change.uuid, files[0]?.patch, extension]).toEqual(Array(4).fill(undefined));
});

test.each([
  [[sampleFile('/etc/passwd')], 'is absolute'],
  [[sampleFile('a', { move: '../b' })], 'holds ".."'],
  [[sampleFile('README'), sampleFile('readme')], 'ignores case'],
  [[sampleFile('Lib', { mode: 'symlink' }), sampleFile('lib/x')], 'passes through the symbolic link'],
])('bad names refuse the package: %#', async (files, message) => {
  await expect(read(await pack({}, files))).rejects.toThrow(message);
});

test.each(COMPRESSIONS)('a package cut short is refused, with %s', async (compression) => {
  const whole = await pack({ compression, encoding: 'none' });
  for (const size of [50, whole.length >> 1, whole.length - 1]) {
    await expect(read(whole.subarray(0, size))).rejects.toThrow(/ends early|cut short/);
  }
  await survivesDamage(whole, read);
});

test('damaged mail is read or refused', async () => {
  for (const encoding of ENCODINGS) await survivesDamage(await pack({ encoding }), read);
});

test('limits are held', async () => {
  const zeros = await pack({}, FILES, Buffer.alloc(4_000_000));
  await expect(read(zeros, { limits: { ratioFloorBytes: 1000 } })).rejects.toThrow('500 times its size');
  await expect(read(zeros, { limits: { unpackedBytes: 100_000 } })).rejects.toThrow('more than 100000 bytes');
  await expect(read(zeros, { limits: { files: 1 } })).rejects.toThrow('more than 1 files');
  const nested = Array.from({ length: 13 }).reduce<Buffer>((bytes) => gzipSync(bytes), await pack(BARE));
  await expect(read(nested)).rejects.toThrow('more than 12 layers');
});

test.each(COMPRESSIONS)('a file that changes size stops the writer, with %s', async (compression) => {
  const header = { project: 'p', change: sampleChange, files: FILES };
  const written = writePackage(header, () => ({ size: 1, stream: [TEXT] }), { compression });
  await expect(collect(written)).rejects.toThrow('changed size');
});

test('an inventory comes back, and another page is refused', () => {
  const entries = [{ version: 'D001', uuid: sampleChange.uuid ?? '', href: 'x?a&b', brief: '<b> & "c"' }];
  expect(readInventory(writeInventory('p', entries))).toEqual(entries);
  expect(readInventory(writeInventory('p', []))).toEqual([]);
  expect(() => readInventory('<h1>Log in</h1>')).toThrow('not an inventory');
});

describeWithShared('packages made by Aegis 4.25', () => {
  const real = (...parts: string[]) => sharedPath('aegis-4.25', ...parts);
  const packages = (folder: string) => readdirSync(real(folder)).filter((name) => name.endsWith('.ae'));
  const open = (...parts: string[]) => readPackage(createReadStream(real(...parts), { highWaterMark: 37 }), collect);

  test('the demo packages give each baseline', async () => {
    const tree = new Map<string, string>();
    for (const name of packages('demo').sort()) {
      for (const { path, content } of (await open('demo', name)).files) {
        if (content) tree.set(path, createHash('sha256').update(content).digest('hex'));
        else tree.delete(path);
      }
      const sums = readFileSync(real('demo', name.replace('.ae', '.sha256')), 'utf8');
      expect([...tree.values()].sort()).toEqual(sums.match(/^\w{64}/gm)?.sort());
    }
  });

  test('every form is read, and comes back through our writer', async () => {
    for (const folder of ['demo', 'forms', 'merge']) {
      for (const name of packages(folder)) {
        const first = await open(folder, name);
        const again = writePackage(first, ({ content = TEXT, patch }) => ({ ...contentOf(content), patch }));
        expect(await readPackage(again, collect)).toEqual(first);
      }
    }
    expect((await open('forms', '04.compat-4.6.ae')).files[1]?.contentOmitted).toBe(true);
  });

  test('we write the very bytes that it wrote', async () => {
    const original = readFileSync(real('forms', '04.none.ae'));
    const timeSeconds = Number.parseInt(original.toString('latin1', 46, 54), 16);
    const written = writePackage(
      await read(original),
      ({ content = TEXT, patch }) => ({ ...contentOf(content), patch }),
      {
        ...BARE,
        timeSeconds,
      },
    );
    expect((await collect(written)).toString()).toBe(original.toString());
  });

  test('its inventory names the files of its archive', () => {
    const entries = readInventory(readFileSync(real('listings.txt'), 'utf8'));
    expect(entries).toHaveLength(12);
    for (const { uuid, href } of entries) expect(archivePath(uuid)).toBe(href);
    expect(existsSync(real('archive', entries[0]?.href ?? ''))).toBe(true);
  });
});
