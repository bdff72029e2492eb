// Merges the contents of an incoming file. Where the base is uncertain, a result is taken only if every base gives it.
import { EMPTY_BLOB, type Hash, sha256 } from '../../events/hash.js';
import { isRegular, type Version } from '../../events/merge/conflict.js';
import { standardMarks } from '../../events/merge/conflict-marks.js';
import { type FileOutcome, type MergedVersion, mergeFile } from '../../events/merge/file-merge.js';
import { diffTexts } from '../../events/merge/line-diff.js';
import { LineIndex } from '../../events/merge/line-index.js';
import type { Basis } from './basis.js';
import { type Contents, lineDistance } from './contents.js';
import { withDoubtsKept } from './doubts.js';

const LABELS = { ours: 'yours', theirs: 'received' };

export interface Merged extends FileOutcome {
  readonly result: MergedVersion;
}

const withLineEnd = (lines: Buffer): Buffer[] =>
  lines.length === 0 || lines.at(-1) === 0x0a ? [lines] : [lines, Buffer.from('\n')];

/** Puts every difference between two texts between conflict marks. */
function markDifferences(ours: Uint8Array, theirs: Uint8Array): { bytes: Buffer; conflicts: number } {
  const left = new LineIndex(ours);
  const right = new LineIndex(theirs);
  const parts: Buffer[] = [];
  let copied = 0;
  let conflicts = 0;
  for (const { beforeStart, beforeEnd, afterStart, afterEnd } of diffTexts(left, right)) {
    parts.push(
      left.slice(copied, beforeStart),
      Buffer.from(`<<<<<<< ${LABELS.ours}\n`),
      ...withLineEnd(left.slice(beforeStart, beforeEnd)),
      Buffer.from('=======\n'),
      ...withLineEnd(right.slice(afterStart, afterEnd)),
      Buffer.from(`>>>>>>> ${LABELS.theirs}\n`),
    );
    copied = beforeEnd;
    conflicts += 1;
  }
  return { bytes: Buffer.concat([...parts, left.slice(copied)]), conflicts };
}

/** The conflict between two clean merges that differ. */
async function disagreement(ours: Version, theirs: Version, results: MergedVersion[], contents: Contents) {
  const [own, one, other] = await Promise.all(
    [ours, ...results].map((version: MergedVersion) => version.bytes ?? contents.bytesOf(version.blob)),
  );
  const conflict = { path: ours.path, ours: { blob: ours.blob }, theirs: { blob: theirs.blob } };
  if (!own || !one || !other || !isRegular(ours) || !isRegular(theirs) || one.includes(0) || other.includes(0))
    return { result: ours, conflicts: [{ ...conflict, kind: 'binary' }] } satisfies Merged;
  const { bytes, conflicts } =
    lineDistance(own, one) <= lineDistance(own, other) ? markDifferences(one, other) : markDifferences(other, one);
  const marks = standardMarks(bytes, [LABELS.ours, LABELS.theirs], conflicts);
  const result = { ...theirs, blob: sha256(bytes), bytes };
  return { result, conflicts: [{ ...conflict, kind: 'text', marks }] } satisfies Merged;
}

/** The result with the edits in doubt kept, if it lacks any. */
async function cautiousResult(ours: Version, result: MergedVersion, { doubts = [] }: Basis, contents: Contents) {
  if (doubts.length === 0 || result.blob === ours.blob) return undefined;
  const own = await contents.bytesOf(ours.blob);
  const merged = result.bytes ?? (await contents.bytesOf(result.blob));
  const bytes = own && merged && (await withDoubtsKept(own, merged, doubts, contents));
  return bytes && { ...result, blob: sha256(bytes), bytes };
}

/** `theirs` has the path and mode that the result is to have. */
export async function mergeContents(ours: Version, theirs: Version, basis: Basis, contents: Contents): Promise<Merged> {
  const mergeOn = async (blob: Hash | null): Promise<Merged> => {
    if (blob === theirs.blob) return { result: { ...theirs, blob: ours.blob }, conflicts: [] };
    const sides = { base: { ...ours, blob: blob ?? EMPTY_BLOB }, ours, theirs };
    const { result = ours, conflicts } = await mergeFile(sides, { read: contents.read, labels: LABELS });
    return { result, conflicts };
  };
  const results = new Map<Hash, MergedVersion>();
  // With no base, either side may be the one that is unchanged.
  for (const blob of basis.blobs.length > 0 ? basis.blobs : [ours.blob, theirs.blob]) {
    const merged = await mergeOn(blob);
    if (merged.conflicts.length > 0) {
      // Whoever settles the marked lines would not see that others in doubt are gone, so every difference is marked.
      const hasDoubts = (await cautiousResult(ours, merged.result, basis, contents)) !== undefined;
      return hasDoubts ? disagreement(ours, theirs, [ours, theirs], contents) : merged;
    }
    results.set(merged.result.blob, merged.result);
  }
  const [result = ours, other = await cautiousResult(ours, result, basis, contents)] = results.values();
  return other ? disagreement(ours, theirs, [result, other], contents) : { result, conflicts: [] };
}
