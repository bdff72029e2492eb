// The kept git commits and refs that a site sends a peer.
import type { GitRef, KeptCommit } from '../commands/git.js';
import { gitRefs, keptCommits, type Source } from '../git/tables.js';
import type { News } from '../model/replication-tables.js';
import type { PublicKey } from '../signing.js';
import type { State } from '../state/store.js';
import type { GitFilter } from '../way-out/git-history.js';

export interface GitItem {
  readonly kind: 'git';
  readonly commits: readonly KeptCommit[];
  readonly refs: readonly GitRef[];
}

/** Leaves out what came from `peer`. Returns undefined if nothing is left. */
export function gitItem(
  state: State,
  filter: GitFilter,
  news: Extract<News, { kind: 'git' }>,
  peer: PublicKey | undefined,
): GitItem | undefined {
  const isNews = (row: Source | undefined): boolean => row !== undefined && (peer === undefined || row.site !== peer);
  const commits = news.commits.flatMap((id): KeptCommit[] => {
    const row = keptCommits.get(state, id);
    const leaving = row && isNews(row) ? filter.commit(row) : undefined;
    if (!leaving?.showsText) return [];
    const { showsText: _, ...commit } = leaving;
    return [commit];
  });
  const refs = news.refs.flatMap((name) => {
    const row = gitRefs.need(state, name);
    return (isNews(row) && filter.ref(row)) || [];
  });
  return commits.length + refs.length > 0 ? { kind: 'git', commits, refs } : undefined;
}

export const weightOfGitItem = ({ commits, refs }: GitItem): number =>
  commits.reduce((sum, { files }) => sum + 1 + (files?.length ?? 0), refs.length);
