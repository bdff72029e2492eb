// The ids of revisions and change sets, and the revisions that a change's file produces.
import { type Hash, hashOf } from '../hash.js';
import type { ChangeFile, ChangeSet, FileState, Origin, Revision, TreeFile } from '../model/types.js';
import type { State } from '../state/store.js';

export function sortedSet<Item extends string>(items: Iterable<Item>): Item[] {
  const all = [...items];
  return all.length < 2 ? all : all.sort().filter((item, index) => item !== all[index - 1]);
}

export const sameList = (left: readonly string[], right: readonly string[]): boolean =>
  left.length === right.length && left.every((item, index) => item === right[index]);

export const revisionId = ({ file, path, mode, usage, attributes, blob, parents }: Revision): Hash =>
  hashOf('revision', [file, path, mode, usage, attributes, blob, parents]);

const MAX_RECENT_IDS = 256;
const recentIds = () => new Map<Revision, Hash>();

/** Like `revisionId`, for the rules, which ask about the same revision several times within one record. */
export function revisionIdIn({ caches }: State, revision: Revision): Hash {
  const recent = caches.of(recentIds);
  const known = recent.get(revision);
  if (known !== undefined) return known;
  if (recent.size === MAX_RECENT_IDS) recent.clear();
  const id = revisionId(revision);
  recent.set(revision, id);
  return id;
}

export const changeSetId = (set: ChangeSet): Hash => idOfSet(set, set.revisions.map(revisionId));

export const changeSetIdIn = (state: State, set: ChangeSet): Hash =>
  idOfSet(
    set,
    set.revisions.map((revision) => revisionIdIn(state, revision)),
  );

function idOfSet(set: ChangeSet, revisions: readonly Hash[]): Hash {
  const { uuid, branch, brief, description, attributes, author, cause, transparent, needs, takes, endsBranch } = set;
  const texts = [brief, description, attributes, author];
  return hashOf('change-set', [uuid, branch, texts, cause, revisions, transparent, needs, takes, endsBranch]);
}

export const stateOf = ({ path, mode, usage, attributes, blob }: FileState): FileState => ({
  path,
  mode,
  usage,
  attributes,
  blob,
});

export const sameState = (left: FileState, right: FileState): boolean =>
  JSON.stringify(stateOf(left)) === JSON.stringify(stateOf(right));

export const originOf = ({ path, mode, blob, heads, edit, writer }: TreeFile): Origin => ({
  path,
  mode,
  blob,
  heads,
  edit,
  writer,
});

/**
 * The file's own revision comes last. If the file was sent in a package as a different revision, that one comes first.
 * An unedited shallow revision is kept as it is, so that the sender and this site have the same head.
 */
export function revisionsOf(entry: ChangeFile): Revision[] {
  const parents = sortedSet([...(entry.origin?.heads ?? []), ...(entry.merged ?? [])]);
  const { file, path, mode, usage, attributes, blob, sent } = entry;
  const own: Revision = { file, path, mode, usage, attributes, blob, parents };
  if (sent === undefined) return [own];
  const sentId = revisionId(sent);
  const others = parents.filter((parent) => parent !== sentId && !sent.parents.includes(parent));
  if (sent.depth !== undefined && others.length === 0 && sameState(sent, own)) return [sent];
  if (sentId === revisionId(own)) return [own];
  return [sent, { ...own, parents: sortedSet([...others, sentId]) }];
}

export const attributeOf = ({ attributes }: Pick<FileState, 'attributes'>, name: string): string | undefined =>
  attributes.find(([found]) => found.toLowerCase() === name.toLowerCase())?.[1];

export const hasFlag = (file: Pick<FileState, 'attributes'>, name: string): boolean =>
  /^(true|yes|1)$/i.test(attributeOf(file, name) ?? '');

/** A local-only file is never sent to a peer. */
export const isLocalFile = (file: Pick<FileState, 'attributes'>): boolean =>
  file.attributes.length > 0 && hasFlag(file, 'local-source-hide');
