// Stores kept git commits and refs, and offers them to peers ahead of the change sets that name them.
import { sameData } from '../data.js';
import { attachedNow, leavingWith } from '../git/attached.js';
import { commitsOfChange, gitRefs, keptCommits, keptCounts, keptRenames } from '../git/tables.js';
import type { ChangeId } from '../ids.js';
import type { Occasion } from '../log/machine.js';
import { announce } from '../model/replication-tables.js';
import { changes } from '../model/tables.js';
import type { EventOf } from '../project-events.js';
import type { Draft } from '../state/store.js';

const COMMITS_IN_NEWS = 1000;

function keep(draft: Draft, { commits, refs, forChange, site }: EventOf<'GitHistoryKept'>, record: number): void {
  const source = { ...(forChange && { change: forChange }), ...(site && { site }) };
  const { records, corrections } = keptCounts.get(draft) ?? { records: 0, corrections: 0 };
  let corrects = false;
  for (const commit of commits) {
    const old = keptCommits.get(draft, commit.id);
    corrects ||= old !== undefined && !sameData(old.commit, commit);
    keptCommits.set(draft, [commit.id], { commit, record: old?.record ?? record, ...source });
    for (const { path, from } of commit.files ?? [])
      if (from) keptRenames.set(draft, [path], [...(keptRenames.get(draft, path) ?? []), { from, commit: commit.id }]);
  }
  for (const ref of refs) gitRefs.set(draft, [ref.name], { ref, record, ...source });
  keptCounts.set(draft, [], { records: records + 1, corrections: corrections + Number(corrects) });
  if (forChange === undefined)
    announce(draft, record, { kind: 'git', commits: commits.map(({ id }) => id), refs: refs.map(({ name }) => name) });
}

export function evolveGit(
  draft: Draft,
  event: EventOf<'GitHistoryKept' | 'GitCommitsAttached'>,
  { n }: Occasion,
): void {
  if (event.type === 'GitHistoryKept') return keep(draft, event, n);
  commitsOfChange.set(draft, [event.change], attachedNow(draft, changes.need(draft, event.change), event.leaving));
}

export function announceCommitsOf(draft: Draft, change: ChangeId, record: number): void {
  const row = keptCounts.get(draft) && changes.get(draft, change);
  const leaving = row ? leavingWith(draft, row) : [];
  for (let at = 0; at < leaving.length; at += COMMITS_IN_NEWS)
    announce(draft, record, { kind: 'git', commits: leaving.slice(at, at + COMMITS_IN_NEWS), refs: [], change });
}
