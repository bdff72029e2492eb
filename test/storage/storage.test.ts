// What a site does after kills, and with damaged files. Each test damages a project of its own.
import { cpSync, existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { TRUNK } from '../../events/model/types.js';
import { isAlive } from '../../services/platform/processes.js';
import { newTeam, projectAs } from '../audit/team.js';
import { TestSite } from '../support/site.js';
import { flipMiddleBit, streamDirectory } from './disk.js';

const site = new TestSite();
const start = () => site.sh('aegis site start');
const stop = () => site.sh('aegis site stop');

async function filled(name: string) {
  const team = await newTeam(site.home, name);
  for (const n of [1, 2, 3])
    await team.complete({
      brief: `Change ${n}`,
      files: { count: `${n}\n`, [`file${n}`]: `${name}${n}\n`.repeat(200) },
    });
  return team;
}

async function answers(name: string) {
  const ann = await projectAs(site.home, name, 'ann');
  const files = await ann.query('files', { root: ann.branch.root });
  const lists = [ann.query('changes', { branch: TRUNK }), ann.query('deltas', { branch: TRUNK }), ann.change(11)];
  return [ann.branch, files, await Promise.all(lists), await ann.readAll(files.map(({ blob }) => blob))];
}

const naming = (label: string) => ({ type: 'NameDelta', branch: TRUNK, delta: 1, label, overwrite: false });
const write = async (name: string, label = 'again') =>
  (await projectAs(site.home, name, 'ann')).act('name', naming(label));

async function kill(...pids: number[]) {
  for (const pid of pids) process.kill(pid, 'SIGKILL');
  await expect.poll(() => pids.some(isAlive), { timeout: 60_000 }).toBe(false);
}

beforeAll(async () => {
  await start();
  await filled('sound');
});

test('every answer is as before after kills of the site and of nats-server, and after a rebuild', async () => {
  const before = await answers('sound');
  for (const victims of [['pid'], ['natsPid'], ['pid', 'natsPid']]) {
    const status = await site.json('aegis site status');
    await kill(...victims.map((name) => status[name]));
    await start();
    expect(await answers('sound')).toEqual(before);
    await site.sh('aegis audit verify -p sound');
  }
  await site.sh('aegis site rebuild');
  expect(await answers('sound')).toEqual(before);
  await stop();
  rmSync(join(site.home, 'projections'), { recursive: true });
  await start();
  expect(await answers('sound')).toEqual(before);
});

test('what was acknowledged survives a kill in the middle of writing', async () => {
  const { ann } = await filled('busy');
  const { pid, natsPid } = await site.json('aegis site status');
  const acknowledged = [];
  const writer = async (id: number) => {
    for (let n = 0; ; n++) {
      await ann.act('name', naming(`w${id}-${n}`));
      if (acknowledged.push(`w${id}-${n}`) === 40) await kill(pid, natsPid);
    }
  };
  await Promise.allSettled([1, 2, 3, 4].map(writer));
  await start();
  const { names } = await (await projectAs(site.home, 'busy', 'ann')).query('delta', { branch: TRUNK, number: 1 });
  expect(acknowledged.length).toBeGreaterThanOrEqual(40);
  expect(names).toEqual(expect.arrayContaining(acknowledged));
  await site.sh('aegis audit verify -p busy');
});

test('a repeated command gets its first answer, even after a rebuild, and other bytes under its id are refused', async () => {
  const ann = await projectAs(site.home, 'sound', 'ann');
  const id = crypto.randomUUID();
  const submission = ann.signer.submission([{ ...naming('once'), id }]);
  const [first, second] = await Promise.all([ann.send(submission), ann.send(submission)]);
  expect(second).toEqual(first);
  await write('sound', 'later');
  await site.sh('aegis site rebuild');
  expect(await ann.send(submission)).toEqual(first);
  const other = ann.signer.submission([{ ...naming('twice'), id }]);
  expect(await ann.send(other)).toEqual([{ ok: false, refusals: [{ code: 'repeated-id' }] }]);
});

test('a hole in a log is named and never built on, and other projects go on', async () => {
  const { ann } = await filled('holed');
  await stop();
  flipMiddleBit(streamDirectory(site.home, 'LOG', ann.id));
  const named = [];
  for (const command of ['audit verify -p holed', 'site rebuild', 'audit bundle -p holed -o bundle']) {
    const said = await site.refused(`aegis ${command}`);
    expect(said).toMatch(/mirror.*backup/s);
    named.push(/record (\d+) /.exec(said)[1]);
  }
  expect(new Set(named).size).toBe(1);
  expect(existsSync(join(site.root, 'bundle'))).toBe(false);
  await expect(write('holed')).rejects.toThrow('damaged');
  await write('sound', 'beside-a-hole');
});

test('damaged contents fail the audit', async () => {
  const { ann } = await filled('rotten');
  await stop();
  flipMiddleBit(streamDirectory(site.home, 'PACKS', ann.id));
  expect(await site.refused('aegis audit verify -p rotten')).toMatch(/contents.*missing/);
});

test('a log that vanished or shrank takes no writes, and is not made again or rebuilt away', async () => {
  const gone = await filled('gone');
  const shrunk = await filled('shrunk');
  const [goneStream, shrunkStream] = [gone, shrunk].map(({ ann }) => streamDirectory(site.home, 'LOG', ann.id));
  await stop();
  cpSync(shrunkStream, join(site.root, 'older'), { recursive: true });
  await start();
  await write('shrunk', 'newer');
  const before = await answers('shrunk');
  await stop();
  for (const stream of [goneStream, shrunkStream]) rmSync(stream, { recursive: true });
  cpSync(join(site.root, 'older'), shrunkStream, { recursive: true });
  expect(await site.refused('aegis site rebuild')).toMatch(/"gone": not rebuilt.*"shrunk": not rebuilt/s);
  await expect(write('gone')).rejects.toThrow('record 1 is missing');
  await expect(write('shrunk')).rejects.toThrow('shorter');
  expect(await answers('shrunk')).toEqual(before);
  expect(existsSync(goneStream)).toBe(false);
  await stop();
  rmSync(join(site.home, 'projections', shrunk.ann.id), { recursive: true });
  expect(await site.refused('aegis audit verify -p shrunk')).toContain('shorter than its last checkpoint');
});
