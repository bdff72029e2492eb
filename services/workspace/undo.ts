// Takes back an operation: its writes to the directory, and what it did to the change that the directory held.

import { existsSync, readdirSync } from 'node:fs';
import type { ChangeId } from '../../events/ids.js';
import { PathClaims } from '../../events/merge/classify.js';
import { Problem } from '../../events/problem.js';
import { changeName } from '../../protocols/api/change-names.js';
import type { ChangeView } from '../../protocols/api/views.js';
import type { Project } from '../client/project.js';
import { isLive, specOf } from '../reader/trees.js';
import type { Area } from './area/area.js';
import type { Inverse } from './area/area-state.js';
import { same } from './area/disk.js';
import type { Host } from './area/host.js';
import { discardedBy, type Operation, writeOperation } from './area/operations.js';
import { giveBack, giveBackPlainly, overridesToRestore } from './checkout/give-back.js';
import { checkOutChange, heldChange, isGivenUp, switchTo, takeBackBeginning } from './stable.js';
import { editOf, isMine, Work } from './work.js';

export interface Undone {
  /** Why the operation could not be taken back as a whole. Undefined if it was. */
  readonly obstacle: Obstacle | undefined;
  /** The files that were given back all the same. */
  readonly givenBack: readonly string[];
}

export interface Obstacle {
  readonly reason: string;
  readonly hint?: string;
}

/** The change to put back: the one that the directory held, or one that was given up from there. */
const subjectOf = ({ before, effect, inverse }: Operation): ChangeId | null =>
  (effect === 'given-up' ? inverse?.change : undefined) ?? before.change;

async function changeBefore(project: Project, operation: Operation): Promise<ChangeView | undefined> {
  const change = subjectOf(operation);
  return (change === null ? null : await project.query('change', { change })) ?? undefined;
}

const inverseFor = (operation: Operation): Inverse | undefined =>
  operation.inverse?.change === subjectOf(operation) ? operation.inverse : undefined;

/** A file that has been recorded since the operation may have taken the place of one that would come back. */
function clashOf({ put, drop }: Inverse, { files }: ChangeView): Obstacle | undefined {
  const returning = new PathClaims();
  for (const { path } of put.filter(isLive)) returning.claim(path);
  const replaced = new Set([...drop, ...put.map(({ file }) => file)]);
  const rival = files.find((file) => isLive(file) && !replaced.has(file.file) && returning.obstacleTo(file.path));
  return rival && { reason: `${rival.path} has been added in its way` };
}

/** What keeps the change that the directory held before an operation from being put back as it was. */
function obstacleIn(project: Project, operation: Operation, change: ChangeView | undefined): Obstacle | undefined {
  if (subjectOf(operation) === null) return undefined;
  if (change === undefined) return { reason: 'its change has been removed' };
  const { state } = change;
  const name = changeName(change);
  if (state === 'completed')
    return {
      reason: `change ${name} is completed`,
      hint: `To back that out of the baseline: aegis revert ${name}`,
    };
  if (isGivenUp(change)) return operation.effect === 'given-up' ? undefined : { reason: `change ${name} was given up` };
  const inverse = inverseFor(operation);
  if (inverse === undefined) return undefined;
  if (isMine(project, change)) return clashOf(inverse, change);
  return { reason: `change ${name} is ${state}`, hint: 'To work on it again: aegis develop-end-undo' };
}

/** Why an operation can only give back files, if so. `later` are the operations after it. */
export async function obstacleTo(
  project: Project,
  area: Area,
  operation: Operation,
  later: readonly Operation[],
): Promise<Obstacle | undefined> {
  const obstacle = obstacleIn(project, operation, await changeBefore(project, operation));
  const isStanding = ({ status, effect }: Operation): boolean =>
    operation.effect === 'undo' || (status !== 'undone' && effect !== 'undo' && effect !== 'followed-git');
  if (obstacle) return obstacle;
  if (operation.effect === 'followed-git') return { reason: 'it only recorded what git had done' };
  if (operation.before.clone?.readings !== area.state.clone?.readings) return { reason: 'git has moved on since' };
  if (operation.removedDirectory) return { reason: 'the directory has been made again since' };
  if (operation.status === 'undone') return { reason: 'it is undone already' };
  const hasMovedOn = later.some(isStanding) || area.state.change !== operation.change;
  return hasMovedOn ? { reason: 'later commands have built on it' } : undefined;
}

/** Reopens the change if the operation gave it up, and puts its files back as they were. */
async function restoreChange(
  project: Project,
  operation: Operation,
  start: ChangeView,
  area?: Area,
): Promise<ChangeView> {
  const { id } = start;
  if (start.state === 'abandoned') await project.act('reopen it', { type: 'ReopenChange', change: id }, start);
  if (start.state === 'awaiting_development') {
    const directory = project.text(operation.directory);
    await project.act('begin development', { type: 'BeginDevelop', change: id, directory }, start);
  }
  const inverse = inverseFor(operation);
  if (inverse) {
    const { put, drop, mergedAt } = inverse;
    const ids = new Set(put.map(({ file }) => file));
    await project.act('undo that', { type: 'EditFiles', change: id, put, drop, mergedAt }, start);
    const replaced = start.files.filter(({ file }) => ids.has(file) || drop.includes(file));
    const present = new Set(start.files.map(({ file }) => file));
    const added = inverse.put.flatMap(({ file }) => (file === null || present.has(file) ? [] : [file]));
    area?.recorder?.noteInverse({ change: id, put: replaced.map(editOf), drop: added });
  }
  return project.change(id);
}

/** Whether a change that an operation began has had nothing recorded in it since. */
function isAsBegun(project: Project, { effect, files }: Operation, change: ChangeView): boolean {
  const written = new Map(files.map(({ path, recorded }) => [path, recorded]));
  return (
    (effect === 'created' || effect === 'begun') &&
    isMine(project, change) &&
    change.files.every((file) => written.has(file.path) && same(file, written.get(file.path)))
  );
}

async function takeBack(host: Host, here: Project, area: Area, operation: Operation): Promise<void> {
  const { before } = operation;
  const project = await here.on(before.branch);
  const earlier = await changeBefore(project, operation);
  const change = earlier && (await restoreChange(project, operation, earlier, area));
  if (subjectOf(operation) !== before.change) return;
  const switches = before.change !== operation.change;
  // Across a switch, the log has each change's own files, so only unrecorded ones come from the operation.
  const files = operation.files.filter(({ saved, before: was }) => !switches || saved || was === null);
  const overrides = overridesToRestore(host, area, operation, files, ({ after, recorded }, disk) =>
    same(disk, after) ? disk : recorded,
  );
  const theirs = 'earlier';
  const state = { conflicts: before.conflicts, carried: before.carried };
  if (change && !area.state.stable)
    return void (await new Work(host, project, change, area).follow({ ...overrides, state, theirs }));

  const base = before.base ?? specOf(before.basis?.root ?? project.branch.root);
  const options = { ...overrides, state, base, theirs };
  const left = switches ? await heldChange(project, area) : undefined;
  if (left && isAsBegun(project, operation, left)) {
    await checkOutChange(host, project, area, change, options);
    await takeBackBeginning(here, left, { created: operation.effect === 'created' });
  } else if (switches) await switchTo(host, project, area, change, { ...options, takesEdits: true });
  else await checkOutChange(host, project, area, change, options);
}

export async function undoIn(
  host: Host,
  project: Project,
  area: Area,
  operation: Operation,
  later: readonly Operation[],
): Promise<Undone> {
  const obstacle = await obstacleTo(project, area, operation, later);
  area.recorder?.noteEffect('undo');
  let givenBack: string[] = [];
  if (obstacle === undefined) await takeBack(host, project, area, operation);
  else if (discardedBy(operation).length > 0) givenBack = await giveBack(host, project, area, operation);
  const status = obstacle === undefined ? 'undone' : (operation.status ?? 'passed');
  writeOperation(host.home, { ...operation, status });
  return { obstacle, givenBack };
}

/**
 * Makes a deleted development directory again: whole if its change can be reopened, and otherwise with just the work.
 */
export async function undoRemoval(host: Host, project: Project, operation: Operation): Promise<Undone> {
  const { directory } = operation;
  const earlier = await changeBefore(project, operation);
  const obstacle =
    obstacleIn(project, operation, earlier) ??
    (isGivenUp(earlier) ? undefined : { reason: `change ${earlier?.number} has another directory now` });
  let givenBack: string[] = [];
  if (obstacle || !earlier) givenBack = await giveBackPlainly(host, project, operation);
  else if (existsSync(directory) && readdirSync(directory).length > 0)
    throw new Problem(`${directory} exists again, and is not empty`, 'Move it away, and run this again.');
  else {
    const { area } = await Work.create(host, project, await restoreChange(project, operation, earlier), directory);
    area.recorder?.noteEffect('undo');
    const unrecorded = operation.files.filter(({ saved }) => saved);
    await giveBack(host, project, area, { ...operation, files: unrecorded, inverse: undefined });
  }
  writeOperation(host.home, { ...operation, status: obstacle ? 'passed' : 'undone' });
  return { obstacle, givenBack };
}
