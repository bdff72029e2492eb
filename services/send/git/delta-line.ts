// A branch's history as one line of deltas, which is how git sees it.

import { hasFlag, isLocalFile } from '../../../events/history/revision.js';
import type { TreeFile } from '../../../events/model/types.js';
import type { DeltaView } from '../../../protocols/api/views.js';
import { isHiddenChange } from '../../reader/change-attributes.js';
import type { ReadOnlyProject } from '../../reader/read-only-project.js';

const PAGE = 2000;

export interface LineDelta extends DeltaView {
  readonly branch: string;
  /** The tree of the delta before it in the line. A branch that follows its parent moves between its own deltas too. */
  readonly previousRoot: string;
}

async function ownDeltas(project: ReadOnlyProject): Promise<(DeltaView & { branch: string })[]> {
  const branch = project.branch.id;
  const all: DeltaView[] = [];
  while ((all.at(-1)?.number ?? 0) < project.branch.delta) {
    const page = await project.query('deltas', { branch, after: all.at(-1)?.number, limit: PAGE });
    if (page.length === 0) break;
    all.push(...page);
  }
  return all.map((delta) => ({ ...delta, branch }));
}

async function deltasLeadingTo(project: ReadOnlyProject): Promise<(DeltaView & { branch: string })[]> {
  const own = await ownDeltas(project);
  const { ancestors, pinnedAt } = project.branch;
  if (ancestors[0] === undefined) return own;
  const last = pinnedAt ?? own[0]?.record ?? Number.POSITIVE_INFINITY;
  const inherited = await deltasLeadingTo(await project.on(ancestors[0].id));
  return [...inherited.filter(({ record }) => record <= last), ...own];
}

export const leavesSite = (file: TreeFile | null): file is TreeFile =>
  file !== null && file.usage !== 'build' && !isLocalFile(file) && !hasFlag(file, 'entire-source-hide');

export interface DeltaLine {
  /** Each of these is one commit. */
  readonly shown: readonly LineDelta[];
  /** For each path that a local-only change wrote, the first delta that did. */
  readonly withheld: ReadonlyMap<string, LineDelta>;
}

export async function deltaLine(project: ReadOnlyProject): Promise<DeltaLine> {
  const all = await deltasLeadingTo(project);
  const shown: LineDelta[] = [];
  const withheld = new Map<string, LineDelta>();
  for (const [index, each] of all.entries()) {
    const delta = { ...each, previousRoot: all[index - 1]?.root ?? each.rootBefore };
    const hidden = delta.changes.filter(isHiddenChange);
    if (hidden.length < delta.changes.length) shown.push(delta);
    if (hidden.length === 0) continue;
    for (const { path } of await project.query('differences', { from: delta.rootBefore, to: delta.root }))
      if (!withheld.has(path)) withheld.set(path, delta);
  }
  return { shown, withheld };
}
