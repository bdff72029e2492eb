// The listing of projects is the same with kept summaries as with none, and opens no idle log.
import { cpSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test, vi } from 'vitest';
import { TRUNK } from '../../events/model/types.js';
import { newTeam, projectAs } from '../audit/team.js';
import { DrivenSite } from '../history/site.js';
import { chance } from '../support/chance.js';
import { startNats } from '../support/nats.js';
import { TestSite } from '../support/site.js';

const NAMES = ['one', 'two', 'three'];
const site = new DrivenSite();
const summaries = join(site.home, 'projections', 'summaries');
const aside = join(site.root, 'aside');
const ids = {};
/** Someone who does not own the site. */
const dee = new TestSite();
dee.env.AEGIS_USER = 'dee';

const kept = () => readdirSync(summaries).map((name) => readFileSync(join(summaries, name), 'utf8'));
const restart = (between = () => {}) =>
  site
    .stop()
    .then(between)
    .then(() => site.start());
const remove = (path) => rmSync(path, { recursive: true, force: true });
const seen = async () => ({
  all: await site.json('aegis list projects'),
  dees: (await dee.json('aegis list projects')).map(({ name }) => name),
});

async function describe(name, description) {
  const ann = await projectAs(site.home, name, 'ann');
  const details = ann.text(JSON.stringify({ description }));
  await ann.act('describe', { type: 'SetSettings', branch: TRUNK, settings: ann.branch.settings, details });
  return { ann, details };
}

async function setRole(name, held) {
  const ann = await projectAs(site.home, name, 'ann');
  await ann.act('set a role', {
    type: 'SetRole',
    branch: TRUNK,
    account: (await ann.connection.call('accounts', { names: ['dee'], create: false }))[0].id,
    role: 'reviewer',
    held,
  });
}

beforeAll(async () => {
  await site.start();
  for (const name of NAMES) ids[name] = (await newTeam(site.home, name)).ann.id;
  await dee.sh(`aegis login ${await site.sh('aegis site invite --user dee')}`);
  await setRole('two', true);
});

test('listings and metrics open no log of an idle project', async () => {
  const before = await seen();
  expect(before.dees).toEqual(['two']);
  // Opening a log would make its projection again.
  const projections = Object.values(ids).map((id) => join(site.home, 'projections', id));
  await restart(() => projections.forEach(remove));
  expect(await seen()).toEqual(before);
  expect(projections.filter(existsSync)).toEqual([]);
  const { connection } = await projectAs(site.home, 'one', 'ann');
  expect(await connection.call('tasks', {})).toEqual([]);

  expect(await (await fetch(`${site.running.localUrl}/metrics`)).text()).toContain('aegis_projects 3');
  expect(projections.filter(existsSync)).toEqual([projections[0]]);
});

test('after random acts, kills, and stale or damaged summaries, the listing is that of the logs', async () => {
  const below = chance(1);
  const fileOf = (name) => join(summaries, ids[name]);
  const upsets = [
    () => site.kill(),
    () => site.stop().then(() => cpSync(aside, summaries, { recursive: true })),
    async () => {
      await site.stop();
      writeFileSync(fileOf('one'), readFileSync(fileOf('one'), 'utf8').replace('"path":""', '"path":"7"'));
      writeFileSync(fileOf('three'), readFileSync(fileOf('two')));
      writeFileSync(fileOf('two'), readFileSync(fileOf('two')).subarray(0, below(200)));
    },
  ];
  let holds = { two: true };
  for (const upset of upsets) {
    cpSync(summaries, aside, { recursive: true });
    for (let step = 0; step < 6; step++) {
      const name = NAMES[below(3)];
      if (step === 0) await site.sh(`aegis new-branch -p ${name}`);
      else if (below(2)) await describe(name, `Text ${below(1000)}`);
      else {
        holds = { ...holds, [name]: !holds[name] };
        await setRole(name, holds[name]);
      }
    }
    const fromLogs = await seen();
    await upset();
    await site.start();
    expect(await seen()).toEqual(fromLogs);
  }
  const last = await seen();
  await restart(() => remove(summaries));
  expect(await seen()).toEqual(last);
});

test('a summary does not pass for another history of the same length', async () => {
  await site.sh('aegis site backup saved');
  await describe('one', 'Lost');
  await site.stop();
  cpSync(summaries, aside, { recursive: true });
  await site.sh('aegis site restore saved');
  await site.start();
  await describe('one', 'Anew');
  await restart(() => cpSync(aside, summaries, { recursive: true }));
  expect((await site.json('aegis list projects'))[0]).toMatchObject({ name: 'one', description: 'Anew' });
});

test('an erased description leaves the summaries at once', async () => {
  const { ann, details } = await describe('two', 'hunter2');
  await vi.waitFor(() => expect(kept().join()).toContain('hunter2'), { timeout: 10_000 });
  await ann.act('erase', { type: 'EraseBlob', erased: details, reason: ann.text('A password') });
  expect(kept().join()).not.toContain('hunter2');
  await restart();
  expect(kept().join()).not.toContain('hunter2');
});

test('a project that has yet to record the removal of one of its staff is opened', async () => {
  await dee.sh('aegis new-project own -version -');
  const { id } = await projectAs(site.home, 'own', 'ann');
  const paths = [`nats/jetstream/$G/streams/AEGIS_LOG_${id}`, `projections/summaries/${id}`];
  const copy = (from, to) => {
    for (const path of paths) {
      remove(join(to, path));
      cpSync(join(from, path), join(to, path), { recursive: true });
    }
  };
  await restart(() => copy(site.home, aside));
  await site.sh('aegis remove-user dee');
  await restart(() => {
    copy(aside, site.home);
    for (const directory of ['projections', 'checkpoints']) remove(join(site.home, directory, id));
  });
  await site.sh('aegis list projects');
  expect(existsSync(join(site.home, 'projections', id))).toBe(true);
});

test('a summary does not hide what another process of the site has written since', async () => {
  const first = new TestSite();
  const second = new TestSite();
  const { address } = await startNats(first);
  await first.sh(
    `aegis site start --nats ${address}; aegis new-project p -version -; aegis site stop; aegis site start`,
  );
  expect(readdirSync(join(first.home, 'projections', 'summaries'))).toHaveLength(1);
  await second.sh(
    `mkdir site; cp ${first.home}/site.key site; aegis site start --nats ${address}; aegis new-branch 1 -p p`,
  );
  expect(await first.sh('aegis list projects --terse')).toBe('p\np.1\n');
  await Promise.all([first.dispose(), second.dispose()]);
});
