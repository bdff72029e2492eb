// Finds the completed change that seems to hold a change set's work already. The rules check whether it really does.

import { COMMIT_ATTRIBUTE, uuidOfCommit } from '../../../events/git/commit-uuid.js';
import type { Hash } from '../../../events/hash.js';
import { attributeOf, revisionId } from '../../../events/history/revision.js';
import { type ChangeId, isUuid } from '../../../events/ids.js';
import { allChangesWithUuid } from '../../../events/model/lookups.js';
import { changes, knownChangeSets, revisionWriters } from '../../../events/model/tables.js';
import type { ChangeSet, Description } from '../../../events/model/types.js';
import type { State } from '../../../events/state/store.js';
import { completedTrees } from '../../../projections/project/tables.js';
import { originalUuids } from '../../reader/change-attributes.js';
import { readAttributes } from '../../reader/queries/changes.js';
import type { ProjectLog } from '../site/site.js';

const originalsOf = async (log: ProjectLog, { attributes }: Description): Promise<string[]> =>
  attributes === null ? [] : originalUuids({ attributes: await readAttributes(log.content, attributes) });

interface Trees {
  readonly read: Set<ChangeId>;
  readonly byOriginal: Map<string, ChangeId>;
}

/** A tree names every change set in its past, which is too much to read again for each that arrives. */
const cachedTrees = new WeakMap<ProjectLog, Trees>();

/** Maps each UUID that a completed whole tree includes to the first such tree. */
async function treesByOriginal(log: ProjectLog): Promise<ReadonlyMap<string, ChangeId>> {
  const trees: Trees = cachedTrees.get(log) ?? { read: new Set(), byOriginal: new Map() };
  cachedTrees.set(log, trees);
  const snapshot = log.snapshot();
  for await (const [, id] of snapshot.rows<ChangeId>({ prefix: completedTrees.prefix() })) {
    if (trees.read.has(id)) continue;
    for (const uuid of await originalsOf(log, changes.need(snapshot.state, id)))
      if (!trees.byOriginal.has(uuid)) trees.byOriginal.set(uuid, id);
    trees.read.add(id);
  }
  return trees.byOriginal;
}

/** The change that wrote the last of the revisions, if all of them are integrated here. */
function writerOfAll(state: State, { revisions }: ChangeSet): ChangeId | undefined {
  const writers = revisions.map((each) => knownChangeSets.get(state, revisionWriters.get(state, revisionId(each))));
  return writers.every((writer) => writer?.integrated) ? writers.at(-1)?.change : undefined;
}

/** Maps the ids of the change sets that may be absorbed to the changes that hold their work. */
export async function holdersOf(
  log: ProjectLog,
  sets: readonly { readonly id: Hash; readonly set: ChangeSet }[],
): Promise<Map<Hash, ChangeId>> {
  const found = new Map<Hash, ChangeId>();
  if (sets.length === 0) return found;
  const trees = await treesByOriginal(log);
  const { state } = log.snapshot();
  const completedWith = (uuid: string) =>
    isUuid(uuid) ? allChangesWithUuid(state, uuid).filter((change) => change.state === 'completed') : [];
  const holderOfUuid = (uuid: string): ChangeId | undefined => completedWith(uuid)[0]?.id ?? trees.get(uuid);
  /** A git commit may be on several branches, and is a delta of each even where it changes nothing. */
  const isOtherBranchesCommit = async (set: ChangeSet): Promise<boolean> => {
    const named = completedWith(set.uuid);
    if (named.length === 0 || set.attributes === null || named.some(({ branch }) => branch === set.branch))
      return false;
    const commit = attributeOf({ attributes: await readAttributes(log.content, set.attributes) }, COMMIT_ATTRIBUTE);
    return commit !== undefined && uuidOfCommit(commit) === set.uuid;
  };
  /** For a baseline of this site that comes back as a change of the site that took it. */
  const holderOfTree = async (set: ChangeSet): Promise<ChangeId | undefined> => {
    const holders = (await originalsOf(log, set)).filter((uuid) => uuid !== set.uuid).map(holderOfUuid);
    if (holders.length > 0 && !holders.includes(undefined)) return holders.at(-1);
    const mayBeTree = holders.length > 0 || set.revisions.some(({ depth }) => depth !== undefined);
    return mayBeTree ? writerOfAll(state, set) : undefined;
  };
  for (const { id, set } of sets) {
    if (await isOtherBranchesCommit(set)) continue;
    const holder = holderOfUuid(set.uuid) ?? (await holderOfTree(set));
    if (holder !== undefined) found.set(id, holder);
  }
  return found;
}
