// Damaged input gives a result or a Problem, never a crash or a hang. `npm run fuzz` goes on for minutes with each parser.
import { expect, test } from 'vitest';
import { Problem } from '../../events/problem.js';
import { chance } from '../support/chance.js';
import { TARGETS } from './targets.js';

const SECONDS = Number(process.env.FUZZ_SECONDS ?? 0);
const QUICK_RUNS = 300;
const MAX_CORPUS = 400;
const MAX_BYTES = 50_000;
const WORDS = [
  '0',
  '-1',
  '99999999999',
  '4294967296',
  'ffffffff',
  '\n',
  '\r\n',
  '\0',
  '\\',
  '"',
  "'",
  '${',
  '}',
  '../',
  '\xff',
];

function mutated(input: Buffer, corpus: Buffer[], below) {
  const partOf = (bytes: Buffer) => bytes.subarray(below(bytes.length)).subarray(0, 1 + below(60));
  const at = below(input.length + 1);
  const [added, removed] = [
    () => [Buffer.of(below(256)), below(2)],
    () => [Buffer.from(WORDS[below(WORDS.length)], 'latin1'), below(4)],
    () => [partOf(corpus[below(corpus.length)]), below(20)],
    () => [Buffer.concat(Array(1 + below(500)).fill(input.subarray(at, at + 1 + below(12)))), 0],
    () => [Buffer.alloc(0), below(8) === 0 ? input.length : below(40)],
  ][below(5)]();
  return Buffer.concat([input.subarray(0, at), added, input.subarray(at + removed)]).subarray(0, MAX_BYTES);
}

test.each(Object.keys(TARGETS))('%s', { timeout: 60_000 + SECONDS * 1000 }, async (name) => {
  const { seeds, read } = TARGETS[name];
  const corpus = (await Promise.all(seeds())).map((seed) => Buffer.from(seed));
  for (const sound of corpus) await read(sound);
  const below = chance(1);
  const outcomes = new Set();
  const crashes = new Map();
  let runs = 0;
  let slowest = 0;
  for (const end = Date.now() + SECONDS * 1000; runs < QUICK_RUNS || Date.now() < end; runs++) {
    let input = corpus[below(corpus.length)];
    for (let edits = 1 + below(3); edits > 0; edits--) input = mutated(input, corpus, below);
    const start = performance.now();
    let outcome = `read ${input.length >> 6}`;
    try {
      await read(input);
    } catch (error) {
      outcome = error.message.replace(/".*"|\d+/gs, '').slice(0, 40);
      if (!(error instanceof Problem))
        crashes.set(outcome, `${error.stack}\n${JSON.stringify(input.toString('latin1', 0, 1500))}`);
    }
    slowest = Math.max(slowest, performance.now() - start);
    // Input that ends in a new way is a better start than the seeds.
    if (!outcomes.has(outcome) && corpus.length < MAX_CORPUS) corpus.push(input);
    outcomes.add(outcome);
    // Timers and the test's own time limit need a turn.
    if (runs % 100 === 0) await new Promise(setImmediate);
  }
  if (SECONDS > 0) console.log(`${name}: ${runs} inputs, ${outcomes.size} outcomes, slowest ${Math.round(slowest)} ms`);
  expect([...crashes.values()]).toEqual([]);
});
