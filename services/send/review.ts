// Selects what may leave of a change's review, by asking the way out: its verdict, and its threads with their code.

import { bytesToText } from '../../events/byte-text.js';
import type { Hash } from '../../events/hash.js';
import { splitLines } from '../../events/merge/line-diff.js';
import { ofKind } from '../../events/model/transitions.js';
import type { ChangeFile } from '../../events/model/types.js';
import type { WayOut } from '../../events/way-out/way-out.js';
import { changeName } from '../../protocols/api/change-names.js';
import { type CommentThread, inThreads } from '../../protocols/api/threads.js';
import type { ChangeView, CommentView, TransitionView } from '../../protocols/api/views.js';
import { isBinary } from '../../protocols/patch/unified-diff.js';
import type { ReadOnlyProject } from '../reader/read-only-project.js';
import { NothingToSend, refuseHeld } from './outgoing.js';

const LINES_OF_CONTEXT = 2;
const MAX_QUOTED_CHARACTERS = 200;
const MAX_QUOTED_FILE_BYTES = 16 * 2 ** 20;

export interface OutgoingThread extends CommentThread {
  /** The version of the change that it was begun on. */
  readonly version: number;
  /** Ends with the line that it is about. */
  readonly code: readonly (readonly [line: number, text: string])[];
}

export interface OutgoingReview {
  readonly change: ChangeView;
  /** The change as it was at the verdict. */
  readonly reviewed: ChangeView;
  readonly verdict: TransitionView | undefined;
  readonly threads: readonly OutgoingThread[];
  /** What had to stay, for the person who sends it. */
  readonly notices: readonly string[];
}

type Past = (moment: { record: number } | { time: number }) => Promise<ChangeView>;

const VERDICTS = ofKind(
  'review_pass',
  'review_fail',
  'integrate_fail',
  'abandon',
  'owed_review_pass',
  'owed_review_fail',
);
const RETRACTIONS = ofKind('review_pass_undo', 'abandon_undo', 'develop_end_undo');

export const versionNumberOf = ({ history }: ChangeView): number => 1 + history.filter(ofKind('next_version')).length;

/** The last verdict, unless it was taken back. A failure stands whatever follows it. */
function verdictOf({ history }: ChangeView): TransitionView | undefined {
  const steps = history.filter(({ imported }) => !imported);
  const index = steps.findLastIndex(VERDICTS);
  const isVoid = /^(review_pass|abandon)$/.test(steps[index]?.kind ?? '') && steps.slice(index).some(RETRACTIONS);
  return isVoid ? undefined : steps[index];
}

/** A comment names the content that its writer saw, which in a browser may be older than the comment. */
async function versionSeenBy({ digest, time }: CommentView, change: ChangeView, past: Past) {
  const submissions = change.versions.toReversed();
  for (const moment of [{ time }, ...submissions.map(({ record }) => ({ record }))]) {
    const then = await past(moment);
    if (then.digest === digest) return then;
  }
  return change.digest === digest ? change : undefined;
}

async function codeAt(source: ReadOnlyProject, blob: Hash | null | undefined, line: number) {
  const [size] = blob ? await source.sizes([blob]) : [];
  if (!blob || typeof size !== 'number' || size > MAX_QUOTED_FILE_BYTES) return [];
  const bytes = await source.read(blob);
  const lines = isBinary(bytes) ? [] : splitLines(bytes);
  const first = Math.max(0, line - 1 - LINES_OF_CONTEXT);
  const textOf = (each: Buffer) => bytesToText(each).trimEnd().slice(0, MAX_QUOTED_CHARACTERS);
  return line > lines.length ? [] : lines.slice(first, line).map((each, at) => [first + at + 1, textOf(each)] as const);
}

/** The files that may not leave whole, in any of these versions of a change. */
function filesThatStay(wayOut: WayOut, versions: readonly ChangeView[]): Set<string> {
  const stays = (file: ChangeFile): boolean =>
    wayOut.filesOf({ files: [file] })[0] !== file ||
    wayOut.hiderOfEdits({ heads: [...(file.origin?.heads ?? []), ...(file.merged ?? [])] }) !== undefined;
  return new Set(versions.flatMap(({ files }) => files.filter(stays).map(({ file }) => file)));
}

function fileAt({ files }: ChangeView, { path, side }: NonNullable<CommentView['place']>): ChangeFile | undefined {
  const named = files.filter((file) => file.path === path);
  return named.find(({ blob, origin }) => (side === 'new' ? blob : origin)) ?? named[0];
}

/** Throws if the change must stay at this site. `past` reads it at an earlier moment. */
export async function selectReview(source: ReadOnlyProject, change: ChangeView, past: Past): Promise<OutgoingReview> {
  const wayOut = await source.wayOut(change);
  refuseHeld(source, wayOut, change, `Read its review here: aegis show -p ${source.name} -c ${changeName(change)}`);
  if (wayOut.hasOnlyLocalFiles(change))
    throw new NothingToSend(`${source.label(change)} has only local-only files, so its review stays at this site`);
  const verdict = verdictOf(change);
  const reviewed = verdict ? await past({ record: verdict.record }) : change;
  const all: (readonly [CommentThread, ChangeView | undefined])[] = [];
  for (const thread of inThreads(await source.query('comments', { change: change.id })))
    all.push([thread, await versionSeenBy(thread.first, change, past)]);
  const staying = filesThatStay(wayOut, [change, reviewed, ...all.flatMap(([, seen]) => seen ?? [])]);
  const threads: OutgoingThread[] = [];
  for (const [thread, seen] of all) {
    const { place } = thread.first;
    const file = place && seen && fileAt(seen, place);
    // Words about the whole change may be about any of its files.
    if (place ? !file || staying.has(file.file) : staying.size > 0) continue;
    const code =
      place && file ? await codeAt(source, (place.side === 'new' ? file : file.origin)?.blob, place.line) : [];
    threads.push({ ...thread, version: versionNumberOf(seen ?? change), code });
  }
  // A failed integration quotes the output of a build, which saw the whole tree.
  const { files, versions, changes } = wayOut.withheld;
  const mayQuoteMarked = verdict?.kind === 'integrate_fail' && files.length + versions.length + changes.length > 0;
  const keepsReason = Boolean(verdict?.reason) && (staying.size > 0 || mayQuoteMarked);
  const leftOut = all.length - threads.length;
  return {
    change,
    reviewed,
    verdict: verdict && keepsReason ? { ...verdict, reason: null } : verdict,
    threads,
    notices: [
      ...(keepsReason ? ["the verdict's reason is left out, since it may quote local-only work"] : []),
      ...(leftOut > 0
        ? [`${leftOut} of its ${all.length} threads stay here, since they may be about local-only work`]
        : []),
    ],
  };
}
