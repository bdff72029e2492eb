// Which parts of a change's content a person has been shown, and what each part of a diff adds to that.
import type { Hash } from '../../../events/hash.js';
import type { ChangeFile } from '../../../events/model/types.js';
import { differs, pairOf } from '../../../protocols/api/file-pairs.js';
import { fileOfKey, keyOf, type Pair } from '../diff/pairs.js';

export interface Content {
  readonly digest: Hash;
  readonly files: readonly ChangeFile[];
}

const SUMMARY = 'summary ';

/** The summary is the list of files, with the waiver and all else that a digest covers besides their diffs. */
export const summaryKeyOf = ({ digest }: Pick<Content, 'digest'>): string => SUMMARY + digest;

export const isSummaryKey = (key: string): boolean => key.startsWith(SUMMARY);

/** Stands for having been shown some diff of this content that was new. */
export const begunKeyOf = ({ digest }: Pick<Content, 'digest'>): string => `begun ${digest}`;

/** Of keys in the order shown, the last for each file and the last summary. Going back to older content is news too. */
export function latestOf(keys: readonly string[]): Set<string> {
  return new Set(new Map(keys.map((key) => [fileOfKey(key) ?? key.split(' ')[0], key])).values());
}

export const diffsOf = ({ files }: Content): Pair[] => files.map(pairOf).filter(differs);

/** All that must be shown before a pass. A file's key stays the same for as long as its diff does. */
export const keysOf = (content: Content): string[] => [summaryKeyOf(content), ...diffsOf(content).map(keyOf)];

/** After a merge, the same digest may come with another diff. */
export const isSameDiff = (one: Content, other: Content): boolean => keysOf(one).join() === keysOf(other).join();

/**
 * Maps the key of each part of a displayed diff to the keys of `content` that it shows. A comparison with the earlier
 * content `from` shows a file only to someone who was shown that file as it was then.
 */
export function creditsOf(
  content: Content,
  { from, pairs }: { from: Content | undefined; pairs: readonly Pair[] },
  seen: ReadonlySet<string>,
): Map<string, string[]> {
  if (from === undefined) return new Map(keysOf(content).map((key) => [key, [key]]));
  const summary = summaryKeyOf(content);
  const credits = new Map([[summary, [summary]]]);
  const earlier = new Map(from.files.map((file) => [file.file, pairOf(file)]));
  // A file that was withdrawn and made again has a new UUID, and is compared by its path.
  const named = new Map(from.files.map((file) => [file.path, pairOf(file)]));
  const written = new Map(pairs.flatMap((pair) => (pair[1] ? [[pair[1].path, pair] as const] : [])));
  const removed = new Map(pairs.flatMap((pair) => (pair[0] && !pair[1] ? [[pair[0].path, pair] as const] : [])));
  for (const file of content.files) {
    const now = pairOf(file);
    const then = earlier.get(file.file) ?? named.get(file.path);
    const wasEdited = then !== undefined && differs(then);
    if (!differs(now) || (wasEdited && !seen.has(keyOf(then)))) continue;
    const pair = now[1] ? written.get(file.path) : removed.get(then?.[1]?.path ?? now[0]?.path ?? '');
    // With no diff of its own, the file has the same edit as before, on a newer base.
    const part = pair ? keyOf(pair) : wasEdited ? summary : undefined;
    if (part !== undefined) credits.set(part, [...(credits.get(part) ?? []), keyOf(now)]);
  }
  return credits;
}
