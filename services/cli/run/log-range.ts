// The part of a branch's log that `aegis log A..B` names.

import type { BranchId } from '../../../events/ids.js';
import { Problem } from '../../../events/problem.js';
import { isTeamName } from '../../../protocols/api/change-names.js';
import { deltaSeenFrom } from '../../../protocols/api/delta-names.js';
import type { ChangeSummary } from '../../../protocols/api/views.js';
import type { Project } from '../../client/project.js';
import type { RangeEnds } from './delta-range.js';

/** A completed change, with its delta's record and its place in that delta. */
export type Logged = ChangeSummary & { readonly record: number; readonly place: number };

/** A point in the log. `height` is 0 on the branch itself, 1 on its parent, and so on. */
interface Point {
  readonly height: number;
  readonly delta: number;
  readonly record: number;
  /** How many of the delta's changes come before the point. */
  readonly changes: number;
}

const ALL = Number.POSITIVE_INFINITY;
const FORMS =
  'D3..D7 or v1.0..v1.1 is the deltas after the first, up to the second. C12..C14 is the changes from 12 to 14. Either end may be left out.';

const heightOf = ({ branch }: Project, id: BranchId | undefined): number =>
  [branch, ...branch.ancestors].findIndex((each) => each.id === id);

async function pointOfChange(project: Project, text: string, isStart: boolean): Promise<Point> {
  const change = await project.ownChangeCalled(text);
  const delta = change.state === 'completed' && (await deltaSeenFrom(project, String(change.delta)));
  if (!delta) throw new Problem(`${project.label(change)} is not completed, so it is not in the log`, FORMS);
  const place = delta.changes.findIndex(({ id }) => id === change.id);
  return { height: 0, delta: delta.number, record: delta.record, changes: isStart ? place : place + 1 };
}

async function pointNamed(project: Project, text: string, isStart: boolean): Promise<Point | undefined> {
  if (text === '') return undefined;
  const delta = await deltaSeenFrom(project, text);
  if (delta && !delta.change) {
    const height = heightOf(project, delta.changes.at(-1)?.branch);
    if (height !== -1) return { height, delta: delta.number, record: delta.record, changes: ALL };
    throw new Problem(`delta ${text} is not in the history of project "${project.name}"`, 'Name its branch with -p.');
  }
  if (/^D?0+$/i.test(text)) {
    const [first] = await project.query('deltas', { branch: project.branch.id, limit: 1 });
    return { height: 0, delta: 0, record: first?.record ?? ALL, changes: 0 };
  }
  const change = isTeamName(text) ? text : /^C(\d{1,9})$/i.exec(text)?.[1];
  if (change !== undefined) return pointOfChange(project, change, isStart);
  throw new Problem(
    `project "${project.name}" has no delta ${text}`,
    FORMS,
    `See them: aegis log -p ${project.name}`,
    'To name a file that is gone, start with ./',
  );
}

/** Whether the baseline at a point has the change. It has what its ancestors had integrated by then. */
function holds(project: Project, point: Point, { branch, delta, record, place }: Logged): boolean {
  const height = heightOf(project, branch);
  if (height !== point.height) return height > point.height && record <= point.record;
  return (delta ?? 0) < point.delta || (delta === point.delta && place < point.changes);
}

/** Throws if an end names nothing, or if the range runs backwards. */
export async function withinRange<Entry extends Logged>(
  project: Project,
  { left, right }: RangeEnds,
  entries: readonly Entry[],
): Promise<Entry[]> {
  const start = await pointNamed(project, left, true);
  const end = await pointNamed(project, right, false);
  const isBefore = (entry: Entry): boolean => start !== undefined && holds(project, start, entry);
  const isReached = (entry: Entry): boolean => end === undefined || holds(project, end, entry);
  const within = entries.filter((entry) => isReached(entry) && !isBefore(entry));
  if (within.length === 0 && entries.some((entry) => isBefore(entry) && !isReached(entry)))
    throw new Problem(`the range ${left}..${right} runs backwards`, `Put the earlier end first: ${right}..${left}`);
  return within;
}
