// Local-only files and hidden changes hold a canary, which no exporter, route or peer may give out.
// SEEDS and FIRST_SEED choose the seeds.

import { dirname } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { nameOf } from '../../services/command/syntax.js';
import { listedRoutes } from '../access/listed-routes.js';
import { Peer } from '../replication/sites.js';
import { seeds } from '../work-areas/git-sandbox.js';
import { CLASSED_COMMANDS, CLASSED_OPTIONS, CLASSED_ROUTES } from './canary/classes.js';
import { COMMAND_EXITS, fillArchive } from './canary/command-exits.js';
import { warmGit } from './canary/git-exits.js';
import { History } from './canary/history.js';
import { Listener } from './canary/listener.js';
import { Probe } from './canary/probe.js';
import { ROUTE_EXITS } from './canary/route-exits.js';
import { COMMANDS } from './canary/run.js';

const STEPS = 11;
/** A site keeps each of its projects open. */
const SEEDS_AT_A_SITE = 40;
const FAKE_CVS = `#!/bin/sh
echo "$@" >> "$CVSROOT"
case $3 in checkout) mkdir "$5";; commit) find . -type f -print -exec cat {} + >> "$CVSROOT";; esac
`;

const listener = new Listener();
let world: Record<string, unknown> | undefined;

beforeAll(() => listener.start());
afterAll(() => listener.stop());

async function worldWithRoom() {
  if (world?.projects < SEEDS_AT_A_SITE) return world;
  await Promise.all([world?.site.dispose(), world?.other.dispose()]);
  const [site, other] = await Promise.all([Peer.start('here'), Peer.start('there')]);
  const tools = dirname(site.write('tools/cvs', FAKE_CVS, 0o755));
  return { site, other, tools, status: await site.json('aegis site status'), projects: 0 };
}

test('every command, route and option of an exporter is either checked here, or classed as no way out', () => {
  const classed = (exits, classes) => [...Object.keys(exits), ...Object.values(classes).flat()].sort();
  expect(COMMANDS.map(nameOf).sort()).toEqual(classed(COMMAND_EXITS, CLASSED_COMMANDS));
  expect([...new Set(listedRoutes())].sort()).toEqual(classed(ROUTE_EXITS, CLASSED_ROUTES));
  const exporters = COMMANDS.filter((command) => nameOf(command) in COMMAND_EXITS);
  const options = new Set(exporters.flatMap((command) => command.options.map(({ name }) => name)));
  expect([...options].sort()).toEqual(classed({}, CLASSED_OPTIONS));
});

test.each(seeds(4))('no canary leaves, and all else does, with seed %i', async (seed) => {
  world = await worldWithRoom();
  world.projects++;
  const name = `seed${seed}`;
  await world.site.create(name, { public_read: true });
  const history = new History(await world.site.project(name), seed);
  const probe = new Probe(world, history);
  probe.hook = await listener.hold(history.trunk);
  await history.grow(STEPS);
  await fillArchive(probe);
  await warmGit(probe);
  await history.markLate();
  for (const project of probe.projects) await project.refresh();
  probe.size = JSON.parse(await probe.must(`aegis audit checkpoint -p ${name} --json`)).size;
  for (const check of new Set([...Object.values(ROUTE_EXITS), ...Object.values(COMMAND_EXITS)])) await check(probe);
});
