// A user's own long-lived directory, which is switched from one change to the next. Ignored files are never touched.

import type { Hash } from '../../events/hash.js';
import { Problem } from '../../events/problem.js';
import { changeName } from '../../protocols/api/change-names.js';
import { isDeveloperHere } from '../../protocols/api/people.js';
import type { ChangeView, TreeSpec } from '../../protocols/api/views.js';
import type { Project } from '../client/project.js';
import { noteReading } from '../client/readings.js';
import { isLive, specOf } from '../reader/trees.js';
import { addEdits } from './add.js';
import type { Area } from './area/area.js';
import type { AreaState } from './area/area-state.js';
import type { Host } from './area/host.js';
import { listed } from './area/listed.js';
import { findEdits, newFiles } from './area/scan.js';
import type { Wanted } from './area/wanted.js';
import { nameOfSpec } from './baseline.js';
import type { CheckedOut, CheckOutOptions } from './checkout/checkout.js';
import { contentsOnDisk, overridesFor } from './checkout/expected.js';
import { fill } from './checkout/fill.js';
import { heldPaths, livePaths } from './checkout/held-paths.js';
import { hold, holdExisting } from './checkout/hold.js';
import { localConflicts } from './checkout/local-conflicts.js';
import type { Overrides } from './checkout/plan.js';
import { reportCheckOut } from './checkout/report.js';
import type { MoveOptions } from './clone/plan-move.js';
import { runBeginHooks } from './develop.js';
import { isMine, Work } from './work.js';

const cloneMoves = () => import('./clone/plan-move.js');

export const heldChange = async (project: Project, { state }: Area): Promise<ChangeView | undefined> =>
  (state.change === null ? null : await project.query('change', { change: state.change })) ?? undefined;

/** Whether a change no longer has the files that a directory holds for it. */
export const isGivenUp = (change: ChangeView | undefined): boolean =>
  change === undefined || change.state === 'awaiting_development' || change.state === 'abandoned';

/** The edits to the files of a change that was given up go with it, into a snapshot. */
function overridesOnLeaving(area: Area, left: ChangeView | undefined): Overrides {
  const expected = overridesFor(area, left?.files ?? []);
  if (area.state.change === null || !isGivenUp(left)) return expected ?? {};
  return { ...expected, discard: new Set(area.state.held) };
}

export interface ChangeCheckOut
  extends Overrides,
    Pick<CheckOutOptions, 'state' | 'refuseConflicts' | 'carries' | 'theirs' | 'undoable'> {
  /** The tree to put under the change, if not its newest. */
  readonly base?: TreeSpec | undefined;
  /** What it means for the branches of a git clone. */
  readonly purpose?: MoveOptions['purpose'];
}

/** Switches the directory to a change, or to the baseline if none is given. Edits that belong to no change are kept. */
export async function checkOutChange(
  host: Host,
  project: Project,
  directory: Area,
  change: ChangeView | undefined,
  { base: given, purpose = 'update', ...options }: ChangeCheckOut = {},
): Promise<CheckedOut> {
  const area = await holdExisting(host, directory);
  const stays = area.state.change === (change?.id ?? null);
  const overrides = overridesOnLeaving(area, stays ? change : await heldChange(project, area));
  const move =
    area.state.clone && !options.state?.clone
      ? await (await cloneMoves()).planMove(host, project, area, change, { base: given, purpose })
      : undefined;
  const base = move?.base ?? given ?? change?.base ?? specOf(project.branch.root);
  const held = heldPaths(change);
  const over = new Map<string, Wanted | null>(held.map((path) => [path, null]));
  for (const { path, blob, mode, usage } of change?.files.filter(isLive) ?? [])
    if (usage !== 'build') over.set(path, { blob, mode });
  const state = {
    branch: project.branch.id,
    change: change?.id ?? null,
    held,
    base,
    stackedOn: base === change?.base ? change.basis : undefined,
    filled: nameOfSpec(base),
    expected: undefined,
    carried: stays ? area.state.carried : undefined,
    ...(move && { clone: move.clone }),
    ...options.state,
  };
  const result = await fill(area, project, base, {
    ...overrides,
    ...options,
    ...(move?.contents.size && { contents: new Map([...move.contents, ...(options.contents ?? [])]) }),
    onEdit: 'merge',
    followsMoves: stays || options.refuseConflicts === undefined,
    over,
    occupied: livePaths(change?.files ?? []),
    state,
  });
  reportCheckOut(host, result);
  await move?.conclude();
  if (change && change.accounts.developer !== project.me.id) await noteReading(project, 'told', change);
  return result;
}

/** Records all unrecorded work in the directory's change, if the user is its developer. */
export async function saveHeld(host: Host, project: Project, directory: Area): Promise<Work | undefined> {
  const area = await hold(host, directory);
  const change = area && (await heldChange(project, area));
  if (!area || !change || !isMine(project, change)) return undefined;
  const work = await new Work(host, await project.on(change.branch), change, area).follow();
  await addEdits(work, { newFiles: area.state.stable, deletions: area.state.stable, carried: 'none' });
  return work;
}

type Committed = Overrides['committed'];

const isCommitted = (committed: Committed, path: string, blob: Hash | null): boolean =>
  committed?.has(path) === true && (committed.get(path)?.blob ?? null) === blob;

async function unrecordedIn(area: Area, committed: Committed): Promise<NonNullable<AreaState['carried']>> {
  const edited = findEdits(area).map(({ path, disk }) => [path, disk?.blob ?? null] as const);
  return [
    ...edited,
    ...(await newFiles(area)).map((path) => [path, contentsOnDisk(area, path)?.blob ?? null] as const),
  ].filter(([path, blob]) => !isCommitted(committed, path, blob));
}

const startingAfter = (change: ChangeView | undefined): string =>
  `aegis start "TEXT"${change ? ` --after ${changeName(change)}` : ''}`;

/** Edits to the files of a submitted change cannot be saved in it, and would not be the same edits anywhere else. */
function checkMayLeave(project: Project, area: Area, left: ChangeView | undefined, committed: Committed): void {
  if (left === undefined || isGivenUp(left) || left.state === 'completed' || isMine(project, left)) return;
  const carried = new Map(area.state.carried);
  const edits = findEdits(area, area.state.held ?? []).filter(
    ({ path, disk }) => carried.get(path) !== (disk?.blob ?? null) && !isCommitted(committed, path, disk?.blob ?? null),
  );
  if (edits.length === 0) return;
  const isOwn = isDeveloperHere(left, project.me.id);
  throw new Problem(
    `${project.label(left)}: cannot leave it: ${listed(edits.map(({ path }) => path))} was edited, and ${isOwn ? 'it is submitted' : 'it is not yours'}`,
    ...(isOwn ? ['To put the edits in it: aegis develop-end-undo'] : []),
    `To put them in a new change: ${startingAfter(left)}`,
    'To discard them: aegis restore .',
  );
}

const refusal =
  (left: ChangeView | undefined) =>
  (paths: readonly string[]): Problem =>
    new Problem(
      `nothing is switched: your unrecorded edits to ${listed(paths)} would conflict there`,
      `To put them in a new change: ${startingAfter(left)}`,
      'Or discard them: aegis restore FILE',
    );

export interface SwitchOptions extends ChangeCheckOut {
  /** Whether the edits that belong to no change are meant for the target, as they are for one that is just begun. */
  readonly takesEdits?: boolean;
}

export async function switchTo(
  host: Host,
  project: Project,
  directory: Area,
  target: ChangeView | undefined,
  { takesEdits = false, ...options }: SwitchOptions = {},
): Promise<CheckedOut> {
  const area = await holdExisting(host, directory);
  const stays = area.state.change === (target?.id ?? null);
  const saved = await saveHeld(host, project, area);
  const left = saved?.change ?? (await heldChange(project, area));
  const committed =
    area.state.clone && !takesEdits
      ? await (await cloneMoves()).committedEdits(host, project, area, target)
      : undefined;
  if (!stays && !takesEdits) checkMayLeave(project, area, left, committed);
  const [conflict] = localConflicts(area);
  if (conflict && !stays && !takesEdits)
    throw new Problem(`nothing is switched: ${conflict.path} has a conflict`, 'See how to settle it: aegis status');
  const elsewhere = target && Work.areaOf({ ...host, cwd: '/' }, target);
  if (elsewhere && elsewhere.directory !== area.directory) await saveHeld(host, project, elsewhere);
  const change = target && (await project.change(target.id));
  const carries = change !== undefined && !stays && !takesEdits;
  const leavesOpenChange = !stays && !isGivenUp(left) && left?.state !== 'completed';
  const result = await checkOutChange(host, project, area, change, {
    refuseConflicts: carries || leavesOpenChange ? refusal(leavesOpenChange ? left : undefined) : undefined,
    ...(carries && { carries, state: { carried: await unrecordedIn(area, committed) } }),
    purpose: takesEdits ? 'begin' : 'switch',
    committed,
    ...options,
  });
  if (change && isMine(project, change) && change.directory !== area.directory) {
    await project.act(
      'move it here',
      { type: 'MoveWorkArea', change: change.id, directory: project.text(area.directory) },
      change,
    );
  }
  if (saved && !stays)
    host.done(
      `${saved.project.label(saved.change)}: saved; come back to it with: aegis switch ${changeName(saved.change)}`,
    );
  return result;
}

/** For a change that is to hold only what a command puts in it: refuses edits that would be carried into it. */
export async function requireNoStrayEdits(host: Host, project: Project, directory: Area): Promise<void> {
  const area = await holdExisting(host, directory);
  await saveHeld(host, project, area);
  const paths = findEdits(area).map(({ path }) => path);
  if (paths.length === 0) return;
  throw new Problem(
    `${listed(paths)} has edits that are in no change, and would end up in this one`,
    'Put them in a change of their own first: aegis start "TEXT"',
    'Or work elsewhere, with --directory.',
  );
}

/** `created` says that the change was made for this, and so is removed if it cannot begin. */
export async function beginHere(
  host: Host,
  project: Project,
  directory: Area,
  change: ChangeView,
  { created = false, takesEdits = true } = {},
): Promise<Work> {
  const area = await holdExisting(host, directory);
  await project.act(
    'begin development',
    { type: 'BeginDevelop', change: change.id, directory: project.text(area.directory) },
    change,
  );
  area.recorder?.noteEffect(created ? 'created' : 'begun');
  await switchTo(host, project, area, change, { takesEdits }).catch(async (error: unknown) => {
    if (area.state.change !== change.id) await takeBackBeginning(project, change, { created });
    throw error;
  });
  const work = new Work(host, project, await project.change(change.id), area);
  await runBeginHooks(work);
  return work;
}

export function takeBackBeginning(
  project: Project,
  change: ChangeView,
  { created }: { created: boolean },
): Promise<void> {
  const undo = { type: 'UndoBeginDevelop', change: change.id } as const;
  return project.act('undo that', created ? [undo, { type: 'RemoveChange', change: change.id }] : undo, change);
}
