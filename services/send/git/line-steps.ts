// Reads a branch's own steps, in the order in which they become commits.
import type { BranchId } from '../../../events/ids.js';
import type { LineStep, ShownStep } from '../../../protocols/api/git-views.js';
import type { ReadOnlyProject } from '../../reader/read-only-project.js';

export interface Reading {
  readonly branch: BranchId;
  /** The last record that was read. It is moved on as steps are read. */
  after: number;
  readonly includeHidden?: boolean | undefined;
}

async function* stepsAsRecorded(
  project: ReadOnlyProject,
  reading: Reading,
  prepare?: (steps: readonly ShownStep[]) => Promise<void>,
): AsyncGenerator<LineStep> {
  for (;;) {
    const { branch, after, includeHidden } = reading;
    const page = await project.query('gitLine', { branch, after, includeHidden });
    await prepare?.(page.filter((step) => step.kind === 'shown'));
    yield* page;
    const last = page.at(-1);
    if (last === undefined || last.kind === 'held') return;
    reading.after = last.record;
  }
}

const sharesPath = (earlier: ShownStep, paths: ReadonlySet<string>): boolean =>
  earlier.edits.some(({ path }) => paths.has(path));

/**
 * A delta that was hidden and is now released comes where it was released, or just before the first one that rests on
 * it. In its own place it would change the ids of commits that clones already have. `prepare` sees each page first.
 */
export async function* stepsOf(
  project: ReadOnlyProject,
  reading: Reading,
  prepare?: (steps: readonly ShownStep[]) => Promise<void>,
): AsyncGenerator<LineStep> {
  const waiting: ShownStep[] = [];
  let last: LineStep | undefined;
  function* release(step: ShownStep, before: number): Generator<ShownStep> {
    const paths = new Set(step.edits.map(({ path }) => path));
    const place = waiting.indexOf(step);
    for (const earlier of waiting.slice(0, place === -1 ? undefined : place))
      if (waiting.includes(earlier) && sharesPath(earlier, paths)) yield* release(earlier, before);
    if (place === -1) return;
    waiting.splice(waiting.indexOf(step), 1);
    const record = Math.max(last?.record ?? 0, Math.min(step.releasedAt ?? 0, before - 1));
    last = { ...step, record, root: last?.root ?? step.root };
    yield last;
  }
  function* releasedBefore(record: number): Generator<ShownStep> {
    const due = waiting.filter(({ releasedAt = 0 }) => releasedAt < record);
    for (const step of due.sort((left, right) => (left.releasedAt ?? 0) - (right.releasedAt ?? 0)))
      if (waiting.includes(step)) yield* release(step, record);
  }
  for await (const step of stepsAsRecorded(project, reading, prepare)) {
    yield* releasedBefore(step.record);
    const isReleased = step.kind === 'shown' && step.releasedAt !== undefined;
    if (isReleased) waiting.push(step);
    else if (step.kind === 'shown' && waiting.length > 0) yield* release(step, step.record);
    last = step;
    if (!isReleased) yield step;
    if (step.kind === 'held') return;
  }
  yield* releasedBefore(Number.POSITIVE_INFINITY);
}
