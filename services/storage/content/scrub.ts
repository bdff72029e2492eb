// Permanently removes blobs from the packs. Replacement packs are on disk before any old pack is destroyed.
import type { Hash } from '../../../events/hash.js';
import { chunksOf, type PackEntry } from '../../../events/pack.js';
import { type Content, entriesIn } from './content.js';
import { entriesFor } from './entries.js';

export interface ScrubbedLog {
  /** Runs a task with appends to the log blocked. */
  exclusively(task: () => Promise<void>): Promise<void>;
  /** Returns the blobs that records refer to. Later calls read only the records added since. */
  namedBlobs(): Promise<ReadonlySet<Hash>>;
}

class Survey {
  /** The packs that hold each blob, or a delta against it. */
  readonly places = new Map<Hash, number[]>();
  readonly chunkLists = new Map<Hash, Hash[]>();
  /** The blobs that were stored as a delta against each blob. */
  readonly deltas = new Map<Hash, Hash[]>();
  private readonly content: Content;
  private position = 0;

  constructor(content: Content) {
    this.content = content;
  }

  /** Reads the packs that were written since the last call. */
  async catchUp(): Promise<void> {
    const { content, places, deltas } = this;
    await content.flush();
    await content.catchUp();
    for await (const [seq, data] of content.packs.read(this.position + 1, content.position)) {
      for (const entry of await entriesIn(data)) {
        for (const hash of entry.base === null ? [entry.hash] : [entry.hash, entry.base])
          places.set(hash, [...(places.get(hash) ?? []), seq]);
        if (entry.base !== null) deltas.set(entry.base, [...(deltas.get(entry.base) ?? []), entry.hash]);
        if (entry.kind === 'chunks') this.chunkLists.set(entry.hash, chunksOf(entry));
      }
      this.position = seq;
    }
  }
}

/** Stores in full each delta against one of `bases`. It must run while their chunks can still be read. */
async function detachDeltas(content: Content, bases: readonly Hash[], survey: Survey): Promise<void> {
  const lacks = ({ hash }: PackEntry): boolean => content.sizeOf(hash) === undefined;
  for (const base of bases) {
    for (const hash of survey.deltas.get(base) ?? []) {
      if (content.sizeOf(hash) === undefined || (await content.entryOf(hash)).base !== base) continue;
      const entries = entriesFor(await content.read(hash));
      await content.storeAgain(entries.filter((entry) => entry.hash === hash || lacks(entry)));
    }
  }
}

/** Releases the chunks of erased large blobs, except those that another blob also uses. */
async function releaseChunks(
  content: Content,
  erased: readonly Hash[],
  survey: Survey,
  log: ScrubbedLog,
): Promise<Hash[]> {
  let chunks = erased.flatMap((hash) => survey.chunkLists.get(hash) ?? []);
  if (chunks.length === 0) return [];
  await log.namedBlobs();
  // Most of the reading is done above, so writers are blocked only while the newest additions are read.
  await log.exclusively(async () => {
    const needed = new Set(await log.namedBlobs());
    await survey.catchUp();
    for (const [hash, list] of survey.chunkLists) {
      if (!erased.includes(hash)) for (const chunk of list) needed.add(chunk);
    }
    chunks = chunks.filter((chunk) => !needed.has(chunk));
    await detachDeltas(content, chunks, survey);
    // From now on, a new file that contains one of these chunks stores it again.
    await content.index.forget(chunks);
  });
  return chunks;
}

/** The erasures must already be recorded, so that no new delta can use these blobs as its base. */
export async function scrub(content: Content, erased: readonly Hash[], log: ScrubbedLog): Promise<void> {
  const survey = new Survey(content);
  await survey.catchUp();
  await detachDeltas(content, erased, survey);
  const toDelete = new Set([...erased, ...(await releaseChunks(content, erased, survey, log))]);
  const old = [...new Set([...toDelete].flatMap((hash) => survey.places.get(hash) ?? []))].sort((a, b) => a - b);
  for (const seq of old) {
    const entries = await entriesIn(await content.packs.get(seq));
    await content.storeAgain(entries.filter(({ hash }) => !toDelete.has(hash) && content.index.get(hash)?.[0] === seq));
  }
  for (const seq of old) await content.packs.erase(seq);
}
