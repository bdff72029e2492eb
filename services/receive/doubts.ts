// An input that names no base may lack an edit because its sender took it out, or because they never had it. Only a person
// can tell which, so a merge that would delete the lines of such an edit is a conflict.
import type { Hash } from '../../events/hash.js';
import { diffTexts } from '../../events/merge/line-diff.js';
import { LineIndex } from '../../events/merge/line-index.js';
import type { Contents } from './contents.js';
import type { Version } from './past.js';

/** An edit here that the sender may never have had. */
export interface Doubt {
  readonly before: Hash;
  readonly after: Hash;
  /** Whether other lines in the place of its lines are in doubt too, and not only their plain deletion. */
  readonly evenIfReplaced: boolean;
}

/** Of a longer hunk, only this many lines are looked up. */
const MAX_LINES_IN_HUNK = 1000;

/** The edit that made a version, unless it made the file or was a merge. */
export function doubtAbout(versions: readonly Version[], { revision }: Version, evenIfReplaced: boolean): Doubt[] {
  const [parent, another] = revision.parents;
  const before = versions.find(({ id }) => id === parent)?.revision.blob;
  return before && revision.blob && another === undefined ? [{ before, after: revision.blob, evenIfReplaced }] : [];
}

/** A blank line says nothing of who wrote it. */
function linesIn(text: LineIndex, start: number, end: number): string[] {
  const lines = text.slice(start, Math.min(end, start + MAX_LINES_IN_HUNK)).toString('latin1');
  return lines.split('\n').filter((line) => line.trim() !== '');
}

/** Returns `merged` with those hunks as `ours` has them that delete a line in doubt. Undefined if there are none. */
export async function withDoubtsKept(
  ours: Uint8Array,
  merged: Uint8Array,
  doubts: readonly Doubt[],
  contents: Contents,
): Promise<Buffer | undefined> {
  const left = new LineIndex(ours);
  const right = new LineIndex(merged);
  const hunks = [...diffTexts(left, right)].filter(({ beforeStart, beforeEnd }) => beforeEnd > beforeStart);
  const evenIfReplaced = new Map<string, boolean>();
  for (const doubt of hunks.length > 0 ? doubts : []) {
    const found = await contents.read([doubt.before, doubt.after]);
    const after = new LineIndex(found.get(doubt.after) ?? Buffer.alloc(0));
    for (const hunk of diffTexts(new LineIndex(found.get(doubt.before) ?? after.bytes), after))
      for (const line of linesIn(after, hunk.afterStart, hunk.afterEnd))
        evenIfReplaced.set(line, doubt.evenIfReplaced || evenIfReplaced.get(line) === true);
  }
  const parts: Buffer[] = [];
  let copied = 0;
  for (const { beforeStart, beforeEnd, afterStart, afterEnd } of hunks) {
    const isShorter = afterEnd - afterStart < beforeEnd - beforeStart;
    const isInDoubt = (line: string): boolean =>
      isShorter ? evenIfReplaced.has(line) : evenIfReplaced.get(line) === true;
    if (!linesIn(left, beforeStart, beforeEnd).some(isInDoubt)) continue;
    parts.push(right.slice(copied, afterStart), left.slice(beforeStart, beforeEnd));
    copied = afterEnd;
  }
  return parts.length === 0 ? undefined : Buffer.concat([...parts, right.slice(copied)]);
}
