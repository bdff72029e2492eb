// The operation log: for each directory, what the commands that wrote to it replaced. `aegis undo` reads it.
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { sha256 } from '../../../events/hash.js';
import type { ChangeId } from '../../../events/ids.js';
import { namesIfAny, readState, writeState } from '../../platform/files.js';
import type { Home } from '../../platform/home.js';
import type { AreaState, Inverse } from './area-state.js';
import type { Contents } from './manifest.js';

const DAY_MS = 24 * 60 * 60 * 1000;
const KEPT_DAYS = 90;
/** Beyond this many operations in a directory, only those that replaced someone's work are kept. */
const KEPT_OPERATIONS = 100;

export interface ReplacedFile {
  readonly path: string;
  /** What was on disk before and after. */
  readonly before: Contents | null;
  readonly after: Contents | null;
  /** The recorded version that the path was left with. It differs from `after` if an edit was merged into it. */
  readonly recorded: Contents | null;
  /** The baseline's version that `before` was an edit of. */
  readonly origin: Contents | null;
  /** Whether `before` is in the snapshot. If not, the site has it. */
  readonly saved: boolean;
  /** Whether `before` was someone's work, and is now in neither the directory nor a change. */
  readonly discarded: boolean;
}

export interface Operation {
  readonly number: number;
  readonly time: number;
  readonly directory: string;
  /** The command line, as `aegis undo --list` shows it. */
  readonly command: string;
  readonly before: AreaState;
  /** The change that the directory held afterwards. */
  readonly change: ChangeId | null;
  readonly files: readonly ReplacedFile[];
  readonly inverse?: Inverse | undefined;
  /** What the command did besides writing files, for `undo` to reverse. */
  readonly effect?: 'created' | 'begun' | 'given-up' | 'undo' | 'followed-git' | undefined;
  readonly removedDirectory?: boolean | undefined;
  /** The name of its snapshot in the home's `rescued/`. */
  readonly snapshot: string;
  /** `passed` means that `undo` could not take all of it back, and has moved on to earlier operations. */
  readonly status?: 'undone' | 'passed' | undefined;
}

const logOf = (home: Home, directory: string): string => home.path('undo', sha256(directory).slice(0, 32));

const numbersIn = (log: string): number[] =>
  namesIfAny(log)
    .filter((name) => /^\d+\.json$/.test(name))
    .map((name) => Number.parseInt(name, 10))
    .sort((left, right) => right - left);

const read = (log: string, number: number): Operation | undefined => readState<Operation>(join(log, `${number}.json`));

export const writeOperation = (home: Home, operation: Operation): void =>
  writeState(join(logOf(home, operation.directory), `${operation.number}.json`), operation);

export const nextOperationNumber = (home: Home, directory: string): number =>
  (numbersIn(logOf(home, directory))[0] ?? 0) + 1;

/** Newest first. */
export function operationsIn(home: Home, directory: string): Operation[] {
  const log = logOf(home, directory);
  return numbersIn(log).flatMap((number) => read(log, number) ?? []);
}

/** The newest operation of every directory, newest first. */
export function latestOperations(home: Home): Operation[] {
  return namesIfAny(home.path('undo'))
    .map((name) => home.path('undo', name))
    .flatMap((log) => read(log, numbersIn(log)[0] ?? 0) ?? [])
    .sort((left, right) => right.time - left.time);
}

/** The work that an operation discarded. A change that was given up may have had files that the directory lacked. */
export function discardedBy({ files, effect, inverse }: Operation): ReplacedFile[] {
  const discarded = new Map(files.filter((file) => file.discarded && file.before).map((file) => [file.path, file]));
  for (const { path, blob, mode, origin } of effect === 'given-up' ? (inverse?.put ?? []) : []) {
    if (blob === null || discarded.get(path)?.saved) continue;
    const original = origin?.path === path && origin.blob ? { blob: origin.blob, mode: origin.mode } : null;
    const versions = { before: { blob, mode }, after: null, recorded: null, origin: original };
    discarded.set(path, { path, ...versions, saved: false, discarded: true });
  }
  return [...discarded.values()];
}

const holdsWork = (operation: Operation): boolean =>
  operation.files.some(({ saved }) => saved) || discardedBy(operation).length > 0;

/** The suffix marks a snapshot that may be pruned. Anything else in `rescued/` stays until its owner deletes it. */
export const snapshotName = (time: number, name: string, number: number): string =>
  `${new Date(time).toISOString().replaceAll(':', '')}-${name}.undo-${number}`;

function timeOfSnapshot(name: string): number | undefined {
  const [, day, hours, minutes] = /^(\d{4}-\d\d-\d\d)T(\d\d)(\d\d).*\.undo-\d+$/s.exec(name) ?? [];
  return day === undefined ? undefined : Date.parse(`${day}T${hours}:${minutes}Z`);
}

/** Deletes every operation and snapshot in the home that is past its age. It looks at most once a day. */
function pruneOld(home: Home, now: number): void {
  const stamp = home.path('undo-pruned.json');
  if (Math.abs(now - (readState<{ time: number }>(stamp)?.time ?? 0)) < DAY_MS) return;
  writeState(stamp, { time: now });
  const oldest = now - KEPT_DAYS * DAY_MS;
  for (const log of namesIfAny(home.path('undo')).map((name) => home.path('undo', name))) {
    const numbers = numbersIn(log);
    const old = numbers.filter((number) => (read(log, number)?.time ?? now) < oldest);
    for (const number of old) rmSync(join(log, `${number}.json`), { force: true });
    if (old.length > 0 && old.length === numbers.length) rmSync(log, { recursive: true, force: true });
  }
  for (const name of namesIfAny(home.path('rescued')))
    if ((timeOfSnapshot(name) ?? now) < oldest) rmSync(home.path('rescued', name), { recursive: true, force: true });
}

/** Makes room for a directory's new operation. */
export function pruneBefore(home: Home, { directory, number, time }: Operation): void {
  const log = logOf(home, directory);
  const outgoing = read(log, number - KEPT_OPERATIONS);
  if (outgoing && !holdsWork(outgoing)) rmSync(join(log, `${outgoing.number}.json`));
  pruneOld(home, time);
}
