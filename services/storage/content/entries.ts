// Converts a blob to self-contained pack entries, with no delta base.
import { sha256 } from '../../../events/hash.js';
import { CHUNK_BYTES, type PackEntry } from '../../../events/pack.js';

export function entriesFor(bytes: Buffer): PackEntry[] {
  const entry = { hash: sha256(bytes), size: bytes.length, base: null };
  if (bytes.length <= CHUNK_BYTES) return [{ ...entry, kind: 'whole', bytes }];
  const chunks: PackEntry[] = [];
  for (let at = 0; at < bytes.length; at += CHUNK_BYTES)
    chunks.push(...entriesFor(bytes.subarray(at, at + CHUNK_BYTES)));
  return [...chunks, { ...entry, kind: 'chunks', bytes: Buffer.from(chunks.map(({ hash }) => hash).join(''), 'hex') }];
}
