// Finds the merge base of an incoming file: the version that it was made from.
import type { Hash } from '../../events/hash.js';
import { attributeOf } from '../../events/history/revision.js';
import type { FileVersion } from '../../protocols/api/views.js';
import { applyHunks, readHunks } from '../../protocols/patch/index.js';
import { type Upload, uploadOf } from '../client/project.js';
import { EDIT_ORIGIN, originalUuids } from '../reader/change-attributes.js';
import { MAX_MERGED_BYTES } from '../workspace/area/comparable.js';
import type { IncomingFile } from './incoming.js';
import { bytesOf } from './spool.js';

export interface Base {
  readonly blob: Hash;
  /** The base's contents, if they came with the package. */
  readonly content?: Upload;
  /** The same version in this project's history, if it is there. */
  readonly version?: FileVersion | undefined;
}

/** Recovers the contents that the sender edited by reversing the patch. Undefined if there is no patch that applies. */
export async function unpatched({ content, patch }: IncomingFile): Promise<Upload | undefined> {
  if (!content || !patch || Math.max(content.size, patch.size) > MAX_MERGED_BYTES) return undefined;
  if (patch.size === 0) return content;
  const hunks = readHunks(await bytesOf(patch));
  const { bytes, rejected } = applyHunks(await bytesOf(content), hunks, { reverse: true, fuzz: 0 });
  return hunks.length === 0 || rejected.length > 0 ? undefined : uploadOf(bytes);
}

const baseAt = (version: FileVersion | undefined): Base | undefined =>
  version?.revision.blob ? { blob: version.revision.blob, version } : undefined;

/** Finds the newest version that contains only changes which the sender's tree also has. */
function lastCovered(history: readonly FileVersion[], covers: ReadonlySet<string>): FileVersion | undefined {
  const isCovered = ({ change }: FileVersion): boolean => {
    const originals = change ? originalUuids(change) : [];
    return covers.has(change?.uuid ?? '') || (originals.length > 0 && originals.every((uuid) => covers.has(uuid)));
  };
  const byId = new Map(history.map((version) => [version.id, version]));
  const isLocalMerge = ({ revision: { parents } }: FileVersion): boolean =>
    parents.length > 1 && parents.flatMap((id) => byId.get(id) ?? []).some((parent) => !isCovered(parent));
  return history.find((version) => isCovered(version) && !isLocalMerge(version));
}

/**
 * `history` is newest first. A patch takes precedence over `edit-origin-UUID`, because the sender's copy of that change
 * set may have been merged with work that ours was not.
 */
export function baseOf(
  file: IncomingFile,
  before: Upload | undefined,
  history: readonly FileVersion[],
  covers: ReadonlySet<string> | undefined,
): Base | undefined {
  const covered = covers && baseAt(lastCovered(history, covers));
  if (covered) return covered;
  const [parent, another] = file.parents ?? [];
  const origin = attributeOf({ attributes: file.attributes ?? [] }, EDIT_ORIGIN)?.toLowerCase();
  // A change set that was merged wrote two versions. The older is the one that was sent.
  const named =
    history.find(({ id }) => id === parent && another === undefined) ??
    history.findLast(({ change }) => origin !== undefined && change?.uuid === origin);
  if (before === undefined) return baseAt(named);
  const equal = [named, ...history].filter((each) => each?.revision.blob === before.hash);
  // A rename here made a newer version with the same contents, which the sender has not seen.
  const version = equal.find((each) => each === named || each?.revision.path === (file.from ?? file.path)) ?? equal[0];
  return { blob: before.hash, content: before, version };
}
