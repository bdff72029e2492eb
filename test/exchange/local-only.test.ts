// Marks as a person sets them, and the options of the programs that send. canary.test.ts searches for leaks.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { Peer } from '../replication/sites.js';
import { Terminal } from '../work-areas/day/terminal.js';

const KEY = Array.from({ length: 20 }, (_, line) => `the secret line ${line}\n`).join('');
const LOCAL = [['local-source-hide', 'true']];

let site: Peer;
let other: Peer;

beforeAll(async () => {
  [site, other] = await Promise.all([Peer.start('here'), Peer.start('there')]);
  await site.create();
  const terminal = new Terminal(site.env);
  site.command = (line: string) => terminal.run(site.cwd, line.split(' '));
  return () => terminal.close();
});

async function must(line: string) {
  const { status, stdout, stderr } = await site.command(line);
  expect(status, `${line}: ${stderr}`).toBe(0);
  return stdout + stderr;
}

async function refusal(line: string) {
  const { status, stderr } = await site.command(line);
  expect(status, line).toBe(1);
  return stderr;
}

test('a tar archive is what its name says, and is the same inside', async () => {
  for (const name of ['r.tar', 'r.tgz', 'r.tar.bz2']) await must(`aetar -send -p p -bl -o ${name}`);
  await site.sh('gzip -dc r.tgz | cmp - r.tar; bzip2 -dc r.tar.bz2 | cmp - r.tar');
  expect(await refusal('aetar -send -p p -bl -o r.tar.xz')).toContain('cannot write .xz files');
  expect(await refusal('aetar -send -p p -bl -o r.zip')).toContain('cannot write .zip files');
  expect(await refusal('aetar -send -p p -bl -compress -o r.tar')).toContain('asks for the compression none');
  expect(existsSync(join(site.root, 'r.zip'))).toBe(false);
});

test('a dry run lists files, removed names, people and descriptions, and writes nothing', async () => {
  await site.commit({ old: 'old\n' });
  const { number } = await site.commit({ old: null, new: 'new\n' });
  const line = `aedist -send -p p -c ${number} --dry-run -o dry.ae`;
  const [change] = JSON.parse(await must(`${line} --json`)).changes;
  expect(change).toMatchObject({ brief: 'Write old,new', files: [{ path: 'new' }], removed: ['old'] });
  expect(change.people.map(({ role }) => role).sort()).toEqual(['author', 'developer', 'integrator', 'reviewer']);
  expect(await must(line)).toMatch(/People:\n.*reviewer: ann\n.*Files:\n {2}new\nRemoved names:\n {2}old\n/s);
  expect(existsSync(join(site.root, 'dry.ae'))).toBe(false);
});

test('a late mark stops nothing at a peer, and lifting it brings the file', async () => {
  await site.commit({ later: 'one\n', notes: 'one\n' });
  await site.commit({ notes: 'two\n' });
  const { view } = await site.develop({ later: 'one\n' }, { attributes: LOCAL });
  await other.follow(site);
  await other.sh('aegis peer sync -p p; aeintegratq p');
  expect(await other.files()).toEqual({ new: 'new\n', notes: 'two\n' });
  await must(`aegis abandon -p p -c ${view.number}`);
  await site.commit({ later: 'two\n' });
  await other.sh('aegis peer sync -p p; aeintegratq p');
  expect(await other.files()).toEqual(await site.files());
});

test('a git export goes on after a late mark, and drops the file', async () => {
  await site.commit({ oops: 'exported\n' });
  await must('aegis git export out.git -p p');
  await site.commit({ oops: 'exported\n' }, { attributes: LOCAL });
  expect(await must('aegis git export out.git -p p')).toContain("in the repository's history already: ");
  expect(await site.sh('git -C out.git ls-tree --name-only HEAD')).not.toContain('oops');
});

test('a change that is hidden after it was completed holds back its clone and the tree, for all but an administrator', async () => {
  await must('aegis new-branch 1 -p p --from 1');
  const { number } = await site.commit({ plan: 'launch\n' });
  const copy = (await must(`aegis clone -p p.1 --trunk -c ${number} -o -`)).match(/\d+/)[0];
  await must(`aegis change-attributes -p p -c ${number} aeget_inventory_hide=on`);
  expect(await refusal(`aedist -send -p p.1 -c ${copy} -o x`)).toContain(`rests on change ${number}`);
  await site.grant('bo', 'developer');
  expect(await site.refused('aetar -send -p p -bl --include-hidden -o x', { user: 'bo' })).toContain(
    'only an administrator',
  );
  await must('aetar -send -p p -bl --include-hidden -o all.tar');
  expect(readFileSync(join(site.root, 'all.tar'), 'latin1')).toMatch(/^(?!.*exported).*launch/s);
  await must('aegis audit bundle -p p -o p.bundle');
  expect(await refusal('aetar -send --bundle p.bundle -p p -bl -o x')).toContain(`holds edits of change ${number}`);
  await site.commit({ plan: null });
  await must('aetar -send -p p -bl -o clean.tar');
});

test('a tree that lacks a file because of a hidden change is refused', async () => {
  await site.create('q');
  await site.commit({ a: 'a\n' }, { project: 'q' });
  await site.commit({ a: null }, { project: 'q', localOnly: true });
  expect(await refusal('aetar -send -p q -bl -o x')).toContain('the tree holds edits');
  await must('aetar -send -p q -bl -delta 2 -o x');
});

describe('a new file that may be a local-only one', () => {
  const pathsInChange = async () =>
    JSON.parse(await must('aedist -send --dry-run --json')).changes[0].files.map(({ path }) => path);

  beforeAll(async () => {
    await site.create('w');
    await site.commit({ key: KEY, gone: 'gone\n', readme: 'one\n' }, { project: 'w' });
    await site.commit({ gone: null }, { project: 'w', attributes: LOCAL });
    await must('aegis checkout -p w work');
    site.cwd = join(site.root, 'work');
    await must('aegis start Work');
    await must('aegis file-attributes key local_source_hide=on');
  });

  test('is left out if it is a copy, or has the name of a removed one', async () => {
    await site.sh('cp key one; cp key two; echo more >> two; echo again > gone; echo plain > plain');
    expect(await must('aegis save')).toContain(
      'may be a local-only file, copied or under another name: gone, one, two',
    );
    expect(await pathsInChange()).toEqual(['plain']);
  });

  test('is left out when only its directory is named', async () => {
    await site.sh('mkdir sub; cp key sub/three; echo fine > sub/fine');
    await must('aegis new-file sub');
    expect(await pathsInChange()).toEqual(['plain', 'sub/fine']);
    await must('aegis new-file-undo sub/fine --no-keep');
  });

  test('is left out if that was moved and rewritten, until it is named', async () => {
    await site.sh('mv key moved; echo rewritten > moved');
    await must('aefinish');
    await must('aegis develop-end-undo');
    expect(await pathsInChange()).toEqual(['plain']);
    await must('aegis add moved');
    expect(await pathsInChange()).toEqual(['moved', 'plain']);
  });
});
