// The contents that a receive compares and merges: the project's, and those that came with the input.
import { EMPTY_BLOB, type Hash } from '../../events/hash.js';
import type { ReadBlobs } from '../../events/merge/conflict.js';
import { diffTexts } from '../../events/merge/line-diff.js';
import { LineIndex } from '../../events/merge/line-index.js';
import type { Project, Upload } from '../client/project.js';
import { comparableBlobs, MAX_MERGED_BYTES } from '../workspace/area/comparable.js';
import { bytesOf } from './spool.js';

/** How many lines one text lacks of the other, and the other of it. */
export function lineDistance(one: Uint8Array, other: Uint8Array): number {
  let lines = 0;
  for (const hunk of diffTexts(new LineIndex(one), new LineIndex(other)))
    lines += hunk.beforeEnd - hunk.beforeStart + hunk.afterEnd - hunk.afterStart;
  return lines;
}

export class Contents {
  private readonly brought = new Map<Hash, Upload>();
  private readonly project: Project;

  constructor(project: Project) {
    this.project = project;
  }

  add(upload: Upload): Hash {
    this.brought.set(upload.hash, upload);
    return upload.hash;
  }

  /** Those of these contents that did not come from the project. `base` suggests a delta base for each. */
  uploadsOf(blobs: readonly (Hash | null | undefined)[], base?: Hash): Upload[] {
    return blobs.flatMap((blob) => (blob && this.brought.get(blob)) ?? []).map((upload) => ({ ...upload, base }));
  }

  async has(blob: Hash): Promise<boolean> {
    return blob === EMPTY_BLOB || this.brought.has(blob) || (await this.project.sizes([blob]))[0] !== null;
  }

  /** Leaves out what is absent, or too large to compare. */
  readonly read: ReadBlobs = async (blobs) => {
    const found = new Map(await comparableBlobs(this.project)(blobs.filter((blob) => !this.brought.has(blob))));
    for (const upload of this.uploadsOf(blobs))
      if (upload.size <= MAX_MERGED_BYTES) found.set(upload.hash, await bytesOf(upload));
    return found;
  };

  async bytesOf(blob: Hash): Promise<Uint8Array | undefined> {
    return (await this.read([blob])).get(blob);
  }

  /** Whether at least half the lines of two texts are common to both. */
  async areRelated(one: Hash, other: Hash): Promise<boolean> {
    const found = await this.read([one, other]);
    const [left, right] = [one, other].map((blob) => found.get(blob));
    if (one === other || !left || !right) return one === other;
    return 2 * lineDistance(left, right) <= new LineIndex(left).count + new LineIndex(right).count;
  }

  /** The candidate that differs from `target` in the fewest lines. Of equals, the first. */
  async nearest<Candidate extends { readonly blob: Hash }>(
    candidates: readonly Candidate[],
    target: Hash,
  ): Promise<Candidate | undefined> {
    const equal = candidates.find(({ blob }) => blob === target);
    const wanted = equal || candidates.length < 2 ? undefined : await this.bytesOf(target);
    let best = equal ?? candidates[0];
    if (wanted === undefined) return best;
    let least = Number.POSITIVE_INFINITY;
    for (const candidate of candidates) {
      const bytes = await this.bytesOf(candidate.blob);
      const distance = bytes ? lineDistance(bytes, wanted) : least;
      if (distance < least) best = candidate;
      least = Math.min(least, distance);
    }
    return best;
  }
}
