// Chooses the tree to put under a change in a clone.
import type { ChangeView, TreeSpec } from '../../../protocols/api/views.js';
import type { Project } from '../../client/project.js';
import { filesIn } from '../../reader/trees.js';
import type { Base } from '../area/clone-state.js';
import { same } from '../area/disk.js';
import type { Clone } from './clone.js';
import { treeBelow } from './landed.js';

/** A branch with commits, and the site's commit under them. */
export interface Footing {
  readonly tip: string;
  readonly base: Base;
}

/** Whether the change's files were made from this tree's, so that git shows only the change's own edits. */
async function fits(project: Project, { files }: ChangeView, spec: TreeSpec): Promise<boolean> {
  const origins = files.flatMap(({ origin }) => origin ?? []);
  const found = await filesIn(project, spec, { paths: files.flatMap(({ path, origin }) => origin?.path ?? path) });
  const isTaken = files.some(({ path, origin }) => origin === null && found.has(path));
  return !isTaken && origins.every((origin) => same(origin, found.get(origin.path)));
}

/** A change that has not merged the newest baseline stays on the one that it was made from. */
export async function treeUnder(
  project: Project,
  change: ChangeView,
  own: TreeSpec | undefined,
  { prefersOwn, isRebased }: { prefersOwn: boolean; isRebased: boolean },
): Promise<TreeSpec> {
  const isMerged = change.displaced === undefined && change.files.every(({ newer }) => newer === undefined);
  if (isMerged && !(own && prefersOwn)) return change.base;
  if (own && (isRebased || project.isOffline || (await fits(project, change, own)))) return own;
  if (isMerged || project.isOffline) return change.base;
  const { from } = await project.query('baseDrift', { change: change.id });
  return own && !(await fits(project, change, from)) ? own : from;
}

/** Undefined once the change below is in the baseline, since an older base would lack what this one rests on. */
export async function treeOfBranch(
  clone: Clone,
  project: Project,
  change: ChangeView | undefined,
  { base, tip }: Footing,
  { stays, isAhead }: { stays: boolean; isAhead: boolean },
): Promise<TreeSpec | undefined> {
  const present = stays && tip === clone.git.head.commit ? clone.area.state.base : undefined;
  if (!change || (change.after?.open === false && !isAhead && present?.overlay.length !== 0)) return undefined;
  return treeBelow(
    clone,
    project,
    { root: present?.root ?? base.root, overlay: change.base.overlay },
    { base, tip, change },
  );
}
