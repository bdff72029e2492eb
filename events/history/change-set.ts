// Turns a change into its change set, and a change set back into a list of files.
import type { Hash } from '../hash.js';
import type { BranchId, FileId } from '../ids.js';
import { rulesOf } from '../log/rules-version.js';
import { isWritten, sortedFiles } from '../model/digest.js';
import type { Change } from '../model/tables.js';
import { changeSets, changes, freedPaths, ownHeads, revisions, revisionWriters } from '../model/tables.js';
import type { ChangeFile, ChangeSet, Origin, Revision } from '../model/types.js';
import { TRUNK } from '../model/types.js';
import { parentsOf } from '../paths.js';
import type { State } from '../state/store.js';
import { treeFileOn } from './advance.js';
import { isLocalFile, originOf, revisionId, revisionIdIn, revisionsOf, sameList, sortedSet } from './revision.js';
import { revisionsToEnd, transparentRevision, unseenHeads } from './transparency.js';

export interface Prepared {
  readonly changeSet: ChangeSet;
  /** Revisions of local-only files. They are integrated with the change set, but are not part of it. */
  readonly local: readonly Revision[];
}

type Subject = Pick<Change, 'uuid' | 'branch' | 'brief' | 'description' | 'attributes' | 'author' | 'cause'> &
  Pick<Change, 'takes' | 'child'>;

/** A revision stays shallow only if it must, since sites under rules version 1 cannot take one. */
function shallowIfNeeded(state: State, revision: Revision): Revision {
  if (revision.depth === undefined) return revision;
  const { depth: _, ...ordinary } = revision;
  return revision.parents.every((parent) => revisions.get(state, parent)) ? ordinary : revision;
}

/**
 * An edit of what shows through a transparent file comes after it was made transparent. One of an older version does
 * not.
 */
function withUnseen(state: State, { branch }: Subject, entry: ChangeFile): ChangeFile {
  const unseen = unseenHeads(state, branch, entry.file);
  if (unseen.length === 0) return entry;
  const isCurrent = sameList(entry.origin?.heads ?? [], treeFileOn(state, branch, entry.file)?.heads ?? []);
  return isCurrent ? { ...entry, merged: [...(entry.merged ?? []), ...unseen] } : entry;
}

export function changeSetOf(state: State, change: Subject, files: readonly ChangeFile[]): Prepared {
  const shared: Revision[] = [];
  const local: Revision[] = [];
  const transparent: FileId[] = [];
  const takes = change.takes.map((id) => changes.need(state, id).changeSet);
  const needs: (Hash | null | undefined)[] = [...takes];
  const keepsTransparency = change.branch !== TRUNK && rulesOf(state) >= 2;
  const add = (revision: Revision) => (isLocalFile(revision) ? local : shared).push(revision);
  for (const file of sortedFiles(files)) {
    if (file.action === 'transparent') {
      transparent.push(file.file);
      if (keepsTransparency) add(transparentRevision(state, change.branch, withUnseen(state, change, file)));
    }
    if (!isWritten(file) && file.action !== 'remove') continue;
    const isLocal = isLocalFile(file);
    const written = revisionsOf(keepsTransparency ? withUnseen(state, change, file) : file);
    (isLocal ? local : shared).push(...written.map((revision) => shallowIfNeeded(state, revision)));
    if (isLocal || !isWritten(file) || file.origin?.path === file.path) continue;
    for (const path of [file.path, `${file.path}/`, ...parentsOf(file.path)])
      needs.push(freedPaths.get(state, change.branch, path));
  }
  for (const revision of change.child === null ? [] : revisionsToEnd(state, change.branch, change.child)) {
    if (files.some(({ file }) => file === revision.file)) continue;
    add(revision);
    if (keepsTransparency && !ownHeads.get(state, change.branch, revision.file)) transparent.push(revision.file);
  }
  const own = new Set(shared.map((revision) => revisionIdIn(state, revision)));
  // Do not depend on the first writer of an included revision: it may be another change set that waits on another
  // branch.
  for (const id of takes) for (const taken of changeSets.get(state, id)?.revisions ?? []) own.add(revisionId(taken));
  for (const { parents } of shared)
    for (const parent of parents) if (!own.has(parent)) needs.push(revisionWriters.get(state, parent));
  const known = (ids: readonly (Hash | null | undefined)[]) => sortedSet(ids.filter((id) => typeof id === 'string'));
  const { uuid, branch, brief, description, attributes, author, cause } = change;
  return {
    changeSet: {
      uuid,
      branch,
      brief,
      description,
      attributes,
      author,
      cause,
      revisions: shared,
      transparent: sortedSet(transparent),
      needs: known(needs),
      takes: known(takes),
      endsBranch: change.child,
    },
    local,
  };
}

/** Lists the files of a received or imported change set for review, each against the revision that it was made from. */
export function filesOfChangeSet(state: State, branch: BranchId, changeSet: ChangeSet): ChangeFile[] {
  const byFile = new Map<FileId, Revision[]>();
  for (const revision of changeSet.revisions)
    byFile.set(revision.file, [...(byFile.get(revision.file) ?? []), revision]);
  const transparent = new Set(changeSet.branch === branch && rulesOf(state) >= 2 ? changeSet.transparent : []);
  const files = [...byFile].map(([file, list]): ChangeFile => {
    const last = list.at(-1) as Revision;
    const inside = list.length > 1 ? list.map(revisionId) : [];
    const outside = (revision: Revision) => revision.parents.filter((parent) => !inside.includes(parent));
    const parents = outside(last).length > 0 ? outside(last) : list.flatMap(outside);
    // The review of a change set also covers those that it takes, so such a change set is shown against the baseline.
    const present = changeSet.takes.length > 0 ? treeFileOn(state, branch, file) : undefined;
    const origin =
      changeSet.takes.length === 0 ? originFrom(state, branch, file, parents) : present ? originOf(present) : null;
    const written = last.blob === null ? 'remove' : origin === null ? 'create' : 'modify';
    const action = transparent.has(file) ? 'transparent' : written;
    const { path, mode, usage, attributes, blob } = last;
    const listed: ChangeFile = { file, path, mode, usage, attributes, blob, action, origin };
    return list.length > 1 || last.depth !== undefined ? { ...listed, sent: list[0] as Revision } : listed;
  });
  return sortedFiles(files);
}

function originFrom(state: State, branch: BranchId, file: FileId, parents: readonly Hash[]): Origin | null {
  const present = treeFileOn(state, branch, file);
  if (present?.heads.every((head) => parents.includes(head))) return originOf(present);
  const stored = parents.filter((parent) => revisions.get(state, parent));
  // With nothing of a shallow revision's past to compare it with, the reviewer sees how it differs from the baseline.
  if (present && stored.length === 0 && parents.length > 0) return originOf(present);
  for (const parent of stored) {
    const { revision, depth } = revisions.need(state, parent);
    const { path, mode, blob } = revision;
    if (blob !== null) return { path, mode, blob, heads: stored, edit: depth, writer: present?.writer ?? file };
  }
  return null;
}
