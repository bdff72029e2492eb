// Lets a mirror take its origin's packs as they are stored, so that neither site compresses their contents again.

import { applyDelta } from '../../../events/delta.js';
import { type Hash, sha256 } from '../../../events/hash.js';
import { CHUNK_BYTES, listPack, MAX_CHAIN, type PackEntry } from '../../../events/pack.js';
import { Pace } from '../../platform/pace.js';
import { MAX_BUFFERED_BYTES } from '../../reader/blob-reader.js';
import type { Content } from '../../storage/content/content.js';

/** Each stored pack costs a disk sync, so smaller ones are better joined. */
const MIN_BLOBS_IN_PACK = 32;

/** Finds the packs that hold nothing but wanted blobs. Any other may hold something that is not on offer. */
export class WholePacks {
  private readonly wanted = new Map<number, Set<Hash>>();
  private readonly content: Content;

  constructor(content: Content, want: readonly Hash[]) {
    this.content = content;
    for (const hash of want) {
      const seq = content.sizeOf(hash) === undefined ? undefined : content.index.get(hash)?.[0];
      if (seq !== undefined) this.wanted.set(seq, (this.wanted.get(seq) ?? new Set<Hash>()).add(hash));
    }
  }

  /** The pack that holds a blob, if it qualifies. Each pack is considered once. */
  async take(hash: Hash): Promise<{ pack: Uint8Array; blobs: ReadonlySet<Hash> } | undefined> {
    const seq = this.content.index.get(hash)?.[0] ?? 0;
    const blobs = this.wanted.get(seq);
    this.wanted.delete(seq);
    const pack = blobs && blobs.size >= MIN_BLOBS_IN_PACK ? await this.content.packs.get(seq) : undefined;
    if (blobs === undefined || pack === undefined) return undefined;
    const isAllWanted = listPack(pack).every(({ hash }) => blobs.has(hash) && !this.content.isErased(hash));
    return isAllWanted ? { pack, blobs } : undefined;
  }
}

/**
 * Stores another site's pack as it is, if every blob in it is new here, matches its hash, and is in a form that this
 * site would write. Otherwise it stores nothing, and returns false.
 */
export async function storeWhole(content: Content, pack: Uint8Array, entries: readonly PackEntry[]): Promise<boolean> {
  if (pack.length > content.packs.maxMessageBytes || entries.length === 0) return false;
  const pace = new Pace();
  const depths = new Map<Hash, number>();
  const checked = new Map<Hash, PackEntry>();
  const reader = content.readerWith(checked);
  for (const entry of entries) {
    const { hash, size, kind, base, bytes } = entry;
    if (depths.has(hash) || content.sizeOf(hash) !== undefined || content.isErased(hash)) return false;
    let plain = bytes;
    let depth = 0;
    if (kind === 'delta' && base !== null) {
      const below = depths.get(base) ?? (content.sizeOf(base) === undefined ? undefined : content.depthOf(base));
      depth = (below ?? MAX_CHAIN) + 1;
      if (depth > MAX_CHAIN || size > MAX_BUFFERED_BYTES || (content.sizeOf(base) ?? 0) > MAX_BUFFERED_BYTES)
        return false;
      plain = applyDelta(await reader.takeAsBase(base), bytes, size);
    } else if (kind !== 'whole' || base !== null || size > CHUNK_BYTES) return false;
    if (plain.length !== size || sha256(plain) !== hash) return false;
    if (depth > 0) content.assembled.set(hash, plain);
    depths.set(hash, depth);
    checked.set(hash, entry);
    if (pace.isDue) await pace.giveWay();
  }
  await content.addPack(entries, pack);
  return true;
}
