// SIMULATION_SEEDS=10000 runs more seeds, and SIMULATION_FIRST=N starts at one that failed.
import { setImmediate as breathe } from 'node:timers/promises';
import { expect, test, vi } from 'vitest';
import { Simulation } from './simulation.js';

// Ed25519 would be most of the run, and decides nothing here.
vi.mock('../../events/signing.js', async (original) => ({
  ...(await original()),
  signStatement: () => Buffer.alloc(1),
  verifyStatement: () => true,
}));

const FIRST = Number(process.env.SIMULATION_FIRST ?? 1);
const SEEDS = Number(process.env.SIMULATION_SEEDS ?? 300);

test('sites end with equal trees and nothing stuck', { timeout: 180_000 + SEEDS * 1000 }, async () => {
  const faults = [];
  const happened = new Set();
  for (let seed = FIRST; seed < FIRST + SEEDS; seed++) {
    const simulation = new Simulation(seed);
    try {
      const fault = simulation.run();
      if (fault) faults.push(`seed ${seed}: ${fault}`);
    } catch (error) {
      faults.push(`seed ${seed}: ${error.stack}`);
    }
    for (const what of Object.keys(simulation.counts)) happened.add(what);
    await breathe();
  }
  expect(faults).toEqual([]);
  if (SEEDS < 300) return;
  const conflicts = ['text', 'remove-edit', 'rename', 'same-path', 'file-directory'];
  const events = ['merge', 'resolution', 'decline', 'refusal', 'branch', 'ended branch', 'cut', 'late page', 'lost'];
  expect([...happened]).toEqual(expect.arrayContaining([...conflicts, ...events]));
});

test("sites that start from another's baselines absorb its history, and then converge", {
  timeout: 180_000 + SEEDS * 1000,
}, async () => {
  const faults = [];
  for (let seed = FIRST; seed < FIRST + SEEDS / 15; seed++) {
    try {
      const fault = new Simulation(seed).runFromBaselines();
      if (fault) faults.push(`seed ${seed}: ${fault}`);
    } catch (error) {
      faults.push(`seed ${seed}: ${error.stack}`);
    }
    await breathe();
  }
  expect(faults).toEqual([]);
});

test('a merge that settles conflicts differently from site to site is caught', () => {
  const guessing = ({ left, right }, site, merged) => merged ?? (site.index % 2 === 0 ? left : right);
  const seeds = Array.from({ length: 100 }, (_, seed) => seed);
  expect(seeds.some((seed) => new Simulation(seed, guessing).run() === 'the trees differ')).toBe(true);
});
