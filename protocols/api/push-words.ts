// The next step of a change that was pushed, for a developer who types only git.
import type { Refusal } from '../../events/refusals.js';
import { shellQuote } from '../shell-quote.js';
import { hasFailed, mending, type Words } from './development-words.js';

/** The last of a branch's commits that was integrated under another id. A plain rebase would replay it. */
export interface Landed {
  readonly commit: string;
  /** Whether the branch has had a merge since, whose commits a rebase from there would replay. */
  readonly isMerged?: boolean | undefined;
}

export interface Push {
  /** What updates the change when it is pushed, such as `fix` or `HEAD:refs/for/main`. */
  readonly refspec: string;
  /** Git's name for the change's baseline. */
  readonly baseline: string;
  readonly landed?: Landed | undefined;
  readonly gaps: readonly Refusal[];
  /** Set if it has no test, and no setting says which pushed files are tests. */
  readonly lacksTestPattern?: boolean | undefined;
  /** What keeps it in development, apart from its gaps. */
  readonly because: 'conflict' | 'sent-back' | 'try-failed' | null;
}

/** Where the words will be read, as far as that is known. */
export interface Place {
  readonly remote?: string | undefined;
  /** HEAD's branch, if HEAD is on the change. Null if it is detached there. */
  readonly branch?: string | null | undefined;
  /** The command that takes HEAD to the change, if it is known to be elsewhere. */
  readonly enter?: string | undefined;
}

/** Whether only new content can close the gap, so that a try would be in vain. */
export const needsNewContent = ({ code }: Refusal): boolean => /^(no-files|no-test|read-only|unsettled)$/.test(code);

/** Brings a branch up to date. It fetches only the baseline, so that a lease still guards the branch. */
export function catchUpCommand(remote: string, baseline: string, landed: Landed | undefined): string {
  const from = `${shellQuote(remote)} ${shellQuote(baseline)}`;
  if (landed === undefined) return `git pull --rebase ${from}`;
  if (landed.isMerged) return `git pull --no-rebase ${from}`;
  return `git fetch ${from} && git rebase --onto ${shellQuote(`${remote}/${baseline}`)} ${landed.commit.slice(0, 10)}`;
}

export function pushWords(
  { refspec, baseline, landed, gaps, lacksTestPattern, because }: Push,
  { remote = 'origin', branch, enter }: Place,
): Words {
  const isBranch = !refspec.includes(':');
  const hasOtherName = isBranch && branch !== undefined && branch !== refspec;
  const to = `${shellQuote(remote)} ${shellQuote(hasOtherName ? `HEAD:refs/heads/${refspec}` : refspec)}`;
  const where = branch === undefined && !enter ? `on ${isBranch ? `the git branch ${refspec}` : 'its commit'}, ` : '';
  if (because === 'conflict')
    return {
      first: `${where}run ${enter ? `${enter} && ` : ''}${catchUpCommand(remote, baseline, landed)} and settle the conflicts`,
      command: `git push ${isBranch ? '--force-with-lease ' : ''}${to}`,
    };
  const command = `git push ${to}`;
  const begin = enter ? `run ${enter}, ` : where;
  const commit = isBranch ? 'commit' : 'amend its commit';
  const untested = gaps.find((gap) => gap.code === 'no-test');
  const test = lacksTestPattern
    ? 'set test_file_pattern in aegis.conf to say which files are tests, write one if it has none,'
    : 'write a test';
  if (untested)
    return {
      first: `${begin}${test} and ${commit}`,
      command,
      note: untested.waivable ? 'or add -o no-new-test=REASON' : undefined,
    };
  const work = mending(gaps.find(hasFailed)) ?? (because === 'sent-back' ? 'do what it was sent back for' : 'mend it');
  return { first: `${begin}${work} and ${commit}`, command };
}
