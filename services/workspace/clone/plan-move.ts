// Decides, before a checkout in a git clone, which tree goes under the change, and where HEAD is to be afterwards.
import { Problem } from '../../../events/problem.js';
import { isDeveloperHere } from '../../../protocols/api/people.js';
import type { ChangeView, TreeSpec } from '../../../protocols/api/views.js';
import type { Project } from '../../client/project.js';
import { specOf } from '../../reader/trees.js';
import type { Area } from '../area/area.js';
import { type Base, type CloneState, type Link, NO_COMMIT } from '../area/clone-state.js';
import { same } from '../area/disk.js';
import type { Host } from '../area/host.js';
import type { Contents } from '../area/manifest.js';
import type { Source } from '../area/wanted.js';
import { contentsOnDisk } from '../checkout/expected.js';
import { heldPaths } from '../checkout/held-paths.js';
import { baseShowing, baseUnder, offTheLine } from './bases.js';
import { excludeBeyond, findBeyond, warnOfBeyond } from './beyond.js';
import { announceTopic, isInAnotherWorkTree, retire } from './branches.js';
import { Clone } from './clone.js';
import { hasLanding, landingOn } from './landed.js';
import { moveIdleLine, rebase, sayRebased } from './leave-old-history.js';
import { type StartingPoint, startingPointOf } from './starting-point.js';
import { type Footing, treeOfBranch, treeUnder } from './tree-under.js';
import { sourcesAt, versionsAt } from './versions.js';

export interface MoveOptions {
  /** The tree to put under the change, whatever its branch has. */
  readonly base: TreeSpec | undefined;
  /** `begin` takes the commits that belong to no change, and `switch` leaves them on their branch. */
  readonly purpose: 'begin' | 'switch' | 'update';
}

export interface PlannedMove {
  readonly base: TreeSpec;
  readonly clone: CloneState;
  /** What the branch has gained since the change was recorded. */
  readonly contents: ReadonlyMap<string, Source | null>;
  /** Call this after the checkout. */
  conclude(): Promise<void>;
}

/** A commit that was made while this command ran is no obstacle. Any other move of HEAD is. */
async function requireUnmoved(clone: Clone, project: Project): Promise<void> {
  const { git, state, area } = clone;
  const { branch, commit } = git.head;
  if (branch === state.head.branch && commit === state.head.commit) return;
  const base = await baseUnder(clone, await project.on(area.state.branch), commit, state.base);
  if (branch !== state.head.branch || base?.commit !== state.base.commit)
    throw new Problem('git has moved HEAD while this command ran', 'See what is here now: aegis status');
}

async function footingOf(clone: Clone, project: Project, { link, tip }: StartingPoint): Promise<Footing | undefined> {
  if (tip === undefined) return undefined;
  const { git, state, area } = clone;
  const isSameLine = area.state.branch === project.branch.id;
  if (isSameLine && tip === git.head.commit) return { tip, base: state.base };
  const base = await baseUnder(clone, project, tip, isSameLine ? state.base : undefined);
  if (base === undefined) throw offTheLine(clone, project, `the git branch ${link.branch}`);
  return { tip, base };
}

/** As `git pull` would make it. Undefined if git finds a conflict, or is older than 2.38. */
function mergeCommit({ git }: Clone, tip: string, base: string, message: string, landed?: string): string | undefined {
  // Git cannot know that the baseline has a squashed commit's work, unless it is shown a commit that says so.
  const theirs = landed
    ? git.ask(['commit-tree', '--no-gpg-sign', '-m', message, '-p', base, '-p', landed, `${base}^{tree}`])
    : base;
  const tree = theirs && git.ask(['merge-tree', '--write-tree', '--no-messages', tip, theirs]);
  return tree && git.ask(['commit-tree', '--no-gpg-sign', '-m', message, '-p', tip, '-p', base, tree]);
}

/** The last of the branch's commits whose work `onto` has under another id. */
async function landedIn(clone: Clone, project: Project, from: Footing, onto: Base): Promise<string | undefined> {
  const landing = await landingOn(clone, project, from.base, from.tip);
  return landing && (await hasLanding(project, onto, landing)) ? landing.commit : undefined;
}

/** If the user's commits cannot be merged, the branch starts again at the baseline, and their work is not committed. */
async function commitOn(
  clone: Clone,
  project: Project,
  from: Footing | undefined,
  onto: Base,
  message: string,
): Promise<string> {
  const { git, state } = clone;
  const base = onto.commit;
  if (from === undefined) return base;
  if (from.base.commit === base) return from.tip;
  if (state.earlier?.to === from.tip && state.earlier.base === base) return state.earlier.commit;
  if (from.tip === from.base.commit || from.base.commit === NO_COMMIT || !git.leadsTo(from.base.commit, base))
    return base;
  return mergeCommit(clone, from.tip, base, message, await landedIn(clone, project, from, onto)) ?? base;
}

/** The paths of the user's commits that the change has not recorded. */
function unrecordedPaths({ git }: Clone, change: ChangeView, { recorded }: Link, { tip, base }: Footing): string[] {
  if (recorded === undefined || recorded === tip || git.commitOf(recorded) === undefined) return [];
  const own = new Set([...git.pathsBetween(base.commit, tip), ...heldPaths(change)]);
  return git.pathsBetween(recorded, tip).filter((path) => own.has(path));
}

async function linksOnLeaving(clone: Clone): Promise<CloneState['links']> {
  const { area, git, state } = clone;
  const { change, held = [] } = area.state;
  if (change === null) return state.links;
  const { branch, commit } = git.head;
  const committed = [...(await versionsAt(clone, commit, held))];
  const isParked = committed.some(([path, version]) => !same(version, area.manifest.get(path)));
  return { ...state.links, [change]: { branch, ...state.links[change], isParked } };
}

function staysOnBranch(
  { area, git, lines }: Clone,
  project: Project,
  change: ChangeView | undefined,
  purpose: MoveOptions['purpose'],
): boolean {
  if (change) return area.state.change === change.id;
  const holdsIt = area.state.change === null && area.state.branch === project.branch.id;
  return holdsIt && (purpose === 'update' || git.head.branch === lines[project.branch.id]);
}

export async function planMove(
  host: Host,
  project: Project,
  area: Area,
  change: ChangeView | undefined,
  options: MoveOptions,
): Promise<PlannedMove> {
  const clone = new Clone(host, area);
  const { git, state } = clone;
  await requireUnmoved(clone, project);
  if (!project.isOffline) await clone.view(project);
  await moveIdleLine(clone, project);
  const now = git.head;
  const line = clone.lines[project.branch.id] ?? project.name;
  const stays = staysOnBranch(clone, project, change, options.purpose);
  const takesCommits =
    options.purpose === 'begin' && area.state.change === null && area.state.branch === project.branch.id;
  const start: StartingPoint = change
    ? await startingPointOf(clone, project, change, { takesCommits })
    : { link: { branch: stays ? now.branch : line }, tip: stays ? now.commit : undefined };
  const from = await footingOf(clone, project, start);
  const unrecorded = change && from && !stays && !takesCommits ? unrecordedPaths(clone, change, start.link, from) : [];
  const isRebased = start.link.isRebased === true || unrecorded.length > 0;

  const own = from && (await treeOfBranch(clone, project, change, from, { stays, isAhead: unrecorded.length > 0 }));
  const mayMerge = options.purpose !== 'switch' && change !== undefined && isDeveloperHere(change, project.me.id);
  const prefersOwn = unrecorded.length > 0 || (from?.tip !== from?.base.commit && !mayMerge);
  const spec =
    options.base ??
    (change ? await treeUnder(project, change, own, { prefersOwn, isRebased }) : specOf(project.branch.root));
  const old = from && (await clone.oldCommitUnder(project, from.tip, from.base.commit));
  const keepsBase = from && !old && spec.root === from.base.root && spec.root !== project.branch.root;
  const base = keepsBase ? from.base : await baseShowing(clone, project, spec.root);
  if (options.purpose === 'update' && !project.isOffline) await clone.fetchLine(project);

  const named = start.link.branch;
  const rebased =
    from && old
      ? rebase(git, from.tip, [old, from.base.commit, await landedIn(clone, project, from, base)], base.commit)
      : undefined;
  const commit =
    rebased?.commit ??
    (await commitOn(clone, project, from, base, `Merge ${state.remote}/${line}${named ? ` into ${named}` : ''}`));
  const branch = named !== null && isInAnotherWorkTree(clone, named) ? null : named;
  if (branch !== named) host.say(`another work tree has the git branch ${named}, so HEAD is detached here`);
  const head = { branch, commit };
  const hasAll =
    from?.tip === (start.link.recorded ?? (takesCommits ? undefined : from?.tip)) ||
    from?.tip === from?.base.commit ||
    commit === base.commit;
  const recorded = hasAll ? commit : (start.link.recorded ?? base.commit);
  const link: Link = {
    ...start.link,
    base: base.commit,
    recorded,
    isRebased,
    isParked: undefined,
    leftWith: undefined,
  };
  const { links, deletes } = await retire(
    clone,
    project,
    { ...(stays ? state.links : await linksOnLeaving(clone)), ...(change && { [change.id]: link }) },
    head,
  );
  const isNew = branch !== null && branch !== now.branch && git.tipOf(branch) === undefined;
  const moves = branch !== now.branch || commit !== now.commit;
  return {
    base: spec,
    clone: {
      ...state,
      lines: clone.lines,
      head,
      base,
      beyond: await findBeyond(clone, project, base, spec),
      links,
      landed: undefined,
      earlier: from && from.tip !== commit ? { commit: from.tip, base: from.base.commit, to: commit } : state.earlier,
      move: moves
        ? {
            from: now,
            fromBase: state.base.commit,
            hasNoOwn: old !== undefined && old === from?.tip,
            tracks: isNew ? line : undefined,
            deletes,
          }
        : undefined,
    },
    contents: from && unrecorded.length > 0 ? await sourcesAt(clone, from.tip, unrecorded) : new Map(),
    async conclude() {
      if (rebased) sayRebased(clone, branch, rebased, link.pushed !== undefined);
      if (branch !== now.branch && now.branch === line) await moveIdleLine(clone, project);
      excludeBeyond(clone);
      warnOfBeyond(clone, state.beyond);
      if (options.purpose === 'update' && !options.base && spec.root !== project.branch.root)
        host.say(
          'the change has not merged the newest baseline, so the directory stays on the one that it was made from; for the next step, run: aegis status',
        );
      if (change) await announceTopic(clone, project, change);
    },
  };
}

/** HEAD's versions of the files that have committed edits which no change has. A switch leaves those on their branch. */
export async function committedEdits(
  host: Host,
  project: Project,
  area: Area,
  target: ChangeView | undefined,
): Promise<Map<string, Contents | null> | undefined> {
  const clone = new Clone(host, area);
  if (staysOnBranch(clone, project, target, 'switch')) return undefined;
  const { git, state } = clone;
  const { commit } = git.head;
  const paths = git.pathsBetween(state.base.commit, commit);
  const edited = paths.filter((path) => !same(contentsOnDisk(area, path), area.manifest.get(path)));
  return versionsAt(clone, commit, edited);
}
