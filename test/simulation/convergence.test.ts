// SIMULATION_SEEDS=10000 runs more seeds, and SIMULATION_FIRST=N starts at one that failed.
import { setImmediate as breathe } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { simulationWith } from './build.js';

const FIRST = Number(process.env.SIMULATION_FIRST ?? 1);
const USUAL_SEEDS = 130;
const SEEDS = Number(process.env.SIMULATION_SEEDS ?? USUAL_SEEDS);
const timeout = 180_000 + SEEDS * 2000;

const { run } = await simulationWith();

async function runSeeds(kind: string, seeds: number) {
  const faults = [];
  const happened = new Set();
  for (let seed = FIRST; seed < FIRST + seeds; seed++) {
    const { counts, fault } = run(kind, seed);
    if (fault) faults.push(fault);
    if (fault && seeds > USUAL_SEEDS) console.log(fault);
    for (const what of Object.keys(counts)) happened.add(what);
    if ((seed - FIRST) % 500 === 499) console.log(`${kind}: ${seed - FIRST + 1} seeds, ${faults.length} faults`);
    await breathe();
  }
  expect(faults).toEqual([]);
  return happened;
}

const IN_A_TEAM = `chain, ring, hub, formed from peers, lax change, cut, late page, lost steward, lost home, restore,
  comment, reply, remote check, remote request, remote pass, remote fail, remote unpass, draft, abandoned,
  counted statement, stale statement, late statement, unentitled statement, verdict during integration,
  rework races a pass, revocation races a pass, removal races a pass, stacked change, ReviewCarried,
  role, settings, passed act, hand-over, rival claims, deposed steward, readmission, new key, AccountsMatched, erasure,
  take-over, take-over from a lost site, resolution, pinned to a tree that a site never had, nested branch, ended branch, proposed end of a branch,
  transparent file, local-only file, hidden change`.split(/,\s+/);

test('a team keeps every promise, and its sites agree', { timeout }, async () => {
  const happened = await runSeeds('team', SEEDS);
  if (SEEDS >= USUAL_SEEDS) expect(IN_A_TEAM.filter((what) => !happened.has(what))).toEqual([]);
});

test.each([
  ['a change set that only its resolution covers', 5797],
  ['a claim that races with the match of a readmitted person', 5838],
  ['an arrival on a branch that is ending', 6490],
])('a team gets through %s', { timeout }, (_what, seed) => {
  expect(run('team', seed).fault).toBeUndefined();
});

test('sovereign peers end with equal trees and nothing stuck', { timeout }, async () => {
  const happened = await runSeeds('peers', Math.max(SEEDS / 20, Math.min(SEEDS, 20)));
  const conflicts = ['text', 'remove-edit', 'same-path', 'file-directory'];
  const events = ['merge', 'resolution', 'decline', 'refusal', 'ended branch', 'cut', 'late page', 'lost'];
  const kinds = ['pinned branch', 'nested branch', 'transparent file', 'local-only file', 'hidden change'];
  if (SEEDS >= USUAL_SEEDS)
    expect([...conflicts, ...events, ...kinds].filter((what) => !happened.has(what))).toEqual([]);
});

test("sites that start from another's baselines absorb its history, and then converge", { timeout }, async () => {
  await runSeeds('baselines', SEEDS / 100);
});
