import { expect, test } from 'vitest';
import { createDelta } from '../../../events/delta.js';
import { sha256 } from '../../../events/hash.js';
import { decodePack, encodePack, MAX_CHAIN } from '../../../events/pack.js';
import { BlobIndex } from '../../../projections/blob-index.js';
import { RowStore } from '../../../projections/store/store.js';
import { Content } from '../../storage/content/content.js';
import { storePieces } from './pieces.js';

const text = (n: number) => Buffer.from(`${'a line that stays\n'.repeat(40)}version ${n}\n`);
const whole = (bytes) => ({ hash: sha256(bytes), size: bytes.length, kind: 'whole', base: null, bytes });
const delta = (n: number) => ({
  ...whole(text(n)),
  kind: 'delta',
  base: sha256(text(n - 1)),
  bytes: Buffer.from(createDelta(text(n - 1), text(n))),
});

function emptyStore() {
  const packs = [];
  const stream = {
    maxMessageBytes: 1024 * 1024,
    add: async (pack) => packs.push(pack),
    get: async (seq) => packs[seq - 1],
    async *read() {},
  };
  const index = new BlobIndex(new RowStore('never written', Buffer.alloc(32), { rowsPerSnapshot: 1e9 }));
  const content = new Content(stream, index);
  const take = async (entries) => {
    const pack = await encodePack(entries);
    await storePieces(content, [pack]);
    await content.flush();
    return packs.includes(pack);
  };
  const stored = async () => (await Promise.all(packs.map(decodePack))).flat().map(({ hash }) => hash);
  return { content, take, stored };
}

test('a sound pack is stored as it is, with deltas against its own blobs and earlier ones', async () => {
  const { content, take } = emptyStore();
  expect([await take([whole(text(0)), delta(1), delta(2)]), await take([delta(3)])]).toEqual([true, true]);
  expect([await content.read(sha256(text(3))), content.depthOf(sha256(text(3)))]).toEqual([text(3), 3]);
});

test.each([
  ['other bytes', { ...whole(text(1)), bytes: text(2) }],
  ['a delta that gives other bytes', { ...delta(1), hash: sha256(text(2)) }],
  ['a list of chunks', { ...whole(text(1)), kind: 'chunks', bytes: Buffer.from(sha256(text(0)), 'hex') }],
])('a pack with %s is refused, and that blob is not stored', async (_, forged) => {
  const { content, take, stored } = emptyStore();
  await expect(take([whole(text(0)), forged])).rejects.toThrow('altered on the way');
  expect([content.sizeOf(forged.hash), await stored()]).toEqual([undefined, []]);
});

test('an erased blob, a known one, a wrong size, a missing base or too long a chain makes it be taken apart', async () => {
  const { content, take, stored } = emptyStore();
  content.isErased = (hash) => hash === sha256(text(100));
  const chain = Array.from({ length: MAX_CHAIN + 1 }, (_, n) => delta(n + 1));
  const packs = [
    [whole(text(100)), whole(text(101))],
    [whole(text(101)), whole(text(102))],
    [{ ...whole(text(103)), size: 5 }],
    [delta(200)],
    [whole(text(0)), ...chain],
  ];
  for (const entries of packs) expect(await take(entries)).toBe(false);
  expect(await stored()).toEqual([101, 102, 103, 0, ...chain.map((_, n) => n + 1)].map((n) => sha256(text(n))));
  expect(content.sizeOf(sha256(text(103)))).toBe(text(103).length);
  expect(content.depthOf(chain.at(-1).hash)).toBe(0);
});
