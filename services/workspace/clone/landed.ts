// A branch may go on from commits whose work has reached the baseline in other commits, as after a squash.
import type { FileEdit } from '../../../events/commands/project.js';
import { originOf } from '../../../events/history/revision.js';
import type { ChangeId } from '../../../events/ids.js';
import type { TreeFile } from '../../../events/model/types.js';
import type { ChangeView, DeltaView, TreeSpec } from '../../../protocols/api/views.js';
import { gitStepsOf } from '../../client/git-view.js';
import type { Project } from '../../client/project.js';
import { filesIn, specOf } from '../../reader/trees.js';
import type { Area } from '../area/area.js';
import { type Base, NO_COMMIT } from '../area/clone-state.js';
import { same } from '../area/disk.js';
import { heldPaths } from '../checkout/held-paths.js';
import type { Clone } from './clone.js';
import { versionsAt } from './versions.js';

const MAX_COMMITS = 1000;

/** The last of a branch's commits that was integrated, and the delta that has its work. */
export interface Landing {
  readonly commit: string;
  readonly delta: DeltaView;
}

export async function hasLanding(project: Project, { commit }: Base, { delta }: Landing): Promise<boolean> {
  if (commit === NO_COMMIT) return false;
  return (await gitStepsOf(project, { commits: [commit] })).some(({ record }) => record >= delta.record);
}

/** Undefined if there is none, or if `base` has its work. */
export async function landingOn(
  { git }: Clone,
  project: Project,
  base: Base,
  tip: string,
): Promise<Landing | undefined> {
  if (tip === base.commit || base.root === project.branch.root || project.isOffline) return undefined;
  const below = base.commit === NO_COMMIT ? [] : [`^${base.commit}`];
  const ids = git.lines(['rev-list', '--topo-order', `--max-count=${MAX_COMMITS}`, tip, ...below, '--']);
  const asked = new Set<ChangeId>();
  for (const kept of await project.query('gitCommits', { ids })) {
    if (kept?.change === undefined || asked.has(kept.change)) continue;
    asked.add(kept.change);
    const change = await project.query('change', { change: kept.change });
    if (change?.state !== 'completed' || change.branch !== project.branch.id || change.delta === null) continue;
    const delta = await project.query('delta', { branch: change.branch, number: change.delta });
    const landing = delta && { commit: kept.id, delta };
    return landing && !(await hasLanding(project, base, landing)) ? landing : undefined;
  }
  return undefined;
}

/**
 * A file that was merged with other work on its way in is in no baseline as the commit has it. It is given as the base's
 * file with the commit's contents, which `withTrueOrigins` takes back.
 */
async function filesOfLanding(
  clone: Clone,
  project: Project,
  base: Base,
  { commit, delta }: Landing,
  held: ReadonlySet<string>,
) {
  const paths = clone.git.pathsBetween(base.commit, commit);
  const before = await filesIn(project, specOf(base.root), { paths });
  const after = await filesIn(project, specOf(delta.root), { paths });
  const landed = new Map<string, TreeFile | null>();
  for (const [path, version] of await versionsAt(clone, commit, paths)) {
    const old = before.get(path);
    if (same(version, after.get(path))) landed.set(path, after.get(path) ?? null);
    else if (old && version && !held.has(path)) landed.set(path, { ...old, ...version });
  }
  return landed;
}

/** An edit of such a file is recorded against the base's version. The merge then finds the landed part on both sides. */
export async function withTrueOrigins(
  project: Project,
  { state }: Area,
  put: readonly FileEdit[],
): Promise<FileEdit[]> {
  const overlaid = new Set(state.base?.overlay.map(([path]) => path));
  const paths = put.flatMap(({ origin }) => (origin && overlaid.has(origin.path) ? origin.path : []));
  if (paths.length === 0 || !state.clone) return [...put];
  const files = await filesIn(project, specOf(state.clone.base.root), { paths });
  return put.map((edit) => {
    const file = edit.origin && files.get(edit.origin.path);
    return file && file.heads.join() === edit.origin?.heads.join() ? { ...edit, origin: originOf(file) } : edit;
  });
}

/** The tree under a branch's work: its base, with what has landed since, and with the changes below a stacked one. */
export async function treeBelow(
  clone: Clone,
  project: Project,
  { root, overlay }: TreeSpec,
  { base, tip, change }: { base: Base; tip: string; change: ChangeView | undefined },
): Promise<TreeSpec> {
  if (root === project.branch.root || project.isOffline) return { root, overlay };
  const held = new Set(heldPaths(change));
  const landing = await landingOn(clone, project, base, tip);
  const landed = landing
    ? await filesOfLanding(clone, project, base, landing, held)
    : new Map<string, TreeFile | null>();
  const paths = clone.git.pathsBetween(base.commit, tip).filter((path) => !held.has(path));
  const newest = await filesIn(project, specOf(project.branch.root), { paths });
  for (const [path, version] of await versionsAt(clone, tip, paths))
    if (same(version, newest.get(path))) landed.set(path, newest.get(path) ?? null);
  for (const [path] of overlay) landed.delete(path);
  return { root, overlay: [...landed, ...overlay] };
}
