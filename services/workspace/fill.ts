// Brings a whole directory to a tree, at the cost of what differs. The directory is based on one tree, and its manifest
// knows the paths at which it may differ from that, so only those and the difference of the two trees are looked at.

import type { TreeSpec } from '../../protocols/api/views.js';
import { SiteError, Unreachable } from '../client/connection.js';
import type { Project } from '../client/project.js';
import { filesIn, specOf } from '../reader/trees.js';
import type { Area } from './area.js';
import { type CheckedOut, type CheckOutOptions, checkOut, type Wanted, wantedOf } from './checkout.js';
import { findEdits } from './scan.js';
import { doubtfulPaths } from './sweep.js';

/** Beyond this it is no slower to ask for the whole tree. */
const MAX_NAMED_PATHS = 5000;
/** Beyond this, files that were just written are read back at once, so that the next command need not. */
const MAX_UNSTAMPED = 200;

type Wants = Map<string, Wanted | null>;

export interface FillOptions extends CheckOutOptions {
  /** Also deals with files that were altered on disk, which takes a pass over all of them. */
  readonly verify?: boolean;
  /** What goes on top of the tree. Undefined leaves a path as it is. */
  readonly over?: ReadonlyMap<string, Wanted | null | undefined>;
  /** How the tree's files are put there, if not as plain copies. All are looked at again when the name changes. */
  readonly manner?: { readonly name: string; apply(files: Wants): Promise<Wants> };
}

/** Undefined if the site cannot say, as when it was restored to a time before the older tree. */
async function pathsBetween(project: Project, from: string, to: string): Promise<string[] | undefined> {
  if (from === to) return [];
  try {
    return (await project.query('differences', { from, to })).map(({ path }) => path);
  } catch (error) {
    if (error instanceof Unreachable || (error instanceof SiteError && error.status === 404)) return undefined;
    throw error;
  }
}

/** What the tree has, or null, at each path that needs a look. */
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

export async function fill(area: Area, project: Project, spec: TreeSpec, options: FillOptions): Promise<CheckedOut> {
  const { manifest } = area;
  const { verify, over = new Map(), manner } = options;
  const basis = { root: spec.root, manner: manner?.name ?? '' };
  const stacked = spec.overlay.map(([path]) => path);
  const named = [...stacked, ...over.keys(), ...(verify ? doubtfulPaths(area) : [])];
  const plain = await treeAt(area, project, basis.root, basis.manner, named);
  const tree = (await manner?.apply(plain)) ?? plain;
  const wanted = new Map(tree);
  for (const path of stacked) wanted.set(path, null);
  for (const [path, file] of wantedOf(spec.overlay.flatMap(([, each]) => each ?? []))) wanted.set(path, file);
  for (const [path, file] of over) {
    if (file === undefined) wanted.delete(path);
    else wanted.set(path, file);
  }
  const result = await checkOut(area, project, wanted, options);
  if (result.written.length > MAX_UNSTAMPED) findEdits(area, [...wanted.keys()]);

  // In this order, a command that is killed leaves paths loose that need not be, and never the reverse.
  const fast: string[] = [];
  for (const [path, file] of tree) {
    if (manifest.holds(path, file)) fast.push(path);
    else manifest.loosen(path);
  }
  area.update({ basis });
  for (const path of fast) manifest.fasten(path);
  manifest.save();
  return result;
}
