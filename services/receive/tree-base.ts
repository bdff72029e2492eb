// Finds the merge base of a file in a whole tree: the newest version that both sides have had.
import { EMPTY_BLOB, type Hash } from '../../events/hash.js';
import { revisionId } from '../../events/history/revision.js';
import { mergeText } from '../../events/merge/text-merge.js';
import type { FileState, TreeFile } from '../../events/model/types.js';
import type { ChangeSummary } from '../../protocols/api/views.js';
import { abbreviated, ancestorsIn } from '../../protocols/exchange/lineage.js';
import { uploadOf } from '../client/project.js';
import { originalUuids } from '../reader/change-attributes.js';
import { type Basis, heldBasis, type Inquiry, isRival } from './basis.js';
import { guessedBasis } from './guess-base.js';
import { type Arrival, newestAmong, type Version, withAncestors } from './past.js';

/** A base with no known name, so that the two sides must agree on the file's. */
const NO_PATH = '';

/** Merges several common versions into one, as git does. If they conflict, their own base stands in. */
async function folded(inquiry: Inquiry, common: readonly Version[]): Promise<FileState | undefined> {
  const { versions, contents } = inquiry;
  const [next, ...rest] = common;
  const others = rest.length > 0 ? await folded(inquiry, rest) : undefined;
  if (next === undefined || rest.length === 0) return next?.revision;
  const left = withAncestors(versions, [next.id]);
  const right = withAncestors(
    versions,
    rest.map(({ id }) => id),
  );
  const base = await folded(
    inquiry,
    newestAmong(versions, ({ id }) => left.has(id) && right.has(id)),
  );
  const own = next.revision;
  if (others === undefined) return base;
  if (own.blob === null || others.blob === null) {
    const [removal, other] = own.blob === null ? [own, others] : [others, own];
    return other.blob === null || other.blob === base?.blob ? removal : base;
  }
  const blobs = [base?.blob ?? EMPTY_BLOB, own.blob, others.blob];
  const found = await contents.read(blobs);
  const [old, one, other] = blobs.map((blob) => found.get(blob));
  const merged = old && one && other && mergeText(old, one, other);
  if (merged?.conflicts !== 0) return base;
  const chosen = <Field extends keyof FileState>(field: Field): FileState[Field] =>
    JSON.stringify(own[field]) === JSON.stringify(base?.[field]) ? others[field] : own[field];
  const blob = contents.add(uploadOf(merged.bytes));
  return { path: chosen('path'), mode: chosen('mode'), usage: chosen('usage'), attributes: chosen('attributes'), blob };
}

/** Whether a change is among those that a tree includes. A whole tree is, if all that it included is. */
export function coverageOf(covers: ReadonlySet<string>): (change: ChangeSummary | undefined) => boolean {
  const known = new Map<string, boolean>();
  return (change) => {
    if (change === undefined || covers.has(change.uuid)) return change !== undefined;
    if (!known.has(change.id)) {
      const originals = originalUuids(change);
      known.set(change.id, originals.length > 0 && originals.every((uuid) => covers.has(uuid)));
    }
    return known.get(change.id) === true;
  };
}

const isAsArrived = ({ path, mode, blob }: FileState, arrival: Arrival): boolean =>
  blob === arrival.blob && path === arrival.path && mode === arrival.mode;

/** What the sender's revision ids prove. `isUnsure` is set if both sides have had a version whose contents are not here. */
function provenBy({ file, versions, arrivals }: Inquiry) {
  const theirs = new Set(ancestorsIn(file.lineage?.ancestors ?? ''));
  const shared = arrivals.filter(({ ids }) => theirs.has(ancestorsIn(ids)[0] ?? ''));
  const isProven = ({ id, revision, change, isAdapted }: Version): boolean =>
    theirs.has(abbreviated(id)) ||
    shared.some((arrival) => isAsArrived(revision, arrival) || (!isAdapted && arrival.change.id === change?.id));
  const explained = new Set([
    ...versions.map(({ id }) => abbreviated(id)),
    ...shared.flatMap(({ ids }) => ancestorsIn(ids)),
  ]);
  const isUnsure = arrivals.some(({ ids }) => ancestorsIn(ids).some((id) => theirs.has(id) && !explained.has(id)));
  return { isProven, isUnsure };
}

function hasHad({ file, versions, arrivals }: Inquiry): boolean {
  const id = file.revision && revisionId(file.revision);
  if (id === undefined) return false;
  return (
    versions.some((each) => each.id === id) || arrivals.some(({ ids }) => ancestorsIn(ids).includes(abbreviated(id)))
  );
}

/** Whether the sender names every ancestor of its revision, so that a version which it does not name was never its own. */
const listsWholePast = ({ file: { lineage } }: Inquiry): boolean =>
  lineage !== undefined && ancestorsIn(lineage.ancestors).length + 1 >= (lineage.revision.depth ?? 1);

/** For a file with no history here: whether no earlier tree had it either, or its sender has since brought it back. */
export function isNewInTree(inquiry: Inquiry): boolean {
  const [latest] = inquiry.arrivals;
  const isBroughtBack = latest?.blob === null && !hasHad(inquiry);
  const removal = ancestorsIn(latest?.ids ?? '')[0];
  const ancestors = ancestorsIn(inquiry.file.lineage?.ancestors ?? '');
  return latest === undefined || (isBroughtBack && (removal === undefined || ancestors.includes(removal)));
}

/**
 * Two bases are possible. The sender's revision ids prove one. The other takes the sender to have each change that its tree
 * lists, though it may have taken that change in another form, or only in part. Where they differ, both are tried.
 */
export async function basisInTree(
  inquiry: Inquiry,
  now: TreeFile | undefined,
  isCovered: ReturnType<typeof coverageOf>,
): Promise<Basis> {
  const { file, sent, versions } = inquiry;
  if (hasHad(inquiry)) return heldBasis(sent);
  const ancestors = ancestorsIn(file.lineage?.ancestors ?? '');
  // The sender has built on the file just as it is here, however many heads were merged to make it.
  if (now?.heads.every((head) => ancestors.includes(abbreviated(head))))
    return { blobs: [now.blob], state: now, parents: now.heads, includesSender: true };
  const { isProven, isUnsure } = provenBy(inquiry);
  const likely = newestAmong(versions, (each) => isProven(each) || (!each.isAdapted && isCovered(each.change)));
  const proven = file.lineage && !isRival(inquiry) ? newestAmong(versions, isProven) : likely;
  const state = await folded(inquiry, likely);
  if (likely.length === 0 && versions.some(({ revision }) => revision.blob === sent.blob)) return heldBasis(sent);
  if (isUnsure || (state === undefined && file.lineage && !isRival(inquiry)))
    return { blobs: [], state: { path: NO_PATH }, includesSender: true };
  if (state === undefined)
    return isRival(inquiry) && sent.blob !== null ? { blobs: [EMPTY_BLOB] } : guessedBasis(inquiry);
  const other =
    (await folded(inquiry, proven)) ?? (listsWholePast(inquiry) ? { path: NO_PATH, blob: EMPTY_BLOB } : state);
  const blobs = new Set<Hash | null>([state.blob, other.blob]);
  const path = other.path === state.path ? state.path : NO_PATH;
  // Another file's history proves nothing, so the sender may never have had the lines of this base.
  const isGuess = file.lineage !== undefined && isRival(inquiry) && !likely.every(isProven);
  return {
    blobs: [...blobs],
    doubts: isGuess && state.blob ? [{ before: EMPTY_BLOB, after: state.blob, evenIfReplaced: false }] : [],
    state: { ...state, path },
    parents: likely.map(({ id }) => id),
    includesSender: true,
  };
}
