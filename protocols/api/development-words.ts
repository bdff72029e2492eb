// The command that takes a change in development on, given what its gates still want.
import type { Refusal } from '../../events/refusals.js';
import { remediesFor } from './conflict-words.js';

export interface Words {
  readonly command: string;
  readonly first?: string | undefined;
  readonly note?: string | undefined;
}

export interface Development {
  readonly gaps: readonly Refusal[];
  /** Whether merging its files that are out of date may leave conflicts. */
  readonly mayConflict?: boolean | undefined;
  /** Whether its development needs checks, which a merge voids. */
  readonly hasChecks?: boolean | undefined;
  /** For someone who works alone `aefinish` would go on to integrate, and something would stop it on the way. */
  readonly stopsAtReview?: boolean | undefined;
  /**
   * Only the developer's machine knows this. In a `classic` development directory, each command is run by itself; in
   * their `own` directory, `aefinish` runs them all.
   */
  readonly place?: 'own' | 'classic' | undefined;
}

/** A build reports the checks that are named after GBS. */
export const isReportedCheck = (gap: Refusal): gap is Extract<Refusal, { code: 'check-needed' }> =>
  gap.code === 'check-needed' && !gap.check.startsWith('gbs:');

/** Whether a build or test has been run and went wrong, so that only running it again will not help. */
export const hasFailed = (gap: Refusal): boolean =>
  (gap.code === 'no-build' && gap.failed) ||
  (gap.code === 'test-needed' && gap.outcome !== null) ||
  (gap.code === 'no-regression' && gap.failed.length > 0);

/** Whether one machine can supply all that is missing, in one command. */
export const isOneGo = (gaps: readonly Refusal[]): boolean =>
  !gaps.some(isReportedCheck) &&
  new Set(gaps.flatMap((gap) => ('architecture' in gap ? gap.architecture : []))).size < 2;

function runFor(gap: Refusal | undefined, change: string): Words {
  const note =
    gap && 'architecture' in gap && gap.architecture !== 'unspecified' ? `on ${gap.architecture}` : undefined;
  if (gap === undefined) return { command: `aegis develop-end${change}` };
  if (gap.code === 'no-regression') return { command: `aegis test --regression${change}`, note };
  if (gap.code !== 'test-needed') return { command: `aegis build${change}`, note };
  return { command: `aegis test${gap.kind === 'baseline' ? ' --baseline' : ''}${change}`, note };
}

export function mending(gap: Refusal | undefined): string | undefined {
  if (gap?.code === 'test-needed')
    return gap.kind === 'baseline' ? `make ${gap.path} fail on the old code` : `make ${gap.path} pass`;
  return gap && `mend what broke the ${gap.code === 'no-build' ? 'build' : 'regression tests'}`;
}

export function developmentWords(
  { gaps, mayConflict, hasChecks, stopsAtReview, place }: Development,
  change: string,
): Words {
  const lacks = (code: Refusal['code']): boolean => gaps.some((gap) => gap.code === code);
  const finish = `aefinish${change}${stopsAtReview ? ' --stop-at-review' : ''}`;
  for (const gap of gaps) {
    if (gap.code !== 'unsettled') continue;
    if (gap.conflict.marks) return { first: `edit the conflict marks out of ${gap.path}`, command: finish };
    const note = 'to settle the conflict as the file is now; --ours or --theirs takes one side';
    return { command: remediesFor(gap.path, gap.conflict, change)[0]?.command ?? finish, note };
  }
  if (lacks('no-files'))
    return place === 'classic'
      ? { command: `aegis copy-file FILE${change}`, note: 'or aegis new-file FILE' }
      : { first: 'edit some files', command: finish };
  if (lacks('read-only')) return { command: `aegis copy-file-undo --read-only${change}` };
  const isStepwise = place === 'classic' || !isOneGo(gaps);
  if (lacks('conflict') || (lacks('out-of-date') && (isStepwise || mayConflict || hasChecks)))
    return {
      command: `aegis difference --only-merge${change}`,
      note: mayConflict ? 'it may leave conflicts to settle' : undefined,
    };
  const untested = gaps.find((gap) => gap.code === 'no-test');
  if (untested && !untested.waivable) return { command: `aegis new-test${change}` };
  if (untested) return { first: 'write a test', command: finish, note: 'or add --no-new-test REASON' };
  const runs = gaps.filter((gap) => !isReportedCheck(gap));
  const failed = runs.find(hasFailed);
  return { first: mending(failed), ...(isStepwise ? runFor(runs[0], change) : { command: finish }) };
}
