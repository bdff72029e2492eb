// Takes blobs out of the packs for good. New packs are on disk before any old one is destroyed.
import type { Hash } from '../../events/hash.js';
import { chunksOf, type PackEntry } from '../../events/pack.js';
import { type Content, entriesIn } from './content.js';
import { entriesFor } from './entries.js';

interface Survey {
  /** The packs that hold each blob, or a delta against it. */
  readonly places: Map<Hash, number[]>;
  readonly chunkLists: Map<Hash, Hash[]>;
}

async function survey(content: Content): Promise<Survey> {
  const found: Survey = { places: new Map(), chunkLists: new Map() };
  for await (const [seq, data] of content.packs.read(1, content.position)) {
    for (const entry of await entriesIn(data)) {
      for (const hash of entry.base === null ? [entry.hash] : [entry.hash, entry.base])
        found.places.set(hash, [...(found.places.get(hash) ?? []), seq]);
      if (entry.kind === 'chunks') found.chunkLists.set(entry.hash, chunksOf(entry));
    }
  }
  return found;
}

/** The pieces of a large blob go with it, unless something else is made of them. */
async function withChunks(erased: readonly Hash[], { chunkLists }: Survey, named: () => Promise<Set<Hash>>) {
  const chunks = erased.flatMap((hash) => chunkLists.get(hash) ?? []);
  const needed = chunks.length > 0 ? await named() : new Set<Hash>();
  for (const [hash, list] of chunkLists) if (!erased.includes(hash)) for (const chunk of list) needed.add(chunk);
  return new Set([...erased, ...chunks.filter((chunk) => !needed.has(chunk))]);
}

/** Gives the blobs that are gone. */
export async function scrub(
  content: Content,
  erased: readonly Hash[],
  named: () => Promise<Set<Hash>>,
): Promise<Hash[]> {
  await content.flush();
  await content.catchUp();
  const found = await survey(content);
  const doomed = await withChunks(erased, found, named);
  const old = [...new Set([...doomed].flatMap((hash) => found.places.get(hash) ?? []))].sort((a, b) => a - b);
  for (const seq of old) {
    const kept: PackEntry[] = [];
    for (const entry of await entriesIn(await content.packs.get(seq))) {
      if (doomed.has(entry.hash) || content.index.get(entry.hash)?.[0] !== seq) continue;
      const orphaned = entry.base !== null && doomed.has(entry.base);
      kept.push(...(orphaned ? entriesFor(await content.read(entry.hash)) : [entry]));
    }
    await content.storeAgain(kept);
  }
  for (const seq of old) await content.packs.erase(seq);
  return [...doomed];
}
