// SIMULATION_SEEDS=10000 runs more seeds, and SIMULATION_FIRST=N starts at one that failed.
import { setImmediate as breathe } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { simulationWith } from './build.js';

const FIRST = Number(process.env.SIMULATION_FIRST ?? 1);
const SEEDS = Number(process.env.SIMULATION_SEEDS ?? 100);
const timeout = 180_000 + SEEDS * 2000;

const { run } = await simulationWith();

async function runSeeds(kind: string, seeds: number) {
  const faults = [];
  const happened = new Set();
  for (let seed = FIRST; seed < FIRST + seeds; seed++) {
    const { counts, fault } = run(kind, seed);
    if (fault) faults.push(fault);
    for (const what of Object.keys(counts)) happened.add(what);
    await breathe();
  }
  expect(faults).toEqual([]);
  return happened;
}

test('sovereign peers end with equal trees and nothing stuck', { timeout }, async () => {
  const happened = await runSeeds('peers', SEEDS);
  const conflicts = ['text', 'remove-edit', 'same-path', 'file-directory'];
  const events = ['merge', 'resolution', 'decline', 'refusal', 'ended branch', 'cut', 'late page', 'lost'];
  const kinds = ['pinned branch', 'nested branch', 'transparent file', 'local-only file', 'hidden change'];
  expect([...conflicts, ...events, ...kinds].filter((what) => !happened.has(what))).toEqual([]);
});

test("sites that start from another's baselines absorb its history, and then converge", { timeout }, async () => {
  await runSeeds('baselines', SEEDS / 20);
});
