import { createHash } from 'node:crypto';
import { chmodSync, createReadStream, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { scratchRepository } from '../../test/support/scratch-repository.js';
import { describeWithShared, sharedPath } from '../../test/support/shared.js';
import { readPackage } from '../aedist/index.js';
import { collect } from '../collect.js';
import { ENCODINGS } from '../envelope/index.js';
import { sampleChange, sampleFile, survivesDamage } from '../exchange/testing.js';
import { applyFilePatch, type ReadPatchOptions, readPatches, writeAegisPatch, writeGitPatch } from './index.js';

type Tree = Record<string, Buffer>;
const tree = (files: Record<string, string | Buffer>): Tree =>
  Object.fromEntries(Object.entries(files).map(([path, text]) => [path, Buffer.from(text)]));
const read = (input: Buffer | string, options?: ReadPatchOptions) => readPatches([Buffer.from(input)], options);

async function applied(start: Tree, input: Buffer | string): Promise<Tree> {
  const files = new Map(Object.entries(start));
  for (const patch of await read(input, { exists: (path) => files.has(path) })) {
    for (const part of patch.files) {
      const { bytes, rejected, removed } = applyFilePatch(files.get(part.oldPath ?? part.newPath ?? ''), part);
      if (rejected.length > 0) continue;
      if (!part.copy) files.delete(part.oldPath ?? '');
      if (!removed) files.set(part.newPath ?? '', bytes);
    }
  }
  return Object.fromEntries(files);
}

const noise = createHash('shake256', { outputLength: 3000 }).digest();
const PROSE = 'one\ntwo\nthree\nfour\nfive\n';
const BEFORE = tree({ 'run.bat': 'a\r\nb\r\n', 'run.sh': 'a\nb\n', 'old name': PROSE, logo: noise, gone: 'x' });
const AFTER = tree({
  'run.bat': 'a\r\nc\r\nb\r\n',
  'run.sh': 'a\nc\nb\n',
  'new "é\uefe9"': `${PROSE}six\n`,
  logo: Buffer.concat([noise, Buffer.of(0)]),
  'new.bat': 'd\r\n',
  icon: '\0\x01',
});

function mailFromGit(...options: string[]) {
  const { directory, git, commit } = scratchRepository();
  commit('Start', BEFORE);
  for (const name of ['old name', 'gone']) rmSync(join(directory, name));
  commit('[OPS-41] Trim größe\n\nFrom now on, less.\n\nFrom: nobody', AFTER);
  commit('Second', { 'run.sh': 'z\n' });
  return git('format-patch', '--stdout', '-v2', '-2', ...options);
}

describe('from git', () => {
  const END = { ...AFTER, ...tree({ 'run.sh': 'z\n' }) };
  const edit = (mail: Buffer, from: RegExp, to: string) =>
    Buffer.from(mail.toString('latin1').replace(from, to), 'latin1');

  test.each<[string, () => Buffer]>([
    ['as it is', () => mailFromGit()],
    ['attached, below a cover letter', () => mailFromGit('--attach', '--cover-letter')],
    ['with no prefixes', () => mailFromGit('--no-prefix')],
    ['with bare LFs made CRLF', () => edit(mailFromGit(), /\r?\n/g, '\r\n')],
    ['with a CR put before every LF', () => edit(mailFromGit(), /\n/g, '\r\n')],
    ['below a note', () => edit(mailFromGit(), /^/, '\xef\xbb\xbfHello,\n\n')],
  ])('a mailbox gives the same files and messages %s', async (_, make) => {
    const mail = make();
    expect(await applied(BEFORE, mail)).toEqual(END);
    expect(await read(mail)).toMatchObject([
      {
        author: { name: 'Zoë Ng', email: 'zoe@example.org' },
        date: { seconds: 1700000000, offsetMinutes: 330 },
        brief: '[OPS-41] Trim größe',
        description: 'From now on, less.\n\nFrom: nobody',
      },
      { brief: 'Second', description: '' },
    ]);
  });

  test('parts with no hunk are kept', async () => {
    const { directory, git, commit } = scratchRepository();
    commit('Start', { 'old marker': '', 'go.sh': 'x\n' });
    rmSync(join(directory, 'old marker'));
    chmodSync(join(directory, 'go.sh'), 0o755);
    commit('Next', { 'pkg/__init__.py': '' });
    expect((await read(git('show', '--no-renames')))[0]).toMatchObject({
      brief: 'Next',
      files: [
        { newPath: 'go.sh', newMode: 'executable' },
        { oldPath: 'old marker', newPath: undefined },
        { oldPath: undefined, newPath: 'pkg/__init__.py' },
      ],
    });
  });

  test('a diff that a message quotes stays in the message', async () => {
    const { git, commit } = scratchRepository();
    const description = 'Content-Type: text/plain\n\n--- a/g\n+++ b/g\n@@ -1 +1 @@\n-x\n+y';
    commit(`Quote\n\nAs in:\n${description}`, { f: 'a\n' });
    expect(await read(git('format-patch', '--stdout', '--root', 'HEAD'))).toMatchObject([
      { description: `As in:\n${description}`, files: [{ newPath: 'f' }] },
    ]);
  });

  test('damage is refused or read', async () => {
    await survivesDamage(mailFromGit(), (mail) => applied(BEFORE, mail));
  });
});

describe('from other tools', () => {
  const HUNK = '@@ -1 +1 @@\n-a\n+b\n';
  test.each([
    ['two trees', `diff -ru old/src/f new/src/f\n--- old/src/f\t2020\n+++ new/src/f\t2020\n${HUNK}`],
    ['spaces after the names', `--- a/src/f \n+++ b/src/f \n${HUNK}`],
    ['a backup', `--- src/f.orig\n+++ src/f\n${HUNK}`],
    ['absolute names', `--- /home/ann/p/src/f~\n+++ /home/ann/p/src/f\n${HUNK}`],
    ['context', '*** src/f\n--- src/f\n***************\n*** 1 ****\n! a\n--- 1 ----\n! b\n'],
    ['Subversion', `Index: src/f\n${'='.repeat(67)}\n--- src/f\t(revision 4)\n+++ src/f\t(working copy)\n${HUNK}`],
  ])('%s', async (_, text) => {
    expect(await applied(tree({ 'src/f': 'a\n' }), text)).toEqual(tree({ 'src/f': 'b\n' }));
    await survivesDamage(Buffer.from(text), read);
  });

  test('Mercurial keeps author, date and message', async () => {
    const one = `# HG changeset patch\n# User Ann <a@b>\n# Date 99 -3600\nFix\n\nWhy.\n\ndiff -r 1 -r 2 f\n--- a/f\n+++ b/f\n${HUNK}`;
    const date = { seconds: 99, offsetMinutes: 60 };
    const expected = { author: { name: 'Ann' }, date, brief: 'Fix', description: 'Why.', files: [{ newPath: 'f' }] };
    expect(await read(one + one)).toMatchObject([expected, expected]);
  });

  test.each([
    [`--- a/../x\n+++ b/../x\n${HUNK}`, 'holds ".."'],
    [`--- /dev/null\n+++ /etc/x\n@@ -0,0 +1 @@\n+a\n`, 'is absolute'],
    ['--- f\n+++ f\n@@ -1,2 +1,2 @@\n-a\n+b\n', 'ends early'],
    [`--- f\n+++ f\n${HUNK}+c\n`, 'beyond the length'],
    [`--- f\n+++ f\n${HUNK}wrapped\n${HUNK}`, 'belongs to no file'],
    ['--- f\r+++ f\r@@ -1 +1 @@\r', 'CR alone'],
    ['From: Zoë\r\r--- f\r+++ f\r@@ -1 +1 @@\r', 'CR alone'],
    ['\x1b[1m--- f\x1b[m\n', 'colour codes'],
    ['Hello\n', 'no unified or context diff'],
  ])('refusal %#', (text, message) => expect(read(text)).rejects.toThrow(message));
});

describe('what we write', () => {
  const paths = [...new Set([...Object.keys(BEFORE), ...Object.keys(AFTER)])];

  test.each(ENCODINGS)('the form of Aegis comes back through %s', async (encoding) => {
    const files = paths.map((path) =>
      sampleFile(path, { action: !AFTER[path] ? 'remove' : BEFORE[path] ? 'modify' : 'create' }),
    );
    const header = { project: 'ledger', changeNumber: 7, change: sampleChange };
    for (const compression of ['none', 'gzip'] as const) {
      const open = ({ path }: { path: string }) => ({ before: BEFORE[path], after: AFTER[path] });
      const bytes = await collect(writeAegisPatch({ ...header, files }, open, { encoding, compression }));
      expect(await read(bytes)).toMatchObject([header]);
      expect(await applied(BEFORE, bytes)).toEqual(AFTER);
    }
  });

  test('git am takes the form of git', async () => {
    const { directory, git, feed, commit } = scratchRepository();
    commit('Start', BEFORE);
    const side = (files: Tree, path: string) => (files[path] ? ({ path, mode: 'plain' } as const) : undefined);
    const after: Tree = { ...AFTER, ...tree({ gone: 'run.sh', 'an empty': '' }) };
    const files = [
      ...['run.bat', 'logo', 'new.bat', 'icon', 'an empty'].map((path) => ({
        before: side(BEFORE, path),
        after: side(after, path),
      })),
      { before: side(BEFORE, 'old name'), after: side(after, 'new "é\uefe9"') },
      { before: side(BEFORE, 'run.sh'), after: { path: 'run.sh', mode: 'executable' } as const },
      { before: side(BEFORE, 'gone'), after: { path: 'gone', mode: 'symlink' } as const },
    ];
    const message = {
      author: { name: 'Zoë Ng', email: 'zoe@example.org' },
      date: { seconds: 1600000000, offsetMinutes: -210 },
      brief: sampleChange.brief,
      description: 'Why.',
      uuid: sampleChange.uuid,
    };
    const mail = await collect(
      writeGitPatch({ ...message, files }, (file) => ({
        before: BEFORE[file.before?.path ?? ''],
        after: after[file.after?.path ?? ''],
      })),
    );
    feed(mail, 'apply', '--check');
    feed(mail, 'am');
    const expected = scratchRepository();
    const { gone: _, ...plain } = after;
    expected.write(plain);
    symlinkSync('run.sh', join(expected.directory, 'gone'));
    chmodSync(join(expected.directory, 'run.sh'), 0o755);
    expected.commit('Expected');
    expect(git('rev-parse', 'HEAD^{tree}')).toEqual(expected.git('rev-parse', 'HEAD^{tree}'));
    expect(git('log', '-1', '--date=raw', '--format=%an %ad %s').toString()).toBe(
      `Zoë Ng 1600000000 -0330 ${message.brief}\n`,
    );
    expect(readFileSync(join(directory, 'run.bat'))).toEqual(AFTER['run.bat']);
    expect(await read(mail)).toMatchObject([message]);
    expect(await applied(BEFORE, mail)).toEqual(after);
  });
});

describeWithShared('patches made by Aegis 4.25', () => {
  async function baseline(delta: number): Promise<Tree> {
    const files = new Map<string, Buffer>();
    for (let number = 1; number <= delta; number++) {
      const name = sharedPath('aegis-4.25', 'demo', `${String(number).padStart(2, '0')}.ae`);
      for (const { path, content } of (await readPackage(createReadStream(name), collect)).files) {
        if (content) files.set(path, content);
        else files.delete(path);
      }
    }
    return Object.fromEntries(files);
  }

  test.each(['04.default.patch', '04.plain.patch', '10.plain.patch'])('%s gives the next baseline', async (name) => {
    const bytes = readFileSync(sharedPath('aegis-4.25', 'forms', name));
    const delta = Number(name.slice(0, 2));
    expect(await applied(await baseline(delta - 1), bytes)).toEqual(await baseline(delta));
    expect(await read(bytes)).toMatchObject([{ project: 'tally', changeNumber: delta + 9, uuid: expect.any(String) }]);
  });
});
