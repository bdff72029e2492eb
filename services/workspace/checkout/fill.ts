// Updates a whole directory to a new tree incrementally. The manifest lists the "loose" paths, where the directory may
// differ from its current tree, so only those and the diff between the two trees are examined.

import { PathClaims } from '../../../events/merge/classify.js';
import type { TreeSpec } from '../../../protocols/api/views.js';
import { SiteError, Unreachable } from '../../client/connection.js';
import type { Project } from '../../client/project.js';
import { filesIn, specOf } from '../../reader/trees.js';
import type { Area } from '../area/area.js';
import { findEdits } from '../area/scan.js';
import { dirtyPaths } from '../area/sweep.js';
import type { Wanted } from '../area/wanted.js';
import { type CheckedOut, type CheckOutOptions, checkOut, wantedOf } from './checkout.js';
import { finishInterrupted } from './journal.js';

/** With more paths than this, requesting the whole tree is just as fast. */
const MAX_NAMED_PATHS = 5000;
/** If more files than this were written, their stamps are recorded now, so that the next command need not read them. */
const MAX_UNSTAMPED = 200;

type Wants = Map<string, Wanted | null>;

export interface FillOptions extends CheckOutOptions {
  /** Whether to also handle files that were modified on disk, which requires scanning them all. */
  readonly verify?: boolean;
  /** Overrides on top of the tree. An undefined value leaves that path untouched. */
  readonly over?: ReadonlyMap<string, Wanted | null | undefined>;
  /** The paths of the change's own files. The tree's files that would clash with them are left out. */
  readonly occupied?: readonly string[];
  /**
   * How the tree's files are put on disk, if not as plain copies. A change of `name` causes every file to be rechecked.
   */
  readonly manner?: { readonly name: string; apply(files: Wants): Promise<Wants> };
}

/**
 * Lists the paths that differ between two trees. Undefined if the site cannot say, as after a restore to an earlier
 * time.
 */
export async function pathsBetween(project: Project, from: string, to: string): Promise<string[] | undefined> {
  if (from === to) return [];
  try {
    return (await project.query('differences', { from, to })).map(({ path }) => path);
  } catch (error) {
    if (error instanceof Unreachable || (error instanceof SiteError && error.status === 404)) return undefined;
    throw error;
  }
}

/** Returns the tree's file, or null, for each path that must be examined. */
async function treeAt(area: Area, project: Project, root: string, manner: string, named: string[]): Promise<Wants> {
  const { basis } = area.state;
  const changed = basis?.manner === manner ? await pathsBetween(project, basis.root, root) : undefined;
  const paths = new Set([...named, ...area.manifest.loose(), ...(changed ?? [])]);
  const selection = changed && paths.size <= MAX_NAMED_PATHS ? { paths: [...paths] } : 'all';
  const files = [...(await filesIn(project, specOf(root), selection)).values()];
  const wanted = wantedOf(changed ? files.filter(({ path }) => paths.has(path)) : files);
  for (const path of changed ? paths : [...paths, ...area.manifest.paths()])
    if (!wanted.has(path)) wanted.set(path, null);
  return wanted;
}

/** Until the change is merged, the tree may have a file where the change has a directory, or the reverse. */
export function withholdClashes(wanted: Wants, occupied: readonly string[]): boolean {
  const claims = new PathClaims();
  for (const path of occupied) claims.claim(path);
  const clashing = [...wanted].filter(([path, file]) => file?.source && claims.obstacleTo(path) !== undefined);
  for (const [path] of clashing) wanted.set(path, null);
  return clashing.length > 0;
}

export async function fill(area: Area, project: Project, spec: TreeSpec, options: FillOptions): Promise<CheckedOut> {
  finishInterrupted(area);
  const { manifest } = area;
  const { verify, over = new Map(), occupied = [], manner, contents, committed, discard } = options;
  const basis = { root: spec.root, manner: manner?.name ?? '' };
  const stacked = spec.overlay.map(([path]) => path);
  const named = [...stacked, ...[over, contents, committed, discard].flatMap((each) => [...(each?.keys() ?? [])])];
  const plain = await treeAt(area, project, basis.root, basis.manner, [...named, ...(verify ? dirtyPaths(area) : [])]);
  const tree = (await manner?.apply(plain)) ?? plain;
  const wanted = new Map(tree);
  for (const path of stacked) wanted.set(path, null);
  for (const [path, file] of wantedOf(spec.overlay.flatMap(([, each]) => each ?? []))) wanted.set(path, file);
  for (const [path, file] of over) {
    if (file === undefined) wanted.delete(path);
    else wanted.set(path, file);
  }
  const isPartial = occupied.length > 0 && withholdClashes(wanted, occupied);

  // Mark paths loose before switching trees, and clean afterwards. A crash can then leave only extra loose paths, which
  // is safe.
  for (const [path, file] of tree) if (wanted.get(path) !== file) manifest.markLoose(path);
  const state = { ...options.state, basis, ...(isPartial && { filled: undefined }) };
  const result = await checkOut(area, project, wanted, { ...options, state });
  if (result.written.length > MAX_UNSTAMPED) findEdits(area, [...wanted.keys()]);
  for (const [path, file] of tree) if (manifest.holds(path, file)) manifest.markClean(path);
  manifest.save();
  return result;
}
