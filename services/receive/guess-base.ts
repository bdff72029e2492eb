// Finds a merge base for a file whose input names none, from what arrived before and from the contents themselves.
import type { Hash } from '../../events/hash.js';
import { mergeText } from '../../events/merge/text-merge.js';
import type { Basis, Inquiry } from './basis.js';
import { doubtAbout } from './doubts.js';
import { isFromOutside, type LiveState, liveStatesOf, type Version } from './past.js';

export const MAX_VERSIONS_COMPARED = 30;

type Candidate = Partial<LiveState> & { readonly blob: Hash };

/** The project's latest versions of the file, oldest first. */
const candidatesOf = ({ versions }: Inquiry): LiveState[] =>
  liveStatesOf(versions.slice(0, MAX_VERSIONS_COMPARED)).reverse();

/** Moves on from a base to a later version here, if the sender's file holds all the edits that lead to it. */
export async function latestSeen(inquiry: Inquiry, start: Candidate): Promise<Candidate> {
  const { sent, contents } = inquiry;
  if (sent.blob === null || sent.blob === start.blob) return start;
  const all = candidatesOf(inquiry);
  const later = all.slice(all.findLastIndex(({ blob }) => blob === start.blob) + 1);
  const equal = later.find(({ blob }) => blob === sent.blob);
  if (equal || later.length === 0) return equal ?? start;
  const base = await contents.bytesOf(start.blob);
  const theirs = await contents.bytesOf(sent.blob);
  const seen: Candidate[] = [start];
  for (const version of base && theirs ? later : []) {
    const ours = await contents.bytesOf(version.blob);
    const merged = base && theirs && ours && mergeText(base, ours, theirs);
    if (theirs && merged?.conflicts === 0 && Buffer.compare(merged.bytes, theirs) === 0) seen.push(version);
  }
  return (await contents.nearest(seen, sent.blob)) ?? start;
}

/** The versions here that are newer than the one which is most like the sender's file. */
export async function editsSinceNearest(inquiry: Inquiry): Promise<Version[]> {
  const { sent, versions, contents } = inquiry;
  const nearest = sent.blob && (await contents.nearest(candidatesOf(inquiry), sent.blob));
  const index = versions.findIndex(({ revision }) => nearest && revision.blob === nearest.blob);
  return versions.slice(0, Math.max(index, 0));
}

/** The base is what last arrived of the file from outside, or else the version here that is most like the sender's. */
export async function guessedBasis(inquiry: Inquiry): Promise<Basis> {
  const { file, sent, versions, contents } = inquiry;
  const [arrived] = liveStatesOf(versions.filter(isFromOutside));
  // A removal has no contents to compare, so the sender may have had any version.
  if (sent.blob === null) return { blobs: (arrived ? [arrived] : liveStatesOf(versions)).map(({ blob }) => blob) };
  const start = arrived ?? (await contents.nearest(candidatesOf(inquiry), sent.blob));
  if (start === undefined) return { blobs: [] };
  const base = await latestSeen(inquiry, start);
  // What arrived last may have come from someone else, whose edits this sender has not seen.
  const doubts = (await editsSinceNearest(inquiry)).flatMap((version) => doubtAbout(versions, version, true));
  return { blobs: [base.blob], doubts, state: { ...base, path: file.from ?? file.path } };
}
