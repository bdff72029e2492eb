// Turns a change into its change set, and a change set back into a list of files.
import type { Hash } from '../hash.js';
import { isWritten, sortedFiles } from '../model/digest.js';
import { type Change, changeSets, changes, freedPaths, revisions, revisionWriters } from '../model/tables.js';
import type { ChangeFile, ChangeSet, Origin, Revision, Uuid } from '../model/types.js';
import { parentsOf } from '../paths.js';
import type { State } from '../state/store.js';
import { treeFileOn } from './advance.js';
import { isLocalFile, originOf, revisionId, revisionsOf, sortedSet, stateOf } from './revision.js';

export interface Prepared {
  readonly changeSet: ChangeSet;
  /** Revisions of local-only files, which are integrated with it and are no part of it. */
  readonly local: readonly Revision[];
}

type Subject = Pick<Change, 'uuid' | 'branch' | 'brief' | 'description' | 'attributes' | 'author' | 'cause'> &
  Pick<Change, 'takes' | 'child'>;

export function changeSetOf(state: State, change: Subject, files: readonly ChangeFile[]): Prepared {
  const edits = sortedFiles(files).filter((file) => isWritten(file) || file.action === 'remove');
  const shared = edits.filter((file) => !isLocalFile(file));
  const sharedRevisions = shared.flatMap(revisionsOf);
  const takes = change.takes.map((id) => changes.need(state, id).changeSet);
  // The first writer of a revision that is taken in may be another change set, which waits on another branch.
  const taken = takes.flatMap((id) => changeSets.get(state, id ?? '')?.revisions ?? []);
  const own = new Set([...sharedRevisions, ...taken].map(revisionId));
  const writers = sharedRevisions
    .flatMap((revision) => revision.parents)
    .filter((parent) => !own.has(parent))
    .map((parent) => revisionWriters.get(state, parent));
  const freers = shared
    .filter((file) => isWritten(file) && file.origin?.path !== file.path)
    .flatMap((file) => [file.path, `${file.path}/`, ...parentsOf(file.path)])
    .map((path) => freedPaths.get(state, change.branch, path));
  const known = (ids: readonly (Hash | null | undefined)[]) => sortedSet(ids.filter((id) => typeof id === 'string'));
  const { uuid, branch, brief, description, attributes, author, cause } = change;
  return {
    changeSet: {
      ...{ uuid, branch, brief, description, attributes, author, cause },
      revisions: sharedRevisions,
      transparent: sortedSet(files.filter((file) => file.action === 'transparent').map((file) => file.file)),
      needs: known([...writers, ...freers, ...takes]),
      takes: known(takes),
      endsBranch: change.child,
    },
    local: edits.filter(isLocalFile).flatMap(revisionsOf),
  };
}

/** How a change set that came whole is listed and reviewed: each file against the revision that it was made from. */
export function filesOfChangeSet(state: State, branch: Uuid, changeSet: ChangeSet): ChangeFile[] {
  const byFile = new Map<Uuid, Revision[]>();
  for (const revision of changeSet.revisions)
    byFile.set(revision.file, [...(byFile.get(revision.file) ?? []), revision]);
  const files = [...byFile].map(([file, list]): ChangeFile => {
    const last = list.at(-1) as Revision;
    const inside = list.map(revisionId);
    const outside = (revision: Revision) => revision.parents.filter((parent) => !inside.includes(parent));
    const parents = outside(last).length > 0 ? outside(last) : list.flatMap(outside);
    // One that takes others answers for them, so it is shown against the baseline and not against what they wrote.
    const present = changeSet.takes.length > 0 ? treeFileOn(state, branch, file) : undefined;
    const origin =
      changeSet.takes.length === 0 ? originFrom(state, branch, file, parents) : present ? originOf(present) : null;
    const action = last.blob === null ? 'remove' : origin === null ? 'create' : 'modify';
    return { file, ...stateOf(last), action, origin, ...(list.length > 1 ? { sent: list[0] as Revision } : {}) };
  });
  return sortedFiles(files);
}

function originFrom(state: State, branch: Uuid, file: Uuid, parents: readonly Hash[]): Origin | null {
  const present = treeFileOn(state, branch, file);
  if (present?.heads.every((head) => parents.includes(head))) return originOf(present);
  for (const parent of parents) {
    const { revision, depth } = revisions.need(state, parent);
    const { path, mode, blob } = revision;
    if (blob !== null) return { path, mode, blob, heads: parents, edit: depth, writer: present?.writer ?? file };
  }
  return null;
}
