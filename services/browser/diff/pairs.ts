// The two sides of each file in a displayed diff, and how the page names the file.
import { differs, type Side } from '../../../protocols/api/file-pairs.js';
import type { Rebasing } from '../../../protocols/api/review-views.js';
import type { BlobPair } from '../../../protocols/api/web-views.js';

/** With `rebase`, the old side is what its edits come to on a newer base. */
export type Pair = readonly [before: Side, after: Side, rebase?: Rebasing | undefined];

export const hasDiff = ([before, after, rebase]: Pair): boolean => rebase !== undefined || differs([before, after]);

export const pathOf = ([before, after]: Pair): string => (after ?? before)?.path ?? '';

export const blobsOf = ([before, after, rebase]: Pair): BlobPair => ({
  before: before?.blob ?? null,
  after: after?.blob ?? null,
  rebase,
});

const KEY_DIGITS = 32;

/** Differs whenever anything in the file's diff does. */
export const keyOf = ([before, after, rebase]: Pair): string =>
  JSON.stringify([
    ...[before, after].map((side) => side && [side.path, side.mode, side.blob?.slice(0, KEY_DIGITS)]),
    ...(rebase ? [rebase.from, rebase.onto].map((blob) => blob.slice(0, KEY_DIGITS)) : []),
  ]);

/** Is the same for all diffs of one file. Undefined if the key is not a diff's. */
export function fileOfKey(key: string): string | undefined {
  if (!key.startsWith('[')) return undefined;
  const [before, after]: (readonly string[] | null)[] = JSON.parse(key);
  return after ? `file ${after[0]}` : `removed ${before?.[0]}`;
}

/** The id of the file's element. A change may remove one file and make another of the same name. */
export const anchorOf = (pair: Pair): string => `${pair[1] ? 'file' : 'removed'}-${encodeURIComponent(pathOf(pair))}`;
