import { execFileSync } from 'node:child_process';
import { createReadStream, linkSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { describeWithShared, sharedPath } from '../../test/support/shared.js';
import { readPackage } from '../aedist/index.js';
import { collect } from '../collect.js';
import { sortedByPath } from '../exchange/change-set.js';
import { contentOf } from '../exchange/index.js';
import { anyContent, QUICK, survivesDamage } from '../exchange/testing.js';
import { type ReadTarOptions, readTar, type TarFile, type WriteTarOptions, writeTar } from './index.js';

type File = TarFile<Buffer>;
const file = (path: string, text = 'x', mode: File['mode'] = 'plain'): File => ({
  path,
  mode,
  content: Buffer.from(text),
});
const pack = (files: File[], options: WriteTarOptions = { compression: 'none' }) =>
  collect(writeTar(files, ({ content }) => contentOf(content), options));
const read = async (bytes: Buffer, options?: ReadTarOptions) => (await readTar([bytes], collect, options)).files;

const LONG = `${'d'.repeat(90)}/${'n'.repeat(60)}`;
const TREE = [file(LONG), file('go.sh', '#!', 'executable'), file('link', LONG, 'symlink'), file('é', '')];

test('any tree comes back, and gives the same bytes in any order', async () => {
  const path = fc.constantFrom('a', 'b/c', '\uefe9', `${LONG}\uefe9`, 'x'.repeat(100), 'y'.repeat(101));
  const entry = fc.record({ path, mode: fc.constantFrom('plain', 'executable'), content: anyContent });
  const property = fc.asyncProperty(fc.uniqueArray(entry, { selector: ({ path }) => path }), async (files) => {
    const bytes = await pack(files, {});
    expect(await read(bytes)).toEqual(sortedByPath(files));
    expect(await pack(files.toReversed(), {})).toEqual(bytes);
  });
  await fc.assert(property, { ...QUICK, numRuns: 50 });
});

test.each(['ustar', 'pax', 'gnu'])('tar reads ours, and we read its %s form', async (format) => {
  const cwd = mkdtempSync(join(tmpdir(), 'aetar-'));
  onTestFinished(() => rmSync(cwd, { recursive: true }));
  const tree = format === 'ustar' ? TREE.with(2, file('link', 'go.sh', 'symlink')) : TREE;
  execFileSync('tar', ['-xzf', '-'], { cwd, input: await pack(tree, { addPrefix: 'top/' }) });
  linkSync(join(cwd, 'top/go.sh'), join(cwd, 'top/hard'));
  const files = await read(execFileSync('tar', [`--format=${format}`, '-cf', '-', '.'], { cwd }), {
    removePrefix: 'top',
  });
  expect(sortedByPath(files)).toEqual(sortedByPath([...tree, file('hard', '#!', 'executable')]));
});

test.each([300, 2560 + 100, 2560 + 512 + 100, 2560, 5120])('an archive cut at byte %i ends early', async (size) => {
  const whole = await pack([file('a', 'a'.repeat(2000)), file('b', 'b'.repeat(2000))]);
  await expect(read(whole.subarray(0, size))).rejects.toThrow('the archive ends early');
});

test('a path through a link is refused', async () => {
  await expect(read(await pack([file('a', '/etc', 'symlink'), file('a/b')]))).rejects.toThrow('symbolic link');
});

test('a damaged archive is read or refused', async () => survivesDamage(await pack(TREE), read));

describeWithShared('archives made by Aegis 4.25', () => {
  test('the baseline holds the files of its package', async () => {
    const open = (name: string) => createReadStream(sharedPath('aegis-4.25', 'forms', name));
    const { files } = await readTar(open('baseline.tar.bz2'), collect);
    for (const { path, content } of (await readPackage(open('baseline.ae'), collect)).files) {
      if (content) expect(files.find((each) => each.path === path)?.content).toEqual(content);
    }
  });
});
