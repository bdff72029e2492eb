// A branch may go on from commits whose work has reached the baseline in other commits, as after a squash.
import type { ChangeView, TreeSpec } from '../../../protocols/api/views.js';
import type { Project } from '../../client/project.js';
import { filesIn, specOf } from '../../reader/trees.js';
import type { Base } from '../area/clone-state.js';
import { same } from '../area/disk.js';
import { heldPaths } from '../checkout/held-paths.js';
import type { Clone } from './clone.js';
import { versionsAt } from './versions.js';

/** The tree under a branch's work: its base, with what has landed since, and with the changes below a stacked one. */
export async function treeBelow(
  clone: Clone,
  project: Project,
  { root, overlay }: TreeSpec,
  { base, tip, change }: { base: Base; tip: string; change: ChangeView | undefined },
): Promise<TreeSpec> {
  if (root === project.branch.root || project.isOffline) return { root, overlay };
  const others = new Set([...heldPaths(change), ...overlay.map(([path]) => path)]);
  const paths = clone.git.pathsBetween(base.commit, tip).filter((path) => !others.has(path));
  const newest = await filesIn(project, specOf(project.branch.root), { paths });
  const landed = [...(await versionsAt(clone, tip, paths))].filter(([path, version]) =>
    same(version, newest.get(path)),
  );
  return { root, overlay: [...landed.map(([path]) => [path, newest.get(path) ?? null] as const), ...overlay] };
}
