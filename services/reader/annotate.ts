// Finds the revision that wrote each line of a file (blame). Revisions link to their parents, so renames and branches
// need no special handling.
import type { Hash } from '../../events/hash.js';
import { diffLines, splitLines } from '../../events/merge/line-diff.js';
import type { FileVersion } from '../../protocols/api/views.js';
import type { ReadOnlyProject } from './read-only-project.js';

const VERSIONS_PER_READ = 50;

interface Annotated {
  readonly lines: readonly Buffer[];
  /** The version that wrote each line, or null for a line that is in no revision yet. */
  readonly writers: readonly (FileVersion | null)[];
}

/** Normalises a line before it is compared. */
export type Normalise = (line: Buffer) => Buffer;

function annotated(
  bytes: Buffer,
  own: FileVersion | null,
  parents: readonly Annotated[],
  normalise: Normalise,
): Annotated {
  const lines = splitLines(bytes);
  const compared = lines.map(normalise);
  const writers = lines.map(() => own);
  // Iterate in reverse, so that the first parent wins when several have the line.
  for (const parent of parents.toReversed()) {
    const end = { beforeEnd: 0, afterStart: lines.length, afterEnd: 0 };
    let from = 0;
    let to = 0;
    for (const hunk of [...diffLines(parent.lines.map(normalise), compared), end]) {
      for (let step = 0; to + step < hunk.afterStart; step++) writers[to + step] = parent.writers[from + step] ?? null;
      from = hunk.beforeEnd;
      to = hunk.afterEnd;
    }
  }
  return { lines, writers };
}

/** `bytes` is the content to annotate: the merge of `heads`, possibly with further edits. */
export async function annotate(
  project: ReadOnlyProject,
  heads: readonly Hash[],
  bytes: Buffer,
  normalise: Normalise,
): Promise<Annotated> {
  const versions = (await project.query('fileHistory', { heads })).reverse();
  const wanted = new Map<Hash, number>();
  for (const id of [...heads, ...versions.flatMap(({ revision }) => revision.parents)])
    wanted.set(id, (wanted.get(id) ?? 0) + 1);
  const done = new Map<Hash, Annotated>();
  // A version is dropped when its last child has used it, so memory does not grow with the history.
  const take = (id: Hash): Annotated[] => {
    const found = done.get(id);
    wanted.set(id, (wanted.get(id) ?? 0) - 1);
    if (wanted.get(id) === 0) done.delete(id);
    return found ? [found] : [];
  };
  for (let first = 0; first < versions.length; first += VERSIONS_PER_READ) {
    const batch = versions.slice(first, first + VERSIONS_PER_READ);
    const contents = await project.readAll(batch.map(({ revision }) => revision.blob));
    for (const version of batch) {
      const parents = version.revision.parents.flatMap(take);
      const content = version.revision.blob === null ? undefined : contents.get(version.revision.blob);
      // A removal or an erased version has no content, so it inherits its first parent's annotation.
      const result = content === undefined ? parents[0] : annotated(content, version, parents, normalise);
      if (result !== undefined) done.set(version.id, result);
    }
  }
  return annotated(bytes, null, heads.flatMap(take), normalise);
}
