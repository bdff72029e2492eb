// The kinds of run. This is the entry of the bundle that build.ts makes.
import { Peers } from './peers.js';
import { World } from './world.js';

const KINDS = {
  peers: (world) => new Peers(world).run(),
  baselines: (world) => new Peers(world).runFromBaselines(),
};

/** How often each thing happened, and the rule that was broken, if one was. */
export function run(kind: keyof typeof KINDS, seed: number, watchers = []) {
  const world = new World(seed);
  world.watchers.push(...watchers);
  try {
    KINDS[kind](world);
    return { counts: world.counts };
  } catch (error) {
    const fault = `${kind} seed ${seed}: ${error.rule ? error.message : error.stack}\n${world.notes.slice(0, 5).join('\n')}`;
    return { counts: world.counts, rule: error.rule ?? 'crash', fault };
  }
}
