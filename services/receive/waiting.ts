// Keeps the input of a change that waits, in the user's home, and places the change again once more has arrived.
import { createReadStream, createWriteStream, mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { type ChangeId, isUuid } from '../../events/ids.js';
import { Problem } from '../../events/problem.js';
import type { ChangeView } from '../../protocols/api/views.js';
import type { Project } from '../client/project.js';
import { namesIfAny, readState, writeState } from '../platform/files.js';
import type { Host } from '../workspace/area/host.js';
import { withLock } from '../workspace/area/lock.js';
import { waitingDirectory } from '../workspace/area/places.js';
import { isMine } from '../workspace/work.js';
import { isWaiting } from './holders.js';
import { type Parcel, readInput } from './inputs.js';
import { type Outcome, receive } from './receive.js';
import { Spool } from './spool.js';
import { unpack } from './unpack.js';

type Kept = Pick<Parcel, 'reading' | 'index'>;

const pathsOf = (host: Host, project: Project, id: ChangeId) => {
  const directory = join(waitingDirectory(host, project), id);
  return { directory, input: join(directory, 'input'), state: join(directory, 'reading.json') };
};

/** Runs one receive at a time for a project on this machine, since each may move the changes of another. */
export const whileReceiving = <Result>(host: Host, project: Project, task: () => Promise<Result>): Promise<Result> =>
  withLock(host, waitingDirectory(host, project), task);

export async function keepInput(host: Host, project: Project, { id }: ChangeView, parcel: Parcel): Promise<void> {
  const { directory, input, state } = pathsOf(host, project, id);
  rmSync(directory, { recursive: true, force: true });
  mkdirSync(directory, { recursive: true, mode: 0o700 });
  await pipeline(parcel.copy(), createWriteStream(input));
  // This is written last, so an input counts only once it is whole.
  writeState(state, { reading: parcel.reading, index: parcel.index } satisfies Kept);
}

/** Undefined if its input is not on this machine, or is of an earlier version. */
async function placeAgain(
  host: Host,
  project: Project,
  change: ChangeView,
  mayBeEmptied = false,
): Promise<Outcome | undefined> {
  const { input, state } = pathsOf(host, project, change.id);
  const kept = readState<Kept>(state);
  if (kept === undefined) return undefined;
  return Spool.during(async (spool) => {
    const all = await readInput(createReadStream(input), kept.reading, { spool, project, root: project.branch.root });
    const incoming = all[kept.index];
    const isLatest = incoming?.digest === change.delivery?.inputs.at(-1);
    return incoming && isLatest ? receive(host, project, incoming, { into: change, mayBeEmptied }) : undefined;
  });
}

/** Returns the change as it is afterwards. */
export async function placeBeforeFinishing(host: Host, project: Project, start: ChangeView): Promise<ChangeView> {
  if (!isMine(project, start)) return start;
  // Its receive was interrupted before it had a directory.
  if (start.directory === null) return placeBeforeFinishing(host, project, (await unpack(host, project, start)).change);
  if (!isWaiting(start)) return start;
  const outcome = await placeAgain(host, project, start, true);
  const change = await project.change(start.id);
  if (outcome?.kind === 'dropped' && change.state === 'abandoned')
    throw new Problem(`${project.label(start)} is not needed any more: ${outcome.why}`);
  for (const { why } of change.delivery?.waitsFor ?? []) host.say(`${project.label(change)} goes on without ${why}`);
  return change;
}

/** The user's changes on this branch that still wait. The inputs of all others are deleted. */
async function waitingChanges(host: Host, project: Project): Promise<ChangeView[]> {
  const waiting: ChangeView[] = [];
  for (const id of namesIfAny(waitingDirectory(host, project)).filter(isUuid<ChangeId>)) {
    const change = await project.query('change', { change: id });
    if (change === null || !isWaiting(change)) rmSync(pathsOf(host, project, id).directory, { recursive: true });
    else if (change.branch === project.branch.id && isMine(project, change)) waiting.push(change);
  }
  return waiting.sort((left, right) => left.number - right.number);
}

/** Places each waiting change again, until none moves. Returns those that moved. Nothing of them is run. */
export async function placeWaiting(host: Host, project: Project): Promise<Set<ChangeId>> {
  const moved = new Set<ChangeId>();
  for (let isMoving = true; isMoving; ) {
    isMoving = false;
    for (const change of await waitingChanges(host, project)) {
      const outcome = await placeAgain(host, project, change);
      const now = outcome && (await project.change(change.id));
      if (now === undefined || (now.state === change.state && now.delivery?.record === change.delivery?.record))
        continue;
      moved.add(change.id);
      isMoving = true;
    }
  }
  return moved;
}
