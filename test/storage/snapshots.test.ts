// A projection's snapshots are a cache: whatever happens to them, the log decides.
import { createHmac } from 'node:crypto';
import { cpSync, readdirSync, readFileSync, readlinkSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { branches } from '../../events/model/tables.js';
import { TRUNK } from '../../events/model/types.js';
import { Overlay, stateAt } from '../../events/state/store.js';
import { Home } from '../../services/platform/home.js';
import { isAlive } from '../../services/platform/processes.js';
import { ProjectionFiles } from '../../services/storage/log/projection-files.js';
import { newTeam, projectAs } from '../audit/team.js';
import { TestSite } from '../support/site.js';
import { flipMiddleBit, streamDirectory } from './disk.js';

const site = new TestSite();
const start = () => site.sh('aegis site start');
const stop = () => site.sh('aegis site stop');
const directoryOf = (id: string) => join(site.home, 'projections', id);
const LISTINGS = 'aegis list changes -p p --json; aegis log -p p --json; aegis list project_files -p p --at D40 --json';
const naming = (label: string) => ({ type: 'NameDelta', branch: TRUNK, delta: 1, label, overwrite: false });
const works = (count: number, round = 0) =>
  Array.from({ length: count }, (_, n) => ({ brief: `Change ${round}.${n}`, files: { [`f${n}`]: `${round} ${n}\n` } }));

const filesOf = (id: string, seed = new Home(site.home).seed('site.key')) =>
  new ProjectionFiles(directoryOf(id), createHmac('sha256', seed).update(`snapshots ${id}`).digest());

async function kill() {
  const { pid, natsPid } = new Home(site.home).running;
  for (const each of [pid, natsPid]) process.kill(each, 'SIGKILL');
  await expect.poll(() => isAlive(pid) || isAlive(natsPid), { timeout: 60_000 }).toBe(false);
}

let id: string;
let listed: string;

beforeAll(async () => {
  await start();
  const team = await newTeam(site.home, 'p');
  for (const round of [1, 2, 3]) await team.complete(...works(25, round));
  id = team.ann.id;
  listed = await site.sh(LISTINGS);
});

test('after a kill the snapshots are taken up, and only the records after them are replayed', async () => {
  const { ann } = await newTeam(site.home, 'beside');
  await ann.act('import', { type: 'BeginImport' });
  await kill();
  const before = readFileSync(join(directoryOf(id), 'rows'));
  expect((await filesOf(id).open('rows')).end.n).toBeGreaterThan(200);
  expect(await site.try(LISTINGS)).toMatchObject({ stdout: listed, stderr: '' });
  await stop();
  expect(
    readFileSync(join(directoryOf(id), 'rows'))
      .subarray(0, before.length)
      .equals(before),
  ).toBe(true);
});

const flipped = (bytes) => bytes.map((byte, at) => (at === bytes.length >> 1 ? byte ^ 8 : byte));

test.each([
  ['rows', 'emptied', () => ''],
  ['rows', 'with a flipped bit', flipped],
  ['blobs', 'with a flipped bit', flipped],
])('a file of %s, %s, is made again, and the site says so once', async (name, _, alter) => {
  await stop();
  const path = join(directoryOf(id), name);
  writeFileSync(path, alter(readFileSync(path)));
  const said = await site.try(`${LISTINGS}; aegis site stop; ${LISTINGS}`);
  expect([said.stdout, said.stderr.match(/rebuilt the projection/g)?.length]).toEqual([listed + listed, 1]);
});

test('projections that are deleted under a running site are rebuilt by the next command', async () => {
  await site.sh(`aegis site stop; ${LISTINGS}`);
  rmSync(join(site.home, 'projections'), { recursive: true });
  expect(await site.sh(LISTINGS)).toBe(listed);
  expect(readdirSync(directoryOf(id))).toContain('rows');
});

test('two projects whose projections were swapped are each rebuilt, and neither log counts as damaged', async () => {
  const { ann } = await newTeam(site.home, 'little');
  await stop();
  renameSync(directoryOf(id), directoryOf('aside'));
  renameSync(directoryOf(ann.id), directoryOf(id));
  renameSync(directoryOf('aside'), directoryOf(ann.id));
  await site.sh('aegis new-developer bo -p little; aegis audit verify -p little');
  expect(await site.sh(LISTINGS)).toBe(listed);
});

test('readers and writers go on through a rebuild', async () => {
  const team = await newTeam(site.home, 'busy');
  await team.complete(...works(1));
  let isRebuilding = true;
  const rebuilt = site.sh('for n in 1 2 3; do aegis site rebuild; done').finally(() => (isRebuilding = false));
  const labels = [];
  while (isRebuilding) {
    labels.push(`name-${labels.length}`);
    await team.ann.act('name', naming(labels.at(-1)));
    expect((await team.ann.query('delta', { branch: TRUNK, number: 1 })).names).toEqual(labels);
  }
  await rebuilt;
  await site.sh('aegis audit verify -p busy');
});

test.runIf(process.platform === 'linux')('an idle project holds no file open', async () => {
  await site.sh(`aegis site stop; ${LISTINGS}`);
  const descriptors = `/proc/${new Home(site.home).running.pid}/fd`;
  const held = () => readdirSync(descriptors).filter((fd) => readlinkSync(join(descriptors, fd)).includes(id)).length;
  expect(held()).toBeGreaterThan(0);
  await expect.poll(held, { timeout: 20_000 }).toBe(0);
});

/** Adds a snapshot in which a user is an administrator. */
async function forgeAdministrator(project: string, account: string, seed?: Buffer) {
  const genuine = await filesOf(project).open('rows');
  const forged = seed ? filesOf(project, seed).replacement('rows') : genuine;
  const overlay = new Overlay();
  const trunk = branches.need(stateAt(genuine, genuine.end.n), TRUNK);
  const staff = { ...trunk.staff, administrator: [...trunk.staff.administrator, account] };
  branches.set(overlay.draft(genuine.end.n), [TRUNK], { ...trunk, staff });
  await forged.write(overlay, genuine.end.n, { ...genuine.end });
  await (seed ? forged.replace(genuine, () => {}) : forged.save());
  await forged.close();
}

test('a snapshot that was forged without the site’s key is refused', async () => {
  const { ann, bo } = await newTeam(site.home, 'outsider');
  await stop();
  await forgeAdministrator(ann.id, bo.me.id, Buffer.alloc(32));
  expect(await site.sh('aegis list administrators -p outsider --json')).not.toContain('bo');
});

test('one that was forged with the key is no evidence: the audit names the record that rests on it', async () => {
  const { ann, bo } = await newTeam(site.home, 'insider');
  await stop();
  await forgeAdministrator(ann.id, bo.me.id);
  await site.sh('aegis audit verify -p insider');
  await site.sh('aegis new-reviewer cy -p insider', { user: 'bo' });
  for (const option of ['', '--resume'])
    expect(await site.refused(`aegis audit verify -p insider ${option}`)).toMatch(/record \d+ \(SetRole\) breaks/);
  await site.sh('aegis site rebuild');
  expect(await site.sh('aegis list administrators -p insider --json')).not.toContain('bo');
});

test('an erased text is in no snapshot, not even as an earlier version of a row', async () => {
  const team = await newTeam(site.home, 'secret');
  await team.complete({ brief: 'Add it', files: { password: 'hunter2 hunter2\n' } });
  const holdsIt = async () => {
    await stop();
    const { pages, index, file } = await filesOf(team.ann.id).open('blobs');
    const values = Array.from({ length: index.count }, (_, row) => pages.read(row + 1).row[2]);
    file.close();
    return values.some((value) => Buffer.from(value?.[4] ?? '').includes('hunter2'));
  };
  const [{ blob }] = await team.ann.refresh().then(() => team.ann.query('files', { root: team.ann.branch.root }));
  expect(await holdsIt()).toBe(true);
  const before = readFileSync(join(directoryOf(team.ann.id), 'blobs'));
  await site.sh(`aegis erase -p secret ${blob} --reason Leak`);
  expect(await holdsIt()).toBe(false);
  // As if the site had been killed between deleting the packs and renewing their index.
  writeFileSync(join(directoryOf(team.ann.id), 'blobs'), before);
  await site.sh('aegis list changes -p secret');
  expect(await holdsIt()).toBe(false);
});

test('a log with a hole is listed whole from its snapshots, and not at all without them', async () => {
  await start();
  const team = await newTeam(site.home, 'holed');
  for (let round = 0; round < 12; round++) await team.complete(...works(3, round));
  const before = await site.sh('aegis list changes -p holed');
  await stop();
  flipMiddleBit(streamDirectory(site.home, 'LOG', team.ann.id));
  expect(await site.sh('aegis list changes -p holed')).toBe(before);
  await stop();
  rmSync(directoryOf(team.ann.id), { recursive: true });
  for (const _ of [1, 2]) expect(await site.refused('aegis list changes -p holed')).toContain('the log is damaged');
});

test('a log that loses its last record while the site is down after a kill takes no writes', async () => {
  await start();
  const team = await newTeam(site.home, 'short');
  await team.complete(...works(1));
  const stream = streamDirectory(site.home, 'LOG', team.ann.id);
  const checkpoint = join(site.home, 'checkpoints', team.ann.id);
  await stop();
  cpSync(stream, join(site.root, 'older'), { recursive: true });
  const older = readFileSync(checkpoint);
  await start();
  await (await projectAs(site.home, 'short', 'ann')).act('name', naming('lost'));
  await kill();
  rmSync(stream, { recursive: true });
  cpSync(join(site.root, 'older'), stream, { recursive: true });
  writeFileSync(checkpoint, older);
  expect(await site.refused('aegis audit verify -p short')).toContain('the log is shorter');
});
