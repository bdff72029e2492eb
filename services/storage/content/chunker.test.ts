import { createCipheriv } from 'node:crypto';
import { expect, test } from 'vitest';
import { MAX_BLOB_BYTES } from '../../../events/blob-limit.js';
import { sha256 } from '../../../events/hash.js';
import { chunkListEntry, decodePack, encodePack, MAX_CHUNKS } from '../../../events/pack.js';
import { CHUNK_LIMITS, Chunker } from './chunker.js';

const SMALL = { contextBytes: 64, minBytes: 128, maxBytes: 512, maxChunks: 10_000, maxBlobBytes: 1_000_000 };
const SIZE = 60_000;

function seeded(seed) {
  const cipher = createCipheriv('aes-256-ctr', Buffer.from(sha256(`${seed}`), 'hex'), Buffer.alloc(16));
  const bytes = (length) => cipher.update(Buffer.alloc(length));
  return { bytes, below: (limit) => bytes(4).readUInt32LE() % limit };
}

const repeated = (make) =>
  Buffer.concat(
    Array.from({ length: SIZE / 4 }, (_, n) => Buffer.from(make(n))),
    SIZE,
  );
const KINDS = {
  'random bytes': (random) => random.bytes(SIZE),
  'numbered lines': () => repeated((n) => `${String(n).padStart(7, '0')}\n`),
  'a few lines in any order': (random) => repeated(() => ['yes\n', 'no!\n', 'maybe\n'][random.below(3)]),
  'one line': () => Buffer.alloc(SIZE, 'the same line\n'),
  zeros: () => Buffer.alloc(SIZE),
  'runs of zeros': (random) =>
    Buffer.concat(Array.from({ length: 40 }, (_, n) => (n % 2 ? random.bytes(1000) : Buffer.alloc(2000)))),
};

function cut(bytes, limits = SMALL, pieceSize = () => bytes.length) {
  const chunker = new Chunker(limits);
  const chunks = [];
  for (let at = 0; at < bytes.length; ) {
    const piece = Buffer.from(bytes.subarray(at, at + pieceSize()));
    chunks.push(...chunker.add(piece));
    at += piece.length;
    piece.fill(1);
  }
  return [...chunks, chunker.end()];
}

/** Scores each place afresh. */
function modelLengths(bytes) {
  if (bytes.length <= SMALL.maxBytes) return [bytes.length];
  const score = (end) =>
    bytes.subarray(end - SMALL.contextBytes, end).reduce((hash, byte) => Math.imul(hash + byte, 0x9e3779b1) >>> 0, 0);
  let best = SMALL.minBytes;
  for (let end = best; end <= SMALL.maxBytes; end++) if (score(end) >= score(best)) best = end;
  return [best, ...modelLengths(bytes.subarray(best))];
}

test.each(Object.keys(KINDS))('%s: cuts are those of a plain model, in whatever pieces they arrive', (kind) => {
  const random = seeded(kind);
  const all = KINDS[kind](random);
  for (const size of [0, 1, 512, 513, 1024, 7000]) {
    const bytes = all.subarray(0, size);
    const expected = modelLengths(bytes);
    for (const pieceSize of [() => 1, () => 512, () => size, () => random.below(1500)]) {
      const chunks = cut(bytes, SMALL, pieceSize);
      expect(chunks.map((chunk) => chunk.length)).toEqual(expected);
      expect(Buffer.concat(chunks).equals(bytes)).toBe(true);
    }
  }
});

test.each(Object.keys(KINDS))('%s: an edit anywhere makes few new chunks', (kind) => {
  const random = seeded(kind);
  const bytes = KINDS[kind](random);
  const known = new Set(cut(bytes).map((chunk) => chunk.toString('latin1')));
  const costs = Array.from({ length: 90 }, (_, round) => {
    const length = round % 2 ? 4 : 1 + random.below(400);
    const at = [0, SIZE - length][round % 10] ?? random.below(SIZE - length);
    const [added, removed] = [
      [length, 0],
      [0, length],
      [length, length],
    ][round % 3];
    const edited = Buffer.concat([bytes.subarray(0, at), random.bytes(added), bytes.subarray(at + removed)]);
    return new Set(
      cut(edited)
        .map((chunk) => chunk.toString('latin1'))
        .filter((chunk) => !known.has(chunk)),
    ).size;
  });
  expect(Math.max(...costs)).toBeLessThan(12);
  expect(costs.reduce((sum, cost) => sum + cost) / costs.length).toBeLessThan(3);
});

test('a blob whose contents ask for the shortest chunks still fits the list', () => {
  const random = seeded('short');
  const limits = { ...SMALL, maxChunks: 130, maxBlobBytes: SIZE };
  const bytes = random.bytes(SIZE);
  expect(cut(bytes).length).toBeGreaterThan(limits.maxChunks);
  const chunks = cut(bytes, limits);
  expect(chunks.length).toBeLessThanOrEqual(limits.maxChunks);
  expect(Buffer.concat(chunks).equals(bytes)).toBe(true);
});

test('the longest list covers the largest blob, and fits a pack and a NATS message', async () => {
  expect(MAX_CHUNKS * CHUNK_LIMITS.maxBytes).toBeGreaterThan(MAX_BLOB_BYTES);
  const list = Array.from({ length: MAX_CHUNKS }, (_, n) => sha256(`${n}`));
  const entry = chunkListEntry(sha256('all'), MAX_BLOB_BYTES, list);
  const pack = await encodePack([entry]);
  expect(pack.length).toBeLessThan(1_000_000);
  expect((await decodePack(pack))[0].bytes.equals(entry.bytes)).toBe(true);
});
