// Checks the messages that a peer gets, over a link or in a news file.
import { brotliDecompressSync } from 'node:zlib';
import { expect } from 'vitest';
import { z } from 'zod';
import { applyDelta } from '../../../events/delta.js';
import { decodeMessage } from '../../../protocols/replication/messages.js';

export const opened = (message: Uint8Array) => decodeMessage(z.any(), Buffer.from(message));

export async function checkMessages(probe, what: string, messages: Uint8Array[]) {
  const values = await Promise.all(messages.map(opened));
  const pieces = values.flatMap((value) => value.pieces ?? value.page?.pieces ?? []);
  const blobs = new Map(pieces.filter(([, , base]) => base === null).map(([hash, , , bytes]) => [hash, bytes]));
  for (const [hash, size, base, bytes] of pieces.filter((piece) => piece[2] !== null)) {
    expect(blobs.has(base), `whether ${what} sent the base of a delta`).toBe(true);
    blobs.set(hash, applyDelta(blobs.get(base), bytes, size));
  }
  const completed = probe.free.filter(({ ending }) => ending === 'completed');
  const wanted = completed.flatMap(({ brief, published }) => [brief, ...published]);
  const text = probe.check(what, [...messages.map((each) => brotliDecompressSync(each)), ...blobs.values()], wanted);
  const named = probe.history.secretBlobs.filter((hash) => text.includes(hash));
  expect(named, `the secret contents that ${what} named`).toEqual([]);
}
