// The digests of a change's content. Evidence is tied to these, so it stays valid exactly as long as the content is
// unchanged.
import { compareAsBytes } from '../byte-text.js';
import { type Hash, hashOf } from '../hash.js';
import type { ChangeFile, Exemptions, FileState, TextRef, Usage } from './types.js';

export const byPath = (left: { path: string }, right: { path: string }): number =>
  compareAsBytes(left.path, right.path);

/** Sorts by path. A removal comes before a new file with the same path. */
export const sortedFiles = <File extends Pick<FileState, 'path' | 'blob'>>(files: Iterable<File>): File[] =>
  [...files].sort((left, right) => byPath(left, right) || Number(left.blob !== null) - Number(right.blob !== null));

export const isTest = ({ usage }: { usage: Usage }): boolean => usage === 'test' || usage === 'manual_test';

export const isMoved = (file: ChangeFile): boolean => file.origin !== null && file.origin.path !== file.path;

/** Whether the change creates or modifies the file. */
export const isWritten = (file: Pick<ChangeFile, 'action'>): boolean =>
  file.action === 'create' || file.action === 'modify';

/** The parts of a change's file that its digests cover. */
export type DigestedFile = FileState &
  Pick<ChangeFile, 'action'> & { readonly origin: { readonly path: string } | null };

/** The digest that builds and tests are recorded against. */
export function contentDigest(files: readonly DigestedFile[]): Hash {
  const row = (file: DigestedFile) => [
    file.action,
    file.path,
    file.origin?.path ?? null,
    file.usage,
    file.mode,
    file.blob,
  ];
  return hashOf('content', sortedFiles(files).map(row));
}

/**
 * The digest that reviews are recorded against: the content, plus the files' attributes, the exemptions and the waiver.
 */
export function changeDigest(
  { exemptions, waiver }: { exemptions: Exemptions; waiver: TextRef | null },
  files: readonly DigestedFile[],
): Hash {
  return hashOf('change', [
    contentDigest(files),
    sortedFiles(files).map((file) => file.attributes),
    [exemptions.test, exemptions.baseline, exemptions.regression],
    waiver,
  ]);
}

/** The paths at which two versions of a change's files differ. */
export function pathsEdited(before: readonly ChangeFile[], after: readonly ChangeFile[]): string[] {
  const describe = ({ action, path, mode, blob }: ChangeFile) => [`${action} ${mode} ${blob} ${path}`, path] as const;
  const then = new Map(before.map(describe));
  const now = new Map(after.map(describe));
  const differing = [...then, ...now].filter(([key]) => then.has(key) !== now.has(key));
  return [...new Set(differing.map(([, path]) => path))];
}
