// Turns a repository's commits into the entries and uploads with which a project keeps them, ids and all.
import type { KeptCommit, KeptFile } from '../../../events/commands/git.js';
import type { CommandOf } from '../../../events/commands/project.js';
import { checkCommits } from '../../../protocols/git/check-commits.js';
import type { OddTrees } from '../../../protocols/git/odd-trees.js';
import { type GitChange, type GitCommit, readCompared } from '../../../protocols/git/read-history.js';
import type { Git } from '../../../protocols/git/run-git.js';
import { BlobSender, type SendUploads } from './blob-sender.js';

const MAX_RECORD_COMMITS = 500;
const MAX_RECORD_FILES = 10_000;

type Keep = CommandOf<'KeepGitHistory'>;

/** A rename is a removal and a new file that gives its old name. A path that is written again is not removed. */
function keptFiles(changes: readonly GitChange[], blobs: BlobSender): KeptFile[] {
  const written = changes.flatMap(({ before, after }): KeptFile[] => {
    if (!after) return [];
    const { path, mode } = after;
    return [{ path, mode, blob: blobs.hashOf(after), ...(before && before.path !== path && { from: before.path }) }];
  });
  const paths = new Set(written.map(({ path }) => path));
  const removed = changes.flatMap(({ before }) => (before && !paths.has(before.path) ? before : []));
  return [...removed.map(({ path, mode }) => ({ path, mode, blob: null })), ...written].sort((left, right) =>
    left.path < right.path ? -1 : 1,
  );
}

/** `commit` is compared with its first parent. Unless it is `inPlace`, `blobs` must have read its changes. */
export function keptEntry(commit: GitCommit, blobs: BlobSender, oddTrees: OddTrees, inPlace = false): KeptCommit {
  const trees = oddTrees.under(commit.tree).map((tree) => blobs.add(tree));
  return {
    id: commit.id,
    parents: commit.parents,
    object: blobs.add(commit.raw),
    files: inPlace ? null : keptFiles(commit.changes, blobs),
    ...(trees.length > 0 && { trees }),
  };
}

/**
 * `ids` come parents first, as from `git rev-list --topo-order --reverse`. Every object and path is checked before the
 * first upload. `bases` may give the site's present files by path, so that their next versions are stored as deltas.
 */
export async function uploadCommits(
  git: Git,
  ids: readonly string[],
  send: SendUploads,
  bases?: ConstructorParameters<typeof BlobSender>[2],
): Promise<KeptCommit[]> {
  if (ids.length === 0) return [];
  const { links, oddTrees } = await checkCommits(git, ids);
  const comparisons = [...links].map(([id, { parents }]) => ({ id, parent: parents[0] }));
  const blobs = new BlobSender(git, send, bases);
  const kept: KeptCommit[] = [];
  try {
    for await (const commit of readCompared(git, comparisons)) {
      await blobs.read(commit.changes);
      kept.push(keptEntry(commit, blobs, oddTrees));
    }
    await blobs.flush();
  } finally {
    await blobs.close();
  }
  return kept;
}

/** Splits the entries into records of a moderate size. A change gets one even if it has no entries. */
export function keepCommands(commits: readonly KeptCommit[], forChange?: Keep['forChange']): Keep[] {
  const groups: KeptCommit[][] = forChange ? [[]] : [];
  let files = 0;
  for (const commit of commits) {
    const last = groups.at(-1);
    if (last && last.length < MAX_RECORD_COMMITS && files < MAX_RECORD_FILES) last.push(commit);
    else {
      groups.push([commit]);
      files = 0;
    }
    files += commit.files?.length ?? 0;
  }
  return groups.map((group) => ({ type: 'KeepGitHistory', commits: group, refs: [], ...(forChange && { forChange }) }));
}
