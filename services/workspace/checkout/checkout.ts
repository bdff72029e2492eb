// Writes the wanted contents to paths of a work area: the one way that a command replaces or deletes a file there. It
// plans, stages the new files, snapshots the edited ones, and then commits through the journal.

import type { TreeFile } from '../../../events/model/types.js';
import { isWithin } from '../../../events/paths.js';
import { Problem } from '../../../events/problem.js';
import type { Project } from '../../client/project.js';
import type { Area } from '../area/area.js';
import type { AreaState } from '../area/area-state.js';
import { same } from '../area/disk.js';
import { forgetIgnoredAgain, rememberIgnored } from '../area/left-out.js';
import { listed } from '../area/listed.js';
import { STAGING } from '../area/names.js';
import { clearScanCache } from '../area/scan-cache.js';
import type { Wanted } from '../area/wanted.js';
import { planNewLineEnds } from './attributes.js';
import { contentsOf } from './expected.js';
import { beginStaging, cleaningUp, commit, finishInterrupted, type Skipped, type Step } from './journal.js';
import { addConflicts, openConflictsAfter } from './local-conflicts.js';
import type { MergeOptions } from './merge-edits.js';
import { mergeEdits } from './merge-edits.js';
import { Plan, type PlannedStep, type PlanOptions, type Wants } from './plan.js';
import type { UndoOptions } from './replaced-files.js';
import { operationFor } from './replaced-files.js';
import { stage } from './staging.js';
import { noteSubmoduleCommits } from './submodules.js';

/** How often to plan again for files that someone edited between the plan and the commit. */
const MAX_ATTEMPTS = 3;

export interface CheckOutOptions extends PlanOptions, MergeOptions, UndoOptions {
  /** If set, a conflict throws this error, and nothing is written. */
  readonly refuseConflicts?: ((paths: readonly string[]) => Error) | undefined;
  /** Whether the edits that it merges were made for another change, and so count as carried. */
  readonly carries?: boolean;
}

export interface CheckedOut {
  /** The paths that were written or removed. */
  readonly written: string[];
  readonly merged: string[];
  readonly conflicts: string[];
  /** Things that the user must be told. */
  readonly notices: string[];
}

const changesIgnoreRules = ({ path, write }: PlannedStep): boolean =>
  write !== undefined && /(^|\/)\.gitignore$/.test(path);

const stepOf = ({ path, row, write, seen }: PlannedStep): Step => ({
  path,
  row,
  write: write && contentsOf(write),
  seen,
});

/** Updates only stamps, if no step changes anything else. That needs no journal. Returns whether it could. */
function onlyStamps(area: Area, steps: readonly PlannedStep[], after: AreaState): boolean {
  const isIdle = ({ path, row, write }: PlannedStep): boolean => write === undefined && area.manifest.holds(path, row);
  if (!steps.every(isIdle) || after.change !== area.state.change || after.clone?.move) return false;
  for (const { path, row } of steps) area.manifest.set(path, row ?? undefined);
  if (JSON.stringify(after) === JSON.stringify(area.state)) area.manifest.save();
  else area.setState(after);
  return true;
}

/** A carried edit is still only carried after it has been merged into another version of its file. */
function carriedAfter(
  before: NonNullable<AreaState['carried']>,
  steps: readonly PlannedStep[],
  { carries }: CheckOutOptions,
): AreaState['carried'] {
  const carried = new Map(before);
  for (const { path, row, write } of steps)
    if (write !== undefined && !same(write, row) && (carries || carried.has(path)))
      carried.set(path, write?.blob ?? null);
  return [...carried];
}

/** Stages the steps' files, and returns the steps that can be done. */
async function staged(area: Area, project: Project, steps: PlannedStep[], notices: string[]): Promise<PlannedStep[]> {
  if (steps.every(({ write }) => write === undefined)) return steps;
  beginStaging(area);
  const erased = await stage(area, project, steps);
  for (const path of erased) {
    notices.push(`${path} is left out, because its contents were erased`);
    area.manifest.markLoose(path);
  }
  return steps.map((step) =>
    erased.has(step.path) ? { path: step.path, row: area.manifest.get(step.path) ?? null } : step,
  );
}

async function attempt(
  area: Area,
  project: Project,
  wanted: Wants,
  options: CheckOutOptions,
  result: CheckedOut,
): Promise<Skipped[]> {
  const plan = new Plan(area, wanted, options);
  const merge = options.onEdit === 'merge' ? await mergeEdits(area, project, plan, options) : undefined;
  const conflicted = [...new Set(merge?.conflicts.map(({ path }) => path))];
  if (conflicted.length > 0 && options.refuseConflicts) throw options.refuseConflicts(conflicted);
  for (const path of plan.obstacles()) plan.clear(path);
  await planNewLineEnds(area, project, plan);
  for (const path of plan.kept) area.manifest.markLoose(path);
  const after = { ...area.state, conflicts: openConflictsAfter(area, merge, options.discard), ...options.state };
  if (merge?.conflicts.length) after.conflicts = addConflicts(area, after.conflicts, merge);
  let steps = plan.ordered();
  if (merge && after.carried) after.carried = carriedAfter(after.carried, steps, options);
  if (onlyStamps(area, steps, after)) {
    result.conflicts.push(...conflicted);
    return [];
  }

  const remembers = area.recorder !== undefined && area.state.basis !== undefined && steps.some(changesIgnoreRules);
  if (remembers) await rememberIgnored(area);
  const skipped = await cleaningUp(area, async () => {
    steps = await staged(area, project, steps, result.notices);
    const { notices } = result;
    const commitWith = (state: AreaState): Skipped[] =>
      commit(area, { steps: steps.map(stepOf), state, operation: operationFor(area, steps, after, options, notices) });
    const written = steps.flatMap(({ path, write }) => (write === undefined ? [] : path));
    if (!after.clone || (written.length === 0 && !after.clone.move)) return commitWith(after);
    return (await import('./git-head.js')).inStepWithGit(area, { state: after, written, notices }, commitWith);
  });
  if (remembers) await forgetIgnoredAgain(area);
  noteSubmoduleCommits(area, steps);

  const undone = new Set(skipped.map(({ path }) => path));
  for (const { path, write } of steps) if (write !== undefined && !undone.has(path)) result.written.push(path);
  for (const path of merge?.merged ?? []) if (!undone.has(path)) result.merged.push(path);
  for (const path of conflicted) if (!undone.has(path)) result.conflicts.push(path);
  return skipped;
}

export async function checkOut(
  area: Area,
  project: Project,
  wanted: Wants,
  options: CheckOutOptions,
): Promise<CheckedOut> {
  if (!area.isWritable) throw new Error(`${area.directory} is checked out without its lock`);
  finishInterrupted(area);
  area.reload();
  const result: CheckedOut = { written: [], merged: [], conflicts: [], notices: [] };
  const reserved = [...wanted.keys()].filter((path) => isWithin(path, STAGING));
  if (reserved.length > 0) result.notices.push(`${listed(reserved)} is left out, since aegis uses that name itself`);
  const allowed = reserved.length > 0 ? new Map([...wanted].filter(([path]) => !isWithin(path, STAGING))) : wanted;
  const { held, filled } = { ...area.state, ...options.state };
  let skipped = await attempt(area, project, allowed, options, result);
  for (let attempts = 1; skipped.length > 0; attempts++) {
    const paths = new Set(skipped.map(({ path }) => path));
    const failed = skipped.find(({ error }) => error !== undefined);
    if (failed || attempts === MAX_ATTEMPTS)
      throw new Problem(
        `cannot write ${listed([...paths])} in ${area.directory}: ${failed?.error ?? 'another program keeps changing it'}`,
        'Nothing is lost. Remove the cause, and then run: aegis update',
      );
    clearScanCache();
    const rest = new Map([...wanted].filter(([path]) => paths.has(path)));
    const again = { ...options, discard: undefined, refuseConflicts: undefined, state: { held, filled } };
    skipped = await attempt(area, project, rest, again, result);
  }
  return result;
}

/** Puts `options.contents` on disk as the user's own edits, so the manifest stays as it is. */
export function writeEdits(area: Area, project: Project, options: CheckOutOptions): Promise<CheckedOut> {
  const paths = [...(options.contents?.keys() ?? [])];
  return checkOut(area, project, new Map(paths.map((path) => [path, area.manifest.get(path) ?? null])), options);
}

/** Removes files after a snapshot of them, whether or not the manifest has them. */
export function discardFiles(area: Area, project: Project, paths: readonly string[]): Promise<CheckedOut> {
  const wanted = new Map(paths.map((path) => [path, null]));
  return checkOut(area, project, wanted, { onEdit: 'keep', discard: new Set(paths) });
}

/** Build products are skipped: a project lists them but does not store their contents. */
export function wantedOf(files: Iterable<TreeFile>): Map<string, Wanted | null> {
  const wanted = new Map<string, Wanted | null>();
  for (const source of files)
    if (source.usage !== 'build') wanted.set(source.path, { blob: source.blob, mode: source.mode, source });
  return wanted;
}
