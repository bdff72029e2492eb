// Where each blob is stored. A later pack overrides an earlier one, which is how packs are rewritten.
import type { Hash } from '../events/hash.js';
import type { PackEntry } from '../events/pack.js';
import { Overlay, stateAt } from '../events/state/store.js';
import { fixedTable } from '../events/state/table.js';
import type { RowStore } from './store/store.js';

/** Small blobs, such as names and descriptions, are stored inline in the index, so that a listing reads no pack. */
const MAX_INLINE_BYTES = 400;

export type BlobRow = readonly [pack: number, entry: number, size: number, depth: number, bytes?: Uint8Array];

export interface IndexedPacks {
  readonly position: number;
  /** How many packs were absent when the index came to them. */
  readonly absent: number;
}

const blobs = fixedTable<[Hash], BlobRow>('b');

export class BlobIndex {
  readonly store: RowStore<IndexedPacks>;

  constructor(store: RowStore<IndexedPacks>) {
    this.store = store;
  }

  get position(): number {
    return this.store.end?.position ?? 0;
  }

  get absent(): number {
    return this.store.end?.absent ?? 0;
  }

  get(hash: Hash): BlobRow | undefined {
    return blobs.get(stateAt(this.store, 0), hash);
  }

  async forget(hashes: readonly Hash[]): Promise<void> {
    const { position, absent } = this;
    const overlay = new Overlay();
    for (const hash of hashes) blobs.set(overlay.draft(position), [hash], undefined);
    await this.store.write(overlay, position, { position, absent });
  }

  /** A pack with no entries counts as absent. */
  async add(pack: number, entries: readonly PackEntry[]): Promise<void> {
    const overlay = new Overlay(this.store);
    const draft = overlay.draft(pack);
    for (const [index, { hash, size, kind, base, bytes }] of entries.entries()) {
      const depth = base === null ? 0 : (blobs.get(draft, base)?.[3] ?? 0) + 1;
      const isInline = kind === 'whole' && size <= MAX_INLINE_BYTES;
      blobs.set(draft, [hash], isInline ? [pack, index, size, 0, new Uint8Array(bytes)] : [pack, index, size, depth]);
    }
    await this.store.write(overlay, pack, { position: pack, absent: this.absent + Number(entries.length === 0) });
  }
}
