// The next step of a change that was pushed, for a developer who types only git.
import type { Refusal } from '../../events/refusals.js';
import { shellQuote } from '../shell-quote.js';
import { hasFailed, mending, type Words } from './development-words.js';

export interface Push {
  /** What updates the change when it is pushed, such as `fix` or `HEAD:refs/for/main`. */
  readonly refspec: string;
  /** Git's name for the change's baseline. */
  readonly baseline: string;
  readonly gaps: readonly Refusal[];
  /** What keeps it in development, apart from its gaps. */
  readonly because: 'conflict' | 'sent-back' | 'try-failed' | null;
}

/** Whether only new content can close the gap, so that a try would be in vain. */
export const needsNewContent = ({ code }: Refusal): boolean => /^(no-files|no-test|read-only|unsettled)$/.test(code);

export function pushWords({ refspec, baseline, gaps, because }: Push): Words {
  const to = `origin ${shellQuote(refspec)}`;
  const isBranch = !refspec.includes(':');
  if (because === 'conflict')
    return {
      first: `run git pull --rebase origin ${shellQuote(baseline)} and settle the conflicts`,
      command: `git push ${isBranch ? '--force-with-lease ' : ''}${to}`,
    };
  const command = `git push ${to}`;
  const commit = isBranch ? 'commit' : 'amend its commit';
  const untested = gaps.find((gap) => gap.code === 'no-test');
  if (untested)
    return {
      first: `write a test and ${commit}`,
      command,
      note: untested.waivable ? 'or add -o no-new-test=REASON' : undefined,
    };
  const work = mending(gaps.find(hasFailed)) ?? (because === 'sent-back' ? 'do what it was sent back for' : 'mend it');
  return { first: `${work} and ${commit}`, command };
}
