// Where each blob is stored. A later pack overrides an earlier one, which is how packs are rewritten.
import type { Hash } from '../events/hash.js';
import type { PackEntry } from '../events/pack.js';
import type { ProjectionStore } from './store.js';

const POSITION_KEY = '#packs';
const PREFIX = '#blob/';
/** Small blobs, such as names and descriptions, are stored inline in the index, so that a listing reads no pack. */
const MAX_INLINE_BYTES = 400;

export type BlobRow = readonly [pack: number, entry: number, size: number, depth: number, base64?: string];

export class BlobIndex {
  position: number;
  private readonly store: ProjectionStore;

  constructor(store: ProjectionStore) {
    this.store = store;
    this.position = (store.get(POSITION_KEY) as number | undefined) ?? 0;
  }

  get(hash: Hash): BlobRow | undefined {
    return (this.store.get(PREFIX + hash) ?? undefined) as BlobRow | undefined;
  }

  forget(hashes: readonly Hash[]): Promise<void> {
    return this.store.write(new Map(hashes.map((hash) => [PREFIX + hash, null])));
  }

  async add(pack: number, entries: readonly PackEntry[]): Promise<void> {
    const rows = new Map<string, unknown>([[POSITION_KEY, pack]]);
    for (const [index, { hash, size, kind, base, bytes }] of entries.entries()) {
      const below = base === null ? undefined : ((rows.get(PREFIX + base) as BlobRow | undefined) ?? this.get(base));
      const row = [pack, index, size, base === null ? 0 : (below?.[3] ?? 0) + 1];
      rows.set(PREFIX + hash, kind === 'whole' && size <= MAX_INLINE_BYTES ? [...row, bytes.toString('base64')] : row);
    }
    await this.store.write(rows);
    this.position = pack;
  }
}
