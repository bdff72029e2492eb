// Flattens a branch's history into a linear sequence of deltas, for export to git.

import type { BranchId } from '../../../events/ids.js';
import type { TreeFile } from '../../../events/model/types.js';
import type { WayOut } from '../../../events/way-out/way-out.js';
import type { DeltaView } from '../../../protocols/api/views.js';
import type { ReadOnlyProject } from '../../reader/read-only-project.js';

const PAGE = 2000;

export interface LineDelta extends DeltaView {
  readonly branch: BranchId;
  /**
   * The tree of the previous delta in the sequence. It may not be the tree that this delta was applied to, since a
   * branch also inherits changes from its parent.
   */
  readonly previousRoot: string;
}

async function ownDeltas(project: ReadOnlyProject): Promise<(DeltaView & { branch: BranchId })[]> {
  const branch = project.branch.id;
  const all: DeltaView[] = [];
  while ((all.at(-1)?.number ?? 0) < project.branch.delta) {
    const page = await project.query('deltas', { branch, after: all.at(-1)?.number, limit: PAGE });
    if (page.length === 0) break;
    all.push(...page);
  }
  return all.map((delta) => ({ ...delta, branch }));
}

async function deltasLeadingTo(project: ReadOnlyProject): Promise<(DeltaView & { branch: BranchId })[]> {
  const own = await ownDeltas(project);
  const { ancestors, pinnedAt } = project.branch;
  if (ancestors[0] === undefined) return own;
  const last = pinnedAt ?? own[0]?.record ?? Number.POSITIVE_INFINITY;
  const inherited = await deltasLeadingTo(await project.on(ancestors[0].id));
  return [...inherited.filter(({ record }) => record <= last), ...own];
}

export const goesToGit = (wayOut: WayOut, file: TreeFile): boolean =>
  file.usage !== 'build' && !wayOut.isLeftOutOfTrees(file);

export interface DeltaLine {
  readonly wayOut: WayOut;
  /** The deltas that are exported, one commit each. */
  readonly shown: readonly LineDelta[];
  /** Maps each path written by a local-only change to the first delta that wrote it. */
  readonly withheld: ReadonlyMap<string, LineDelta>;
}

export async function deltaLine(project: ReadOnlyProject, { includeHidden = false } = {}): Promise<DeltaLine> {
  const strict = await project.wayOut();
  const wayOut = includeHidden ? strict.includingHidden() : strict;
  const all = await deltasLeadingTo(project);
  const shown: LineDelta[] = [];
  const withheld = new Map<string, LineDelta>();
  for (const [index, each] of all.entries()) {
    const delta = { ...each, previousRoot: all[index - 1]?.root ?? each.rootBefore };
    const hidden = delta.changes.filter((change) => wayOut.hiderOf(change)?.id === change.id);
    if (hidden.length < delta.changes.length) shown.push(delta);
    if (hidden.length === 0) continue;
    for (const { path } of await project.query('differences', { from: delta.rootBefore, to: delta.root }))
      if (!withheld.has(path)) withheld.set(path, delta);
  }
  return { wayOut, shown, withheld };
}

export async function localPaths(project: ReadOnlyProject, wayOut: WayOut, root: string): Promise<Set<string>> {
  const { files, versions } = wayOut.withheld;
  const all = files.length + versions.length === 0 ? [] : await project.query('files', { root });
  return new Set(all.filter((file) => wayOut.isLocal(file)).map(({ path }) => path));
}
