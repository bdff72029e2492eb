// The conflicts among waiting change sets, and the files of a change that resolves or undoes some of them.
import type { FileEdit } from '../commands/project.js';
import type { Hash } from '../hash.js';
import type { Placement } from '../history/advance.js';
import { placeFiles, treeFileOn } from '../history/advance.js';
import { headsAmong, nearestCommonAncestors } from '../history/ancestry.js';
import { headsOn } from '../history/baseline.js';
import { type Folded, foldHeads } from '../history/fold.js';
import { arrivalsOf, transparentAmong } from '../history/plan.js';
import { originOf, stateOf } from '../history/revision.js';
import { transparentRevision, unseenHeads, writtenHeads } from '../history/transparency.js';
import { fileAt } from '../history/tree.js';
import type { BranchId, FileId } from '../ids.js';
import { clashOf } from '../merge/classify.js';
import type { FileConflict } from '../merge/conflict.js';
import type { Paired } from '../merge/pair-files.js';
import { openTwinOf } from '../model/lookups.js';
import { revisions, tips } from '../model/tables.js';
import type { Conflict, FileState, MergeBlobs } from '../model/types.js';
import { parentsOf } from '../paths.js';
import { planFor } from '../rules/integration-list.js';
import type { State } from '../state/store.js';
import { scratchOn } from '../state/store.js';
import type { Waiting } from './settle.js';

export interface HeldBack {
  /** The first change set that causes the conflict. */
  readonly cause: Waiting;
  readonly conflicts: readonly Conflict[];
}

/**
 * The change sets that do not wait for anything on another branch. The others are checked later, once they are
 * unblocked.
 */
function inTurn(waiting: readonly Waiting[]): Waiting[] {
  const branchOf = new Map(waiting.map(({ id, change }) => [id, change.branch]));
  const later = new Set<Hash>();
  const busy = new Set<BranchId | null>(branchOf.values());
  for (const { id, set, needs, change } of waiting) {
    const blocks = (need: Hash): boolean => later.has(need) || (branchOf.get(need) ?? change.branch) !== change.branch;
    if (busy.has(set.endsBranch) || needs.some(blocks)) later.add(id);
  }
  return waiting.filter(({ id }) => !later.has(id));
}

/**
 * A conflict that a later change set resolves does not count, so only the change sets that nothing else needs are
 * tried.
 */
export function conflictsAmong(state: State, all: readonly Waiting[], merge: MergeBlobs): HeldBack[] {
  const waiting = inTurn(all);
  const byId = new Map(waiting.map((each) => [each.change.id, each]));
  const needed = new Set(waiting.flatMap(({ needs }) => needs));
  const found = new Map<Waiting, Map<FileId, Conflict>>();
  for (const last of waiting.filter(({ id }) => !needed.has(id))) {
    const { conflicts, members } = planFor(state, last.change, merge);
    for (const conflict of conflicts) {
      const first = members.find(({ changeSet }) => changeSet.revisions.some(({ file }) => file === conflict.file));
      const cause = (first && byId.get(first.change.id)) ?? last;
      found.set(cause, (found.get(cause) ?? new Map()).set(conflict.file, conflict));
    }
  }
  return [...found].map(([cause, conflicts]) => ({ cause, conflicts: [...conflicts.values()] }));
}

/** The given change sets, plus every waiting change set on their branch that depends on them. */
export function withDependents(waiting: readonly Waiting[], roots: readonly Waiting[]): Waiting[] {
  const ids = new Set(roots.map(({ id }) => id));
  for (const { id, needs, change } of waiting)
    if (change.branch === roots[0]?.change.branch && needs.some((need) => ids.has(need))) ids.add(id);
  return waiting.filter(({ id }) => ids.has(id));
}

/** The given change sets, plus every waiting change set on their branch that they depend on. */
function withNeeds(waiting: readonly Waiting[], leads: readonly Waiting[]): Waiting[] {
  const ids = new Set(leads.map(({ id }) => id));
  const here = waiting.filter(({ change }) => change.branch === leads[0]?.change.branch);
  for (const { id, needs } of here.toReversed()) if (ids.has(id)) for (const need of needs) ids.add(need);
  return here.filter(({ id }) => ids.has(id));
}

/**
 * The change sets that a resolution must include: those blocked by conflicts on the branch, and their dependencies. One that
 * waits for an open change with its UUID is left for later, since that change may be stacked on the others.
 */
export function takenToResolve(state: State, all: readonly Waiting[], held: readonly HeldBack[], branch: BranchId) {
  const takenFrom = (waiting: readonly Waiting[]): Waiting[] => {
    const ids = new Set(waiting.map(({ id }) => id));
    const causes = held.map(({ cause }) => cause).filter(({ id, change }) => change.branch === branch && ids.has(id));
    return withNeeds(waiting, withDependents(inTurn(waiting), causes));
  };
  const twins = all.filter(({ change }) => change.branch === branch && openTwinOf(state, change) !== undefined);
  const later = new Set(withDependents(all, twins));
  const ready = takenFrom(all.filter((each) => !later.has(each)));
  return ready.length > 0 ? ready : takenFrom(all);
}

/**
 * The change sets to undo: `lead` and its dependents. A dependent that also needs another waiting change set is left
 * out.
 */
export function takenToUndo(waiting: readonly Waiting[], lead: Waiting): Waiting[] {
  const open = new Set(waiting.map(({ id }) => id));
  const taken = new Set<Hash>();
  return withDependents(waiting, [lead]).filter(({ id, needs }) => {
    if (needs.every((need) => !open.has(need) || taken.has(need))) taken.add(id);
    return taken.has(id);
  });
}

/** The versions of a file that are in conflict. Ours is this site's. */
export interface Sides extends Paired<FileState> {
  readonly kind: Extract<Folded, { ok: false }>['kind'];
}

/** One file of a resolution. */
export interface Proposal {
  readonly edit: FileEdit & { readonly file: FileId };
  readonly conflict?: Conflict | undefined;
  /** If set, the file's contents will be the merge of these, with conflict marks. */
  readonly sides?: Sides | undefined;
  /** Set if the file has another path than it should, since its own is taken. */
  readonly setAside?: FileConflict | undefined;
}

function editOf(
  state: State,
  branch: BranchId,
  file: FileId,
  to: FileState,
  merged: readonly Hash[],
): Proposal['edit'] {
  const live = treeFileOn(state, branch, file);
  const action = to.blob === null ? 'remove' : live ? 'modify' : 'create';
  const path = to.blob === null && live ? live.path : to.path;
  return { file, ...stateOf(to), path, action, origin: live ? originOf(live) : null, merged };
}

const stateOfRevision = (state: State, id: Hash): FileState => stateOf(revisions.need(state, id).revision);

interface Touched {
  readonly file: FileId;
  readonly heads: readonly Hash[];
  /** Whether the change sets leave the file transparent. */
  readonly isTransparent: boolean;
}

/** Every file that the change sets touch, with all its heads. */
function headsAfter(state: State, branch: BranchId, sets: readonly Waiting[]): Touched[] {
  const list = sets.map(({ set }) => ({ changeSet: set, local: [] }));
  return [...arrivalsOf(scratchOn(state), branch, list)]
    .filter(([, { ids }]) => ids.length > 0)
    .map(([file, arrival]) => {
      const own = headsAmong(state, [...writtenHeads(state, branch, file), ...arrival.ids]);
      const isTransparent = transparentAmong(state, branch, file, own, arrival).length === own.length;
      const shown = isTransparent ? [] : (headsOn(state, branch, file)?.heads ?? []);
      return { file, heads: headsAmong(state, [...shown, ...own]), isTransparent };
    });
}

function transparentEdit(state: State, branch: BranchId, { file, heads }: Touched): Proposal['edit'] {
  const last = stateOfRevision(state, heads[0] as Hash);
  const shown = transparentRevision(state, branch, { file, ...last, action: 'transparent', origin: null });
  return { ...editOf(state, branch, file, shown, heads), action: 'transparent' };
}

/** Keeps each file as it is at this site, in a new revision that also descends from the undone change sets. */
export function undoing(state: State, branch: BranchId, sets: readonly Waiting[]): Proposal[] {
  return headsAfter(state, branch, sets).map((touched) => {
    const { file, heads } = touched;
    if (unseenHeads(state, branch, file).length > 0) return { edit: transparentEdit(state, branch, touched) };
    const kept = treeFileOn(state, branch, file) ?? { ...stateOfRevision(state, heads[0] as Hash), blob: null };
    return { edit: editOf(state, branch, file, kept, heads) };
  });
}

function proposalFor(state: State, branch: BranchId, touched: Touched, merge: MergeBlobs): Proposal {
  const { file, heads } = touched;
  if (touched.isTransparent) return { edit: transparentEdit(state, branch, touched) };
  const folded = foldHeads(state, heads, merge);
  if (folded.ok) return { edit: editOf(state, branch, file, folded.state, heads) };
  const conflict = { kind: folded.kind, path: folded.path, file };
  const here = [...(headsOn(state, branch, file)?.heads ?? []), ...unseenHeads(state, branch, file)];
  const split = heads.some((head) => here.includes(head)) ? here : heads.slice(0, 1);
  const sides = [heads.filter((head) => split.includes(head)), heads.filter((head) => !split.includes(head))] as const;
  const foldOf = (side: readonly Hash[]): FileState | undefined => {
    const result = side.length === 0 ? undefined : foldHeads(state, side, merge);
    if (result?.ok !== false) return result?.state;
    return side.map((id) => stateOfRevision(state, id)).find(({ blob }) => blob !== null);
  };
  const [ours, theirs] = sides.map(foldOf);
  const base = foldOf(nearestCommonAncestors(state, ...sides));
  // If one side removed the file, keep the other side's version, so that no edit is silently lost.
  const kept = (ours?.blob ? ours : (theirs ?? ours)) as FileState;
  const pick = <Field extends 'path' | 'mode' | 'usage'>(field: Field): FileState[Field] =>
    theirs?.blob && kept[field] === base?.[field] ? theirs[field] : kept[field];
  return {
    edit: editOf(state, branch, file, { ...kept, path: pick('path'), mode: pick('mode'), usage: pick('usage') }, heads),
    conflict,
    sides: { kind: folded.kind, base, ours, theirs },
  };
}

/** A file that must differ from the parent branch's cannot be transparent. */
const asOwn = (edit: Proposal['edit']): Proposal['edit'] =>
  edit.action === 'transparent' ? { ...edit, action: edit.origin ? 'modify' : 'create' } : edit;

/** Adds a suffix to the part of the path that clashes, as in `notes.theirs` or `docs.theirs/index`. */
function movedAside(proposal: Proposal, conflict: Conflict): Proposal {
  const { path } = proposal.edit;
  const other = 'other' in conflict ? conflict.other : path;
  const clash = parentsOf(path).includes(other) ? other : path;
  return {
    ...proposal,
    edit: { ...asOwn(proposal.edit), path: `${clash}.theirs${path.slice(clash.length)}` },
    conflict,
    setAside: proposal.setAside ?? { kind: clashOf(path, other), path: clash, ours: null, theirs: { path } },
  };
}

function contentsDiffer(proposal: Proposal | undefined): boolean {
  const { ours, theirs } = proposal?.sides ?? {};
  return Boolean(ours?.blob && theirs?.blob) && ours?.blob !== theirs?.blob;
}

/** Merges every file that merges cleanly, and proposes a starting point for resolving each conflict. */
export function resolving(state: State, branch: BranchId, sets: readonly Waiting[], merge: MergeBlobs): Proposal[] {
  const proposals = new Map(
    headsAfter(state, branch, sets).map((entry) => [entry.file, proposalFor(state, branch, entry, merge)]),
  );
  const { root } = tips.need(state, branch);
  for (;;) {
    const placements = [...proposals.values()].map(({ edit }): Placement => {
      const { file, blob } = edit;
      const to = blob === null ? undefined : { file, ...stateOf(edit), blob, heads: [], edit: 0, writer: file };
      return { file, from: edit.origin?.path, to };
    });
    const draft = scratchOn(state);
    const placed = placeFiles(draft, root, placements);
    if (placed.conflicts.length === 0) return [...proposals.values()];
    for (const conflict of placed.conflicts) {
      const proposal = proposals.get(conflict.file) as Proposal;
      const { edit } = proposal;
      const rival = conflict.kind === 'same-path' ? fileAt(draft, placed.root, conflict.path) : undefined;
      if (
        rival === undefined ||
        edit.origin !== null ||
        edit.blob === null ||
        contentsDiffer(proposal) ||
        contentsDiffer(proposals.get(rival.file))
      ) {
        proposals.set(edit.file, movedAside(proposal, conflict));
        continue;
      }
      // Two new files with the same path become one file that contains both texts.
      const kept = proposals.get(rival.file)?.edit ?? editOf(state, branch, rival.file, rival, rival.heads);
      proposals.set(rival.file, { edit: asOwn(kept), conflict, sides: { kind: 'text', ours: rival, theirs: edit } });
      proposals.set(edit.file, { edit: { ...edit, action: 'remove', blob: null } });
    }
  }
}
