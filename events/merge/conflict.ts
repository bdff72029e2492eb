// The vocabulary of the tree merge: a file on one side of it, and a conflict that waits for the developer.
import type { Hash } from '../hash.js';
import type { FileId } from '../ids.js';

export interface Version {
  readonly path: string;
  readonly mode: 'plain' | 'executable' | 'symlink' | 'submodule';
  readonly blob: Hash;
}

/** A file of one of the three trees. A file that is in no change or baseline has no UUID. */
export interface TreeEntry extends Version {
  readonly file?: FileId | undefined;
}

export type Side = 'ours' | 'theirs';

export const CONFLICT_KINDS = [
  'text',
  'binary',
  'type',
  'remove-edit',
  'rename',
  'properties',
  'same-path',
  'file-directory',
  'moved-directory',
  // The file only holds the other side's contents, beside a file that cannot hold conflict marks.
  'copy',
] as const;

/** What taking one side does to the file: it sets these fields, or removes the file if null. */
export type Choice = { readonly [Field in keyof Version]?: Version[Field] | undefined } | null;

/** A line that a merge put into a file. It is hashed, since a project's merge tool may quote the file in it. */
export interface ConflictMark {
  readonly line: Hash;
  /** How often the file's own text has this line. */
  readonly allowed: number;
}

export interface FileConflict {
  readonly kind: (typeof CONFLICT_KINDS)[number];
  /** The path in dispute. Files whose conflicts share it are settled together. */
  readonly path: string;
  readonly ours: Choice;
  readonly theirs: Choice;
  /** Set for a text conflict, which is settled when these are gone. */
  readonly marks?: readonly ConflictMark[] | undefined;
}

/** Reads blobs. One that is erased, or too large to compare, is left out. */
export type ReadBlobs = (blobs: readonly Hash[]) => Promise<ReadonlyMap<Hash, Uint8Array>>;

export const isRegular = ({ mode }: Pick<Version, 'mode'>): boolean => mode === 'plain' || mode === 'executable';

export const sameVersion = (one: Version | undefined, other: Version | undefined): boolean =>
  one?.path === other?.path && one?.mode === other?.mode && one?.blob === other?.blob;

/** The file once one side is taken in all its conflicts, or undefined if that side has no such file. */
export function versionFor(side: Side, file: Version, conflicts: readonly FileConflict[]): Version | undefined {
  let { path, mode, blob } = file;
  // A later conflict arose from the result of an earlier one, so the earlier one has the last word.
  for (const { [side]: choice } of conflicts.toReversed()) {
    if (choice === null) return undefined;
    path = choice.path ?? path;
    mode = choice.mode ?? mode;
    blob = choice.blob ?? blob;
  }
  return { path, mode, blob };
}
