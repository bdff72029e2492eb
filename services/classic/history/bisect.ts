// Lists the deltas between two points of a project's history, and runs a binary search over them.
import type { BranchId } from '../../../events/ids.js';
import { Problem } from '../../../events/problem.js';
import type { DeltaView } from '../../../protocols/api/views.js';
import type { Project } from '../../client/project.js';

export interface Point {
  readonly project: Project;
  readonly delta: DeltaView;
}

const lineOf = ({ branch }: Project): BranchId[] => [branch.id, ...branch.ancestors.map(({ id }) => id)];

/** The route goes up from the older point's branch to the common ancestor, then down to the newer point. */
export async function pointsBetween(one: Point, other: Point): Promise<Point[]> {
  const [older, newer] = one.delta.record <= other.delta.record ? [one, other] : [other, one];
  const up = lineOf(older.project);
  const down = lineOf(newer.project);
  const route = [...up.filter((id) => !down.includes(id)), ...down.filter((id) => up.includes(id)).slice(0, 1)];
  const turn = route.length - 1;
  route.push(...down.filter((id) => !up.includes(id)).reverse());
  const projects = await Promise.all(route.map((id) => older.project.on(id)));
  const lists = await Promise.all(route.map((branch) => older.project.query('deltas', { branch })));
  const points = [older];
  for (const [index, project] of projects.entries()) {
    const list = lists[index] ?? [];
    const joined =
      index === 0 || index > turn
        ? 0
        : list.findIndex(({ changes }) => changes.some(({ child }) => child === route[index - 1]));
    if (joined === -1)
      throw new Problem(
        `"${projects[index - 1]?.name}" has not been integrated, so no line of deltas joins the two`,
        'Name two deltas of one line of history.',
      );
    const next = index < turn ? undefined : lists.slice(index + 1).flat()[0];
    const until = Math.min(next?.record ?? newer.delta.record, newer.delta.record);
    for (const delta of list.slice(joined)) {
      if (delta.record > (points.at(-1)?.delta.record ?? 0) && delta.record <= until) points.push({ project, delta });
    }
  }
  return points;
}

export type Finding =
  | {
      readonly kind: 'found';
      readonly before: Point;
      readonly after: Point;
      readonly results: readonly [number, number];
    }
  | { readonly kind: 'same'; readonly result: number }
  | { readonly kind: 'third'; readonly at: Point; readonly result: number };

export async function bisect(points: readonly Point[], test: (point: Point) => Promise<number>): Promise<Finding> {
  const at = (index: number) => points[index] as Point;
  let low = 0;
  let high = points.length - 1;
  const results = [await test(at(low)), await test(at(high))] as const;
  if (results[0] === results[1]) return { kind: 'same', result: results[0] };
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    const result = await test(at(middle));
    if (!results.includes(result)) return { kind: 'third', at: at(middle), result };
    if (result === results[0]) low = middle;
    else high = middle;
  }
  return { kind: 'found', before: at(low), after: at(high), results };
}
