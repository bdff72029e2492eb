// The files that git is not shown. A push leaves them as they are, and may put nothing in their way.
import { PathClaims } from '../../../../events/merge/classify.js';
import type { TreeFile } from '../../../../events/model/types.js';
import { parentsOf } from '../../../../events/paths.js';
import { Problem } from '../../../../events/problem.js';
import type { WayOut } from '../../../../events/way-out/way-out.js';
import type { FileView, TreeSpec } from '../../../../protocols/api/views.js';
import { shown } from '../../../../protocols/exchange/path-checks.js';
import type { GitCommit } from '../../../../protocols/git/read-history.js';
import { gitLines } from '../../../../protocols/git/run-git.js';
import { filesIn } from '../../../reader/trees.js';
import { baselineName, type Pushing } from './pushing.js';

export const isHidden = (wayOut: WayOut, file: TreeFile | FileView): boolean =>
  file.usage === 'build' ||
  wayOut.isLeftOutOfTrees(file) ||
  ('heads' in file && wayOut.hiderOfEdits(file) !== undefined);

/** The directories above these paths that `from` lacks, where a hidden file could therefore be. */
async function newDirectories({ clone }: Pushing, from: string, paths: readonly string[]): Promise<string[]> {
  const parents = new Set(paths.flatMap(parentsOf));
  const old = parents.size === 0 ? [] : await gitLines(clone.git, ['ls-tree', '-r', '-d', '--name-only', from]);
  for (const each of old) parents.delete(each);
  return [...parents];
}

export async function refuseCollisions(
  pushing: Pushing,
  wayOut: WayOut,
  { commit, from, trees, own }: { commit: GitCommit; from: string; trees: TreeSpec[]; own: readonly FileView[] },
): Promise<void> {
  const touched = commit.changes.flatMap(({ before, after }) => [before?.path ?? [], after?.path ?? []].flat());
  const added = commit.changes.flatMap(({ before, after }) => (after && after.path !== before?.path ? after.path : []));
  const paths = [...touched, ...(await newDirectories(pushing, from, added))];
  const claims = new PathClaims();
  const nearby = await Promise.all(trees.map((tree) => filesIn(pushing.project, tree, { paths })));
  for (const file of [...own, ...nearby.flatMap((files) => [...files.values()])])
    if (file.blob !== null && isHidden(wayOut, file)) claims.claim(file.path);
  for (const path of touched) {
    const obstacle = claims.obstacleTo(path);
    if (obstacle !== undefined)
      throw new Problem(
        `${shown(path)} collides with ${shown(obstacle)}, which git is not shown: it is local-only, or made by the build`,
        'Take it out of the commits, or give it another name.',
        `If it was marked after you last pulled: git pull --rebase ${pushing.remote} ${baselineName(pushing)}`,
      );
  }
}
