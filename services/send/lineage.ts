// Builds the lineage of an outgoing change or tree, from only the files that the way out lets leave.

import type { Hash } from '../../events/hash.js';
import { revisionId, revisionsOf, stateOf } from '../../events/history/revision.js';
import { type ChangeFile, isOpenState, type Revision } from '../../events/model/types.js';
import type { WayOut } from '../../events/way-out/way-out.js';
import type { Author, ChangeSummary, ChangeView, FileHeads, PastVersion } from '../../protocols/api/views.js';
import {
  abbreviated,
  ancestorsIn,
  type Claims,
  type Clock,
  type FileLineage,
  joinClocks,
  type Lineage,
  type Need,
} from '../../protocols/exchange/lineage.js';
import type { ReadOnlyProject } from '../reader/read-only-project.js';
import type { LiveFile } from '../reader/trees.js';

/** A receiver that is further behind than this finds its merge base by the UUIDs of changes alone. */
const ANCESTORS_IN_TREE = 200;
const ANCESTORS_IN_CHANGE = 16;
const FILES_IN_A_QUERY = 2000;

/** Which edits a version of a change includes: those that it arrived with, and any that were made here since. */
export function clockOf(project: Pick<ReadOnlyProject, 'id'>, { source, delivery, editedAt }: ChangeView): Clock {
  if (source === 'proposed') return {};
  const isEditedHere = delivery === undefined || delivery.hasLocalWork || editedAt > delivery.time;
  return joinClocks(delivery?.clock ?? {}, isEditedHere ? { [project.id]: editedAt } : {});
}

function ownRevisionOf(file: ChangeFile): Revision {
  const revisions = revisionsOf(file);
  const { depth: _, ...own } = revisions[revisions.length - 1] as Revision;
  return own;
}

const needOf = (wayOut: WayOut, change: ChangeSummary | null | undefined): Need | undefined =>
  change && wayOut.hiderOf(change) === undefined ? { uuid: change.uuid, number: change.number } : undefined;

/** The versions that these heads were made of. A merge that was made on arrival stands for its parents. */
function sourcesOf(history: readonly PastVersion[], heads: readonly Hash[]): PastVersion[] {
  const reached = new Set(heads);
  return history.filter(({ id, revision, isAdapted }) => {
    if (reached.has(id) && isAdapted) for (const parent of revision.parents) reached.add(parent);
    return reached.has(id) && !isAdapted;
  });
}

function* batchesOf<Item>(items: readonly Item[]): Generator<Item[]> {
  for (let at = 0; at < items.length; at += FILES_IN_A_QUERY) yield items.slice(at, at + FILES_IN_A_QUERY);
}

const stackOf = (change: ChangeView | undefined) => (change && isOpenState(change.state) ? change.id : null);

export async function filesOfChange(
  source: ReadOnlyProject,
  change: ChangeView,
  edits: readonly ChangeFile[],
  wayOut: WayOut,
): Promise<FileLineage[]> {
  const traced: FileLineage[] = [];
  for (const batch of batchesOf(edits)) {
    const headsOf = ({ origin, merged = [] }: ChangeFile): Hash[] => [...(origin?.heads ?? []), ...merged];
    const files = batch.map((file) => ({ file: file.file, heads: [...headsOf(file), ...ownRevisionOf(file).parents] }));
    const asked = { branch: change.branch, after: stackOf(change), files, limit: ANCESTORS_IN_CHANGE };
    const { histories, changes } = await source.query('histories', asked);
    const freers = await source.query('pathsFreed', { change: change.id, paths: batch.map(({ path }) => path) });
    for (const [index, file] of batch.entries()) {
      const history = (histories[index] ?? []).filter(({ id }) => !wayOut.coversAny([id]));
      const { origin } = file;
      const writers = sourcesOf(history, headsOf(file)).flatMap(({ change: writer, revision: { blob } }) => {
        const need = needOf(wayOut, changes[writer ?? -1]);
        return need ? { ...need, blob } : [];
      });
      const depth = Math.max(history[0]?.depth ?? 0, (file.sent?.depth ?? 1) - 1) + 1;
      traced.push({
        revision: { ...ownRevisionOf(file), depth },
        base: origin ? { path: origin.path, mode: origin.mode, blob: origin.blob } : undefined,
        writers,
        freedBy: file.blob === null || origin?.path === file.path ? undefined : needOf(wayOut, freers[index]),
        ancestors: history.map(({ id }) => abbreviated(id)).join(''),
      });
    }
  }
  return traced;
}

function headsInTree(file: LiveFile | ChangeFile): FileHeads {
  if ('heads' in file) return { file: file.file, heads: file.heads };
  return {
    file: file.file,
    heads: file.action === 'insulate' ? file.origin?.heads : [revisionId(ownRevisionOf(file))],
  };
}

/** `gone` has the last entry of each file that the tree has lost. */
export async function filesOfTree(
  source: ReadOnlyProject,
  change: ChangeView | undefined,
  { live, gone }: { live: readonly LiveFile[]; gone: readonly ChangeFile[] },
  wayOut: WayOut,
): Promise<FileLineage[]> {
  const covered = new Set(wayOut.withheld.versions.map(abbreviated));
  const removed = new Set<LiveFile | ChangeFile>(gone);
  const traced: FileLineage[] = [];
  for (const batch of batchesOf([...live, ...gone])) {
    const asked = {
      branch: source.branch.id,
      after: stackOf(change),
      files: batch.map(headsInTree),
      limit: ANCESTORS_IN_TREE,
    };
    const found = await source.query('ancestors', asked);
    for (const [index, file] of batch.entries()) {
      const { heads = [], parents = [], depth = 0, ids = '' } = found[index] ?? {};
      // A file with several heads has no one revision, so it goes as the merge of them. So does a removal that stays here.
      const isOne = heads.length === 1 && (file.blob === null || !removed.has(file));
      const state = { ...stateOf(file), blob: removed.has(file) ? null : file.blob };
      const last = 'origin' in file && removed.has(file) ? (file.blob === null ? file.origin : file) : undefined;
      traced.push({
        revision: {
          file: file.file,
          ...state,
          parents: (isOne ? parents : heads).filter((id) => !wayOut.coversAny([id])),
          depth: isOne ? depth : depth + 1,
        },
        base: last?.blob ? { path: last.path, mode: last.mode, blob: last.blob } : undefined,
        ancestors:
          covered.size === 0
            ? ids
            : ancestorsIn(ids)
                .filter((id) => !covered.has(id))
                .join(''),
      });
    }
  }
  return traced;
}

/** A change that was passed on keeps the reviewers that its own sender named, ahead of ours. */
function claimsOf({ reviewers, integrator, state, provenance }: ChangeView, author: Author | undefined): Claims {
  return {
    author,
    reviewers: [...new Set([...(provenance?.reviewers.map(({ name }) => name) ?? []), ...reviewers])],
    integrator: state === 'completed' ? (integrator ?? undefined) : undefined,
  };
}

export interface Tracing {
  readonly change: ChangeView | undefined;
  readonly wayOut: WayOut;
  readonly isWholeTree: boolean;
  /** If undefined, the lineage names nobody. */
  readonly author: Author | undefined;
  readonly ignoreUuid?: boolean | undefined;
}

export async function lineageOf(source: ReadOnlyProject, files: FileLineage[], tracing: Tracing): Promise<Lineage> {
  const { change, wayOut, isWholeTree, author, ignoreUuid } = tracing;
  const named = ignoreUuid ? undefined : change;
  const below = !isWholeTree && change?.after?.open ? await source.change(change.after.id) : undefined;
  return {
    log: source.id,
    uuid: named?.uuid,
    clock: named ? clockOf(source, named) : {},
    isWholeTree,
    below: below && wayOut.shows(below) ? needOf(wayOut, below) : undefined,
    claims: change && author && claimsOf(change, author),
    files,
  };
}
