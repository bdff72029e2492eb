// A switch that is killed, interrupted or typed into, at one write after another.
import { mkdirSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { TestSite } from '../support/site.js';
import { Terminal } from './day/terminal.js';
import { readTree } from './day/typist.js';

const site = new TestSite();
const terminal = new Terminal(site.env);
const trees = {};

async function aegis(...words: string[]) {
  const { status, stdout, stderr } = await terminal.run(site.cwd, ['aegis', ...words]);
  expect(status, stderr).toBe(0);
  return stdout;
}

const interrupted = (words: string[], stopAfter: number, signal: string) =>
  terminal.run(site.cwd, ['aegis', ...words], { stopAfter, onStop: async () => signal });

beforeAll(async () => {
  site.cwd = join(site.root, 'tree');
  mkdirSync(site.cwd);
  await site.sh(`echo a > a; mkdir d; echo e > d/e; echo 'build_command = "true";' > aegis.conf; aegis init
    aegis start One; echo one >> a; rm -r d; echo d > d; ln -s a link; aegis save`);
  trees[11] = readTree(site.cwd);
  await site.sh('aegis start Two; rm a; mkdir a; echo x > a/x; echo two >> d/e; aegis save');
  trees[12] = readTree(site.cwd);
});

afterAll(() => terminal.close());

test('a killed switch leaves both changes as they were', async () => {
  let kills = 0;
  for (let stopAfter = 1; (await interrupted(['switch', '11'], stopAfter, 'SIGKILL')).signal; stopAfter += 3) {
    kills += 1;
    await aegis('switch', '12');
    expect(readTree(site.cwd)).toEqual(trees[12]);
  }
  expect(kills).toBeGreaterThan(8);
  expect(readTree(site.cwd)).toEqual(trees[11]);
});

test('after Ctrl-C the directory holds one whole change, before any other command has run', async () => {
  const seen = new Set();
  await aegis('switch', '12');
  for (let stopAfter = 2; (await interrupted(['switch', '11'], stopAfter, 'SIGINT')).signal; stopAfter += 6) {
    const tree = readTree(site.cwd);
    expect([trees[11], trees[12]]).toContainEqual(tree);
    expect(readdirSync(site.cwd).filter((name) => name.startsWith('.'))).toEqual([]);
    seen.add(tree.has('link'));
    await aegis('switch', '12');
  }
  expect(seen).toContain(true);
});

test('status finishes a restore that was killed at any write', async () => {
  await aegis('switch', '11');
  const outcomes = new Set();
  for (let stopAfter = 1; (await interrupted(['restore', 'a'], stopAfter, 'SIGKILL')).signal; stopAfter += 2) {
    const { files, unrecorded } = JSON.parse(await aegis('status', '--json'));
    const isRecorded = files.some(({ path }) => path === 'a');
    expect([site.read('a'), unrecorded]).toEqual([isRecorded ? 'a\none\n' : 'a\n', []]);
    outcomes.add(isRecorded);
    if (!isRecorded) await aegis('undo');
  }
  expect(outcomes.size).toBe(2);
  await aegis('undo');
  expect(readTree(site.cwd)).toEqual(trees[11]);
});

test('an edit made while a switch writes is kept, and joins neither change', async () => {
  await aegis('switch', '--baseline');
  const before = await aegis('diff', '-c', '12');
  const onStop = async () => void site.write('d/e', 'typed\ne\n');
  // By the fifth write, the files have been planned and are being staged.
  await terminal.run(site.cwd, ['aegis', 'switch', '12'], { stopAfter: 5, onStop });
  expect(site.read('d/e')).toBe('typed\ne\ntwo\n');
  await aegis('switch', '--baseline');
  expect(site.read('d/e')).toBe('typed\ne\n');
  expect(await aegis('diff', '-c', '12')).toBe(before);
});
