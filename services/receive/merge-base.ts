// Finds the version that an arriving file was made from.
import type { Hash } from '../../events/hash.js';
import { attributeOf } from '../../events/history/revision.js';
import type { FileVersion } from '../../protocols/api/views.js';
import { applyHunks, readHunks } from '../../protocols/patch/index.js';
import { type Upload, uploadOf } from '../client/project.js';
import { EDIT_ORIGIN, originalUuids } from '../reader/change-attributes.js';
import type { IncomingFile } from './incoming.js';
import { bytesOf } from './spool.js';

/** A merge holds three versions in memory. */
export const MAX_MERGED_BYTES = 64 * 2 ** 20;

export interface Base {
  readonly blob: Hash;
  /** Its contents, if they came with the package. */
  readonly content?: Upload;
  /** The same version in this project's history, if it is there. */
  readonly version?: FileVersion | undefined;
}

/** The very contents that the sender edited. Undefined if there is no patch, or it is not that file's. */
export async function unpatched({ content, patch }: IncomingFile): Promise<Upload | undefined> {
  if (!content || !patch || Math.max(content.size, patch.size) > MAX_MERGED_BYTES) return undefined;
  if (patch.size === 0) return content;
  const hunks = readHunks(await bytesOf(patch));
  const { bytes, rejected } = applyHunks(await bytesOf(content), hunks, { reverse: true, fuzz: 0 });
  return hunks.length === 0 || rejected.length > 0 ? undefined : uploadOf(bytes);
}

const baseAt = (version: FileVersion | undefined): Base | undefined =>
  version?.revision.blob ? { blob: version.revision.blob, version } : undefined;

/** The newest version that holds nothing but what the sender's tree has too. */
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
 * `history` is newest first. A patch is believed before `edit-origin-UUID`, because the sender's copy of that change set
 * may have been merged with work that ours was not.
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
  // Of the two versions that a merged change set wrote, the one that was sent is the older.
  const named =
    history.find(({ id }) => id === parent && another === undefined) ??
    history.findLast(({ change }) => origin !== undefined && change?.uuid === origin);
  if (before === undefined) return baseAt(named);
  const version = [named, ...history].find((each) => each?.revision.blob === before.hash);
  return { blob: before.hash, content: before, version };
}
