import { randomBytes } from 'node:crypto';
import { expect, test } from 'vitest';
import { sha256 } from '../../../events/hash.js';
import { encodePack } from '../../../events/pack.js';
import { scrub } from './scrub.js';

test('while writers wait, an erasure reads only the packs that came since it began', async () => {
  const own = randomBytes(100);
  const shared = randomBytes(100);
  const plain = (bytes) => ({ hash: sha256(bytes), size: bytes.length, kind: 'whole', base: null, bytes });
  const joined = (...chunks) => ({
    hash: sha256(Buffer.concat(chunks)),
    size: chunks.length * 100,
    kind: 'chunks',
    base: null,
    bytes: Buffer.concat(chunks.map((chunk) => Buffer.from(sha256(chunk), 'hex'))),
  });
  const erased = joined(own, shared);
  const packs = await Promise.all([plain(own), plain(shared), erased].map((entry) => encodePack([entry])));
  const readWhileWaiting = [];
  const destroyed = [];
  let writersWait = false;

  const content = {
    flush: async () => {},
    catchUp: async () => {},
    storeAgain: async () => {},
    get position() {
      return packs.length;
    },
    index: { get: () => undefined, forget: async () => {} },
    packs: {
      async get(seq) {
        if (writersWait) readWhileWaiting.push(seq);
        return packs[seq - 1];
      },
      async *read(first, last) {
        for (let seq = first; seq <= last; seq++) yield [seq, await this.get(seq)];
      },
      erase: async (seq) => destroyed.push(seq),
    },
  };
  await scrub(content, [erased.hash], {
    namedBlobs: async () => new Set(),
    async exclusively(task) {
      // Simulate a concurrent writer whose file shares a chunk with the erased file.
      packs.push(await encodePack([joined(shared, shared)]));
      writersWait = true;
      await task();
      writersWait = false;
    },
  });
  expect(readWhileWaiting).toEqual([4]);
  expect(destroyed).toEqual([1, 3]);
});
