import { brotliDecompressSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { hashFor } from '../test/support/rules/names.js';
import { NewerFormat } from './format.js';
import { pack, unpack } from './message-pack.js';
import { chunkListEntry, chunksOf, decodePack, encodePack, groupedInPacks, listPack } from './pack.js';

const raw = (hash) => Buffer.from(hash, 'hex');
const whole = { hash: hashFor('one'), size: 3, kind: 'whole', base: null, bytes: Buffer.from('one') };
const delta = { hash: hashFor('on'), size: 2, kind: 'delta', base: whole.hash, bytes: Buffer.of(2, 5, 0) };
const chunks = { hash: hashFor('oneon'), size: 5, kind: 'chunks', base: null, bytes: raw(whole.hash + delta.hash) };

test('a pack has the layout that docs/formats.md gives it', async () => {
  const { v, entries, data } = unpack(Buffer.from(await encodePack([whole, delta])));
  expect(v).toBe(1);
  expect(entries).toEqual([
    [raw(whole.hash), 3, 0, null, 3],
    [raw(delta.hash), 2, 1, raw(whole.hash), 3],
  ]);
  expect(brotliDecompressSync(data)).toEqual(Buffer.concat([whole.bytes, delta.bytes]));
});

test('each kind of entry reads back', async () => {
  const entries = [whole, delta, chunks];
  const message = await encodePack(entries);
  expect(await decodePack(message)).toEqual(entries);
  expect(listPack(message)).toEqual(entries.map(({ hash, size }) => ({ hash, size })));
  expect(chunkListEntry(chunks.hash, 5, [whole.hash, delta.hash])).toEqual(chunks);
  expect(chunksOf(chunks)).toEqual([whole.hash, delta.hash]);
});

test('a pack with a malformed entry, or of a later version, is refused', () => {
  const packOf = (v, kind) => pack({ v, entries: [[raw(whole.hash), 3, kind, null, 3]], data: Buffer.alloc(0) });
  expect(listPack(packOf(1, 0))).toHaveLength(1);
  expect(() => listPack(packOf(1, 3))).toThrow(/entries/);
  expect(() => listPack(packOf(2, 0))).toThrow(NewerFormat);
});

test('entries are grouped in order, at most 900 KiB to a pack', () => {
  const entries = [400, 400, 400, 1].map((size) => ({ ...whole, size, bytes: Buffer.alloc(size * 1024) }));
  expect(groupedInPacks(entries).map((group) => group.map(({ size }) => size))).toEqual([
    [400, 400],
    [400, 1],
  ]);
});
