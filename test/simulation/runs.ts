// The kinds of run. This is the entry of the bundle that build.ts makes.
import { copyOf } from './copy.js';
import { Peers } from './peers.js';
import { Team } from './team.js';
import { World } from './world.js';

/** Setting a team up takes as long as the rest of a run, so the runs share this many beginnings. */
const BEGINNINGS = 61;
const beginnings = new Map<number, Team>();

function teamFor(seed: number): Team {
  const index = seed % BEGINNINGS;
  if (!beginnings.has(index)) beginnings.set(index, new Team(new World(-index)).begin());
  const team = copyOf(beginnings.get(index));
  team.world.seed = seed;
  return team;
}

const KINDS = {
  team: (seed) => [teamFor(seed), 'run'],
  peers: (seed) => [new Peers(new World(seed)), 'run'],
  baselines: (seed) => [new Peers(new World(seed)), 'runFromBaselines'],
};

/**
 * How often each thing happened, and the rule that was broken, if one was. `watchers` can trace the records, and `before` is
 * called once the sites are set up.
 */
export function run(kind: keyof typeof KINDS, seed: number, { watchers = [], before = (_sites) => {} } = {}) {
  let world = new World(seed);
  try {
    const [sites, method] = KINDS[kind](seed);
    ({ world } = sites);
    world.watchers.unshift(...watchers);
    before(sites);
    sites[method]();
    return { counts: world.counts };
  } catch (error) {
    const lines = [`${kind} seed ${seed}: ${error.rule ? error.message : error.stack}`, ...new Set(world.notes)];
    return { counts: world.counts, rule: error.rule ?? 'crash', fault: lines.slice(0, 6).join('\n') };
  }
}
