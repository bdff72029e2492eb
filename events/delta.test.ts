// Deltas round-trip, stay small, and are refused when malformed.
import { createHash } from 'node:crypto';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { applyDelta, createDelta } from './delta.js';
import { Problem } from './problem.js';

const noise = (length: number, seed: string) => createHash('shake128', { outputLength: length }).update(seed).digest();
const ALPHABET = Buffer.from('abcdefghijklmnopqrstuvwxyz');

function roundTrip(base: Uint8Array, target: Uint8Array): number {
  const delta = createDelta(base, target);
  expect(applyDelta(base, delta, target.length).equals(target)).toBe(true);
  return delta.length;
}

test('the format is as described', () => {
  const delta = Buffer.from([7, 7, 46, 4, 0x2d, 0x2d, 5, 51]);
  expect(applyDelta(ALPHABET, delta, 7).toString()).toBe('xyz--ab');
});

test('any rearrangement of the base, with new bytes between, comes back', () => {
  const base = Buffer.concat([noise(1500, 'base'), Buffer.alloc(500)]);
  const slice = fc.tuple(fc.nat(2000), fc.nat(300)).map(([start, length]) => base.subarray(start, start + length));
  const pieces = fc.array(fc.oneof(slice, fc.uint8Array({ maxLength: 40 })), { maxLength: 12 });
  fc.assert(
    fc.property(pieces, fc.nat(2000), (parts, cut) => {
      roundTrip(base.subarray(cut), Buffer.concat(parts));
    }),
    { seed: 1, numRuns: 500 },
  );
});

test('a delta costs about what changed', () => {
  const base = noise(1_000_000, 'large');
  const moved = Buffer.concat([base.subarray(600_001), Buffer.from('new'), base.subarray(3, 600_000)]);
  expect(roundTrip(base, moved)).toBeLessThan(30);
  expect(roundTrip(Buffer.alloc(1_000_000), Buffer.alloc(2_000_000))).toBeLessThan(30);
  expect(roundTrip(base, noise(50_000, 'other'))).toBeLessThan(50_010);
  expect(roundTrip(Buffer.alloc(0), Buffer.alloc(0))).toBe(1);
});

test.each([
  ['ends early', []],
  ['ends early', [3, 6, 1, 2]],
  ['too long', [128, 128, 128, 128, 128, 128, 128, 0]],
  ['at most 100', [101]],
  ['do not add up', [1, 0]],
  ['do not add up', [1, 4, 1, 2]],
  ['outside its base', [2, 5, 1]],
  ['outside its base', [2, 5, 50]],
  ['bytes follow', [1, 2, 9, 9]],
])('a malformed delta is refused: %s', (cause, bytes) => {
  expect(() => applyDelta(ALPHABET, Buffer.from(bytes), 100)).toThrow(cause);
});

test('random bytes give a bounded result or a refusal', () => {
  fc.assert(
    fc.property(fc.uint8Array({ maxLength: 8, max: 12 }), (delta) => {
      try {
        return applyDelta(ALPHABET, delta, 10).length === delta[0];
      } catch (error) {
        return error instanceof Problem;
      }
    }),
    { seed: 2, numRuns: 2000 },
  );
});
