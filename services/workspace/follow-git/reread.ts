// Reads a clone's files anew, after git has put another base or another change under them.
import type { ChangeView, TreeSpec } from '../../../protocols/api/views.js';
import type { Project } from '../../client/project.js';
import { filesIn, specOf } from '../../reader/trees.js';
import type { Base, CloneState, Head, Link, Versions } from '../area/clone-state.js';
import { same } from '../area/disk.js';
import type { Contents } from '../area/manifest.js';
import { clearScanCache } from '../area/scan-cache.js';
import type { Wanted } from '../area/wanted.js';
import { nameOfSpec } from '../baseline.js';
import { contentsOf, contentsOnDisk } from '../checkout/expected.js';
import { fill } from '../checkout/fill.js';
import { heldPaths } from '../checkout/held-paths.js';
import { reportCheckOut } from '../checkout/report.js';
import { takeCheckedOutCommits } from '../checkout/submodules.js';
import { findBeyond, warnOfBeyond } from '../clone/beyond.js';
import type { Clone } from '../clone/clone.js';
import { treeBelow } from '../clone/landed.js';
import { noteDiscarded } from '../clone/recording.js';
import { versionsAt } from '../clone/versions.js';

/** Where the manifest is to differ from the base tree. An undefined value leaves its entry as it is. */
type Over = Map<string, Wanted | null | undefined>;

export interface Reading {
  readonly head: Head;
  readonly base: Base;
  readonly change: ChangeView | undefined;
  /** Set if the change's files were last replaced by a push of this branch. */
  readonly pushed: string | undefined;
  readonly landed: CloneState['landed'];
}

const heldVersions = ({ area }: Clone): Versions =>
  (area.state.held ?? []).map((path) => [path, contentsOf(area.manifest.get(path))]);

/**
 * The versions of the change's files that those on disk derive from. What the site has beyond them is then merged in, as
 * is the uncommitted work that our own switch took off the disk.
 */
async function ancestorsOnDisk(clone: Clone, { head, change, pushed }: Reading): Promise<Map<string, Contents | null>> {
  const { area, state, git } = clone;
  if (change === undefined) return new Map();
  if (pushed !== undefined) return versionsAt(clone, pushed, heldPaths(change));
  if (area.state.change === change.id) return new Map(heldVersions(clone));
  const { leftWith, recorded } = state.links[change.id] ?? {};
  if (leftWith) return new Map(leftWith);
  return versionsAt(clone, (recorded && git.commitOf(recorded)) || head.commit, heldPaths(change));
}

/** Git has written its own version of a file that it has, and has left alone one that it has not. */
async function beyondOnDisk(clone: Clone, project: Project, spec: TreeSpec, beyond: Versions): Promise<Over> {
  const { area, state } = clone;
  const before = new Map(state.beyond);
  const after = new Map(beyond);
  const paths = [...new Set([...before.keys(), ...after.keys()])];
  const files = await filesIn(project, spec, { paths });
  const over: Over = new Map();
  for (const path of paths) {
    const disk = contentsOnDisk(area, path);
    const inGit = after.has(path) ? contentsOf(after.get(path)) : contentsOf(files.get(path));
    const isLeftAlone = before.has(path) && same(before.get(path), inGit) && !same(disk, inGit);
    if (!same(disk, files.get(path))) over.set(path, isLeftAlone ? undefined : inGit);
  }
  return over;
}

/** A push replaces what the change had recorded, which after a reset may be neither committed nor on disk. */
async function keepReplacedByPush(clone: Clone, project: Project, { change, pushed }: Reading): Promise<void> {
  const { area, state } = clone;
  if (!change || !pushed || !state.wasReset) return;
  const recorded = area.state.change === change.id ? heldVersions(clone) : (state.links[change.id]?.leftWith ?? []);
  const gone = recorded.filter(([path, version]) => version && !same(version, contentsOnDisk(area, path)));
  const base = await filesIn(project, area.state.base ?? change.base, { paths: gone.map(([path]) => path) });
  noteDiscarded(
    clone,
    gone.map(([path, before]) => ({ path, before, origin: contentsOf(base.get(path)) })),
  );
}

function linksAfter(clone: Clone, { head, base, change, pushed }: Reading): CloneState['links'] {
  const { area, state } = clone;
  const links = { ...state.links };
  const left = area.state.change;
  if (left !== null && left !== change?.id && !state.isUnread)
    links[left] = { branch: state.head.branch, ...links[left], leftWith: heldVersions(clone) };
  if (change === undefined) return links;
  const old = links[change.id];
  const link: Link = {
    ...old,
    branch: head.branch,
    isMade: old?.isMade && old.branch === head.branch,
    base: base.commit,
    isRebased: pushed !== head.commit && (old?.isRebased || old?.base !== base.commit),
    isParked: old?.isParked && !pushed,
  };
  links[change.id] = {
    recorded: base.commit,
    ...link,
    ...(pushed && { pushed, recorded: pushed }),
    leftWith: undefined,
  };
  return links;
}

export async function reread(clone: Clone, project: Project, reading: Reading): Promise<void> {
  const { area } = clone;
  const { head, base, change, landed } = reading;
  const stays = area.state.change === (change?.id ?? null);
  const keepsTree = base.commit === clone.state.base.commit && !clone.state.isUnread;
  const old = area.state.base;
  const under = {
    root: keepsTree && old ? old.root : base.root,
    overlay: (change && stays && keepsTree ? old?.overlay : change?.base.overlay) ?? [],
  };
  const spec = await treeBelow(clone, project, under, { base, tip: head.commit, change });
  const beyond = await findBeyond(clone, project, base, spec);
  const ancestors = await ancestorsOnDisk(clone, reading);
  const over = new Map([...(await beyondOnDisk(clone, project, spec, beyond)), ...ancestors]);
  await keepReplacedByPush(clone, project, reading);
  const links = linksAfter(clone, reading);
  const before = clone.state.beyond;
  const isFirst = clone.state.readings === 0;
  // The manifest and the state change together, through the journal. No file is written yet.
  const read = {
    ...clone.state,
    lines: clone.lines,
    head,
    base,
    beyond,
    landed,
    links,
    readings: clone.state.readings + 1,
  };
  clearScanCache();
  await fill(area, project, spec, {
    onEdit: 'adopt',
    over,
    undoable: false,
    state: {
      branch: project.branch.id,
      change: change?.id ?? null,
      held: [...ancestors.keys()],
      base: spec,
      filled: undefined,
      expected: undefined,
      carried: stays ? area.state.carried : undefined,
      clone: { ...read, isUnread: false, isUnfilled: true },
    },
  });
  warnOfBeyond(clone, before);
  if (isFirst)
    takeCheckedOutCommits(
      area,
      area.manifest.entries().flatMap(([path, { mode }]) => (mode === 'submodule' ? path : [])),
    );
}

/** Writes the files that git does not get. The change's own stay as they are. */
export async function fillBeyond({ host, area, state }: Clone, project: Project): Promise<void> {
  const { base = specOf(state.base.root), held = [] } = area.state;
  const result = await fill(area, project, base, {
    onEdit: 'merge',
    over: new Map(held.map((path) => [path, undefined])),
    occupied: held.filter((path) => area.manifest.get(path)),
    undoable: false,
    state: { filled: nameOfSpec(base), clone: { ...state, isUnfilled: undefined } },
  });
  reportCheckOut(host, result);
}
