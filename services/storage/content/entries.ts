// Converts a blob to self-contained pack entries, with no delta base.
import { sha256 } from '../../../events/hash.js';
import { CHUNK_BYTES, chunkListEntry, type PackEntry } from '../../../events/pack.js';
import { Chunker } from './chunker.js';

export function entriesFor(bytes: Buffer): PackEntry[] {
  const hash = sha256(bytes);
  if (bytes.length <= CHUNK_BYTES) return [{ hash, size: bytes.length, kind: 'whole', base: null, bytes }];
  const chunker = new Chunker();
  const chunks = [...chunker.add(bytes), chunker.end()].flatMap(entriesFor);
  const list = chunks.map((chunk) => chunk.hash);
  return [...chunks, chunkListEntry(hash, bytes.length, list)];
}
