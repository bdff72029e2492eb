// Decides whether a commit in some repository stands for a step. They are compared directly, since an earlier export
// may have given the step another id, and nothing there says which step it is.

import type { WayOut } from '../../../events/way-out/way-out.js';
import type { ShownStep } from '../../../protocols/api/git-views.js';
import { readCommitText, readTree } from '../../../protocols/git/index.js';
import { WITHHELD_MESSAGE } from '../../reader/queries/git/commit-text.js';
import type { ReadOnlyProject } from '../../reader/read-only-project.js';
import type { Repository } from './repository.js';

export interface Sides {
  readonly project: ReadOnlyProject;
  readonly repository: Repository;
  readonly wayOut: WayOut;
  /** The paths that hidden deltas wrote. */
  readonly withheld: ReadonlySet<string>;
}

export async function localPaths({ project, wayOut }: Sides, root: string): Promise<Set<string>> {
  const { files, versions } = wayOut.withheld;
  const all = files.length + versions.length === 0 ? [] : await project.query('files', { root });
  return new Set(all.filter((file) => wayOut.isLocal(file)).map(({ path }) => path));
}

async function hasText({ repository }: Sides, commit: string, { text, claim }: ShownStep): Promise<boolean> {
  if (claim?.id === commit) return true;
  const theirs = await readCommitText(repository.git, commit);
  const messages = [text.message, `Merge: ${text.message}`];
  const sameMessage = messages.includes(theirs.message) || text.message === WITHHELD_MESSAGE;
  return sameMessage && theirs.author.seconds === text.author.seconds;
}

async function hasFiles(sides: Sides, commit: string, { root }: ShownStep): Promise<boolean> {
  const { project, repository, wayOut, withheld } = sides;
  const all = (await project.query('files', { root })).filter((file) => wayOut.goesToGit(file));
  const erased = new Set((await project.query('erasures', {})).map(({ blob }) => blob));
  // The commit may have a file that was marked or erased only after it was exported.
  const gone = new Set([
    ...(await localPaths(sides, root)),
    ...all.flatMap(({ blob, path }) => (erased.has(blob) ? path : [])),
  ]);
  const isShared = ({ path }: { path: string }): boolean => !withheld.has(path) && !gone.has(path);
  const theirs = (await readTree(repository.git, commit)).filter(isShared);
  const hashes = await repository.hashes(theirs);
  const held = new Set(theirs.map(({ path, mode, id }) => `${mode} ${hashes.get(id)} ${path}`));
  // A submodule is left out of a repository with ids of another length.
  const ours = all.filter(isShared).map(({ path, mode, blob }) => `${mode} ${blob} ${path}`);
  const expected = ours.filter((line) => !line.startsWith('submodule ') || held.has(line));
  return expected.length === theirs.length && expected.every((line) => held.has(line));
}

/** Judged by the message, the author's date and the files. */
export async function standsFor(
  sides: Sides,
  commit: string | undefined,
  step: ShownStep | undefined,
): Promise<boolean> {
  if (commit === undefined || step === undefined) return false;
  return (await hasText(sides, commit, step)) && hasFiles(sides, commit, step);
}
