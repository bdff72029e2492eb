// The form in which a change set may leave its site, and the blobs that never may.

import type { Hash } from '../hash.js';
import { depthOf } from '../history/ancestry.js';
import { changeSetId, revisionId } from '../history/revision.js';
import { hasMark, LOCAL_FILE } from '../model/marks.js';
import { changeFiles, changeSets, changes, knownChangeSets } from '../model/tables.js';
import type { ChangeSet, Revision } from '../model/types.js';
import type { State } from '../state/store.js';
import { coveredVersions, everMarkedFiles } from './local-files.js';
import type { SiteWayOut } from './withheld.js';

export interface LeavingSet {
  /** Differs from the stored set's id if anything was left out. */
  readonly id: Hash;
  readonly body: ChangeSet;
}

function leavingRevision(state: State, wayOut: SiteWayOut, revision: Revision): Revision[] {
  if (wayOut.isLocal(revision)) return [];
  if (wayOut.withheld.versions.length === 0) return [revision];
  const id = revisionId(revision);
  if (wayOut.coversAny([id])) return [];
  if (!wayOut.coversAny(revision.parents)) return [revision];
  // Its parent never leaves, so it goes as a shallow revision, which keeps its id.
  return revision.blob === null ? [] : [{ ...revision, depth: depthOf(state, id) }];
}

/** Returns undefined if the set stays. One whose file was marked after it was made leaves without that file. */
export function leavingSet(state: State, wayOut: SiteWayOut, id: Hash): LeavingSet | undefined {
  if (wayOut.work.sets.has(id)) return undefined;
  const set = changeSets.need(state, id);
  const kept = set.revisions.flatMap((revision) => leavingRevision(state, wayOut, revision));
  if (kept.length === 0 && set.endsBranch === null && set.takes.length === 0) {
    const files = changeFiles.get(state, knownChangeSets.need(state, id).change) ?? [];
    if (set.revisions.length > 0 || wayOut.hasOnlyLocalFiles({ files })) return undefined;
  }
  const asSent = (need: Hash) => (set.takes.includes(need) ? (leavingSet(state, wayOut, need)?.id ?? []) : need);
  const body = {
    ...set,
    revisions: kept,
    takes: set.takes.flatMap(asSent).sort(),
    needs: set.needs.flatMap(asSent).sort(),
  };
  const isWhole = kept.length === set.revisions.length && set.takes.every((taken) => body.takes.includes(taken));
  return isWhole ? { id, body: { ...set, revisions: kept } } : { id: changeSetId(body), body };
}

function blobsOfLocalFiles(state: State): (Hash | null)[] {
  return everMarkedFiles(state).flatMap((file) => {
    const versions = coveredVersions(state, file);
    const unmarked = new Set(versions.filter((version) => !hasMark(version, LOCAL_FILE)).map(({ blob }) => blob));
    return versions.map(({ blob }) => blob).filter((blob) => !unmarked.has(blob));
  });
}

function blobsOfHiddenChanges(state: State, wayOut: SiteWayOut): (Hash | null)[] {
  return wayOut.withheld.changes.flatMap(({ change: id, because }) => {
    const { brief, description, attributes, history, changeSet } = changes.need(state, id);
    const recorded = state.at(history.at(-1)?.record ?? 0);
    if (changeSet !== null && !changes.get(recorded, because.id)?.localOnly) return [];
    const written = (changeFiles.get(state, id) ?? []).filter(({ blob, origin }) => blob !== origin?.blob);
    return [brief, description, attributes, ...written.map(({ blob }) => blob)];
  });
}

/**
 * The blobs that were local-only from the start, of which a peer is not even told the hash. Those that were marked late
 * are not among them, since a peer may hold a copy and must hear of its erasure.
 */
export const neverSentBlobs = (state: State, wayOut: SiteWayOut): Set<Hash | null> =>
  new Set([...blobsOfLocalFiles(state), ...blobsOfHiddenChanges(state, wayOut)]);
