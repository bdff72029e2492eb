import { createCipheriv } from 'node:crypto';
import { expect, test } from 'vitest';
import { sha256 } from '../../../events/hash.js';
import { CHUNK_BYTES, chunksOf, decodePack } from '../../../events/pack.js';
import { BlobIndex } from '../../../projections/blob-index.js';
import { RowStore } from '../../../projections/store/store.js';
import { Content } from './content.js';
import { entriesFor } from './entries.js';
import { scrub } from './scrub.js';

const noise = (length) =>
  createCipheriv('aes-256-ctr', Buffer.alloc(32), Buffer.alloc(16)).update(Buffer.alloc(length));
const first = noise(3_000_000);
const second = Buffer.concat([first.subarray(0, 1_000_000), Buffer.from('four'), first.subarray(1_000_000)]);

/** Packs in memory. Each `open` has empty caches, as after a restart. */
function store() {
  const packs = [];
  const index = new BlobIndex(
    new RowStore('never written', Buffer.alloc(32), { rowsPerSnapshot: 1e9, keysInMemory: 0 }),
  );
  const erased = new Set();
  const stream = {
    add: async (pack) => packs.push(pack),
    get: async (seq) => packs[seq - 1],
    state: async () => ({ last: packs.length }),
    erase: async (seq) => packs.splice(seq - 1, 1, undefined),
    async *read(from, to, opened = (pack) => pack) {
      for (let seq = from; seq <= to; seq++) yield [seq, await opened(packs[seq - 1])];
    },
  };
  const open = () =>
    Object.assign(new Content(stream, index), {
      isErased: (hash) => erased.has(hash),
    });
  return {
    open,
    hashes: async () =>
      new Set((await Promise.all(packs.filter(Boolean).map(decodePack))).flat().map(({ hash }) => hash)),
    erase(hash) {
      erased.add(hash);
      return scrub(open(), [hash], { namedBlobs: async () => new Set(), exclusively: (task) => task() });
    },
  };
}

const hashesFor = (bytes) => new Set(entriesFor(bytes).map(({ hash }) => hash));

async function stageCutEvery(content, bytes, length) {
  const chunks = [];
  for (let at = 0; at < bytes.length; at += length) chunks.push(await content.stage(bytes.subarray(at, at + length)));
  expect(await content.stageJoined(chunks)).toBe(sha256(bytes));
  await content.flush();
  return chunks;
}

test.each([
  ['in chunks', null],
  ['as a delta', sha256(first)],
])('erasing a large file leaves exactly the chunks of its next version, stored %s', async (_, base) => {
  const { open, hashes, erase } = store();
  const content = open();
  await content.stageStream([first.subarray(0, 70_000), first.subarray(70_000)]);
  await content.stage(second, base);
  await content.flush();
  expect((await hashes()).size - hashesFor(first).size).toBe(base ? 1 : 2);
  await erase(sha256(first));
  expect(await hashes()).toEqual(hashesFor(second));
  expect((await open().read(sha256(second))).equals(second)).toBe(true);
});

test('a file in chunks of one size keeps them, is read, and is erased', async () => {
  const { open, hashes, erase } = store();
  const chunks = await stageCutEvery(open(), first, CHUNK_BYTES);
  expect(await hashes()).toEqual(new Set([...chunks, sha256(first)]));
  expect((await open().read(sha256(first))).equals(first)).toBe(true);
  await erase(sha256(first));
  expect(await hashes()).toEqual(new Set());
});

test('a file that comes in chunks too large to store is cut again, so that no list names a list', async () => {
  const content = store().open();
  await stageCutEvery(content, first, 2 * CHUNK_BYTES);
  expect(chunksOf(await content.entryOf(sha256(first)))).toEqual(chunksOf(entriesFor(first).at(-1)));
});
