// Advice on a change that was pushed. A runner builds and tests it, and its developer's steps are git's commands.
import {
  BRANCH_ATTRIBUTE,
  CHANGE_ID_ATTRIBUTE,
  COMMIT_ATTRIBUTE,
  MESSAGE_ATTRIBUTE,
} from '../../../../events/git/commit-uuid.js';
import { gitRefs, isVouchedFor } from '../../../../events/git/tables.js';
import { openChangesBelow } from '../../../../events/history/change-view.js';
import { pushedOf, tryStageOf } from '../../../../events/history/pushed.js';
import { attributeOf } from '../../../../events/history/revision.js';
import { type Branch, branches } from '../../../../events/model/tables.js';
import type { Refusal } from '../../../../events/refusals.js';
import { rowsOf } from '../../../../projections/rows-of.js';
import { needsNewContent, type Push } from '../../../../protocols/api/push-words.js';
import { readAttributes } from '../changes.js';
import type { Reader } from '../reader.js';
import { landedUnder } from './landed.js';
import { hasTestPattern } from './test-pattern.js';
import type { Finding, FoundStep, Trial } from './trial.js';

/** Undefined unless a try is all that the change waits for. `gaps` are those of ending its development. */
export async function toTry(trial: Trial, gaps: readonly Refusal[]): Promise<Finding | undefined> {
  const { state, change } = trial;
  const stage = tryStageOf(state, change);
  if ((stage !== 'asked' && stage !== 'begun') || gaps.some(needsNewContent)) return undefined;
  // What `git sync` brought has a directory, so its developer need not wait for a runner.
  if (change.delivery) return undefined;
  const holds = [{ code: 'untried' } as const];
  const lower = openChangesBelow(state, change).find((below) => below.state === 'being_developed');
  if (lower) return { holds, steps: [], after: lower.id };
  const steps = await trial.step(
    { action: 'try' },
    { type: 'BeginTry', ...trial.about },
    trial.staff('integrator', 'administrator'),
  );
  return steps.length > 0 ? { holds, steps } : undefined;
}

async function gitNameOf(reader: Reader, { id, path }: Branch): Promise<string> {
  const rows = (await rowsOf(reader, gitRefs)).map(([, row]) => row);
  const recorded = rows.find((row) => row.ref.branch === id && isVouchedFor(reader.state, row));
  return recorded?.ref.name.replace('refs/heads/', '') ?? (path || 'main');
}

function causeOf({ state }: Reader, step: FoundStep): Push['because'] {
  if (step.action !== 'develop' || step.mayConflict) return 'conflict';
  const stage = tryStageOf(state, step.change);
  return stage === 'failed' ? 'try-failed' : stage === 'submitted' ? 'sent-back' : null;
}

/** A push takes a submitted change back by itself, so a conflict needs no step before the rebase. */
export async function inGitTerms(reader: Reader, step: FoundStep): Promise<FoundStep> {
  const { state, blobs } = reader;
  const { change, by, action } = step;
  if ((action !== 'develop' && !step.hasConflict) || !pushedOf(state, change)) return step;
  const attributes = change.attributes === null ? [] : await readAttributes(blobs, change.attributes);
  const named = (name: string) => attributeOf({ attributes }, name);
  if (named(MESSAGE_ATTRIBUTE) === undefined) return step;
  const branch = branches.need(state, change.branch);
  const baseline = await gitNameOf(reader, branch);
  const own = `refs/changes/${change.number}${branch.parent === null ? '' : `@${baseline}`}`;
  const refspec = named(BRANCH_ATTRIBUTE) ?? `HEAD:${named(CHANGE_ID_ATTRIBUTE) ? `refs/for/${baseline}` : own}`;
  const gaps = step.action === 'develop' ? step.gaps : [];
  const because = causeOf(reader, step);
  const landed = because === 'conflict' ? landedUnder(state, named(COMMIT_ATTRIBUTE) ?? '') : undefined;
  const lacksTestPattern = gaps.some(({ code }) => code === 'no-test') && !(await hasTestPattern(reader, change));
  return { action: 'push', change, by, refspec, baseline, landed, gaps, lacksTestPattern, because };
}
