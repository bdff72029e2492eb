// Builds the operation that one command adds to a directory's log, and snapshots the files that it replaces.
import { mkdirSync } from 'node:fs';
import { basename } from 'node:path';
import type { FileEdit } from '../../../events/commands/project.js';
import type { FileId } from '../../../events/ids.js';
import type { Home } from '../../platform/home.js';
import type { AreaState, Inverse } from './area-state.js';
import { fullPath, makeParents, same, statOf } from './disk.js';
import { copyExactly, tryHardLink } from './mirror-file.js';
import { nextOperationNumber, type Operation, pruneBefore, type ReplacedFile, snapshotName } from './operations.js';

/** Joins two inverses. For a file that both name, the earlier one has the state from before the command. */
function joined(earlier: Inverse | undefined, later: Inverse): Inverse {
  if (earlier?.change !== later.change) return later;
  const known = new Set<FileId | null>([...earlier.drop, ...earlier.put.map(({ file }) => file)]);
  return {
    change: later.change,
    mergedAt: earlier.mergedAt ?? later.mergedAt,
    put: [...earlier.put, ...later.put.filter(({ file }) => !known.has(file))],
    drop: [...earlier.drop, ...later.drop.filter((file) => !known.has(file))],
  };
}

export class Recorder {
  private readonly home: Home;
  private readonly directory: string;
  private readonly command: string;
  private effect: Operation['effect'];
  private inverse: Inverse | undefined;
  private operation: Operation | undefined;

  constructor(home: Home, directory: string, command: string) {
    this.home = home;
    this.directory = directory;
    this.command = command;
  }

  noteEffect(effect: Operation['effect']): void {
    this.effect ??= effect;
  }

  noteInverse(inverse: Inverse): void {
    this.inverse = joined(this.inverse, inverse);
  }

  get hasInverse(): boolean {
    return this.inverse !== undefined;
  }

  /** The change's files that this command has replaced, as they were. */
  get formerFiles(): readonly FileEdit[] {
    return this.inverse?.put ?? [];
  }

  /** Where the operation's snapshot is. */
  get snapshotDirectory(): string {
    return this.home.path('rescued', this.operation?.snapshot ?? '');
  }

  private begin(before: AreaState): Operation {
    const { home, directory, command } = this;
    const time = Date.now();
    const number = Math.max(nextOperationNumber(home, directory), (this.operation?.number ?? 0) + 1);
    const snapshot = snapshotName(time, basename(directory).slice(0, 50), number);
    const operation = { number, time, directory, command, before, change: before.change, files: [], snapshot };
    pruneBefore(home, operation);
    return operation;
  }

  /** A hard link also catches what a program that has the file open writes to it later. */
  private snapshot(path: string): void {
    const { directory, snapshotDirectory } = this;
    mkdirSync(snapshotDirectory, { recursive: true, mode: 0o700 });
    makeParents(snapshotDirectory, path);
    const source = fullPath(directory, path);
    const target = fullPath(snapshotDirectory, path);
    const stat = statOf(directory, path);
    // A directory is a submodule, whose files no command replaces.
    if (stat === undefined || stat.isDirectory()) return;
    const isPrivate = stat.isFile() && stat.nlink === 1;
    if (!(isPrivate && tryHardLink(source, target))) copyExactly(source, target);
  }

  /** Snapshots the files, and returns the operation with them added. The caller stores it before it replaces them. */
  add(before: AreaState, after: AreaState, files: readonly ReplacedFile[]): Operation {
    const known = new Map(this.operation?.files.map((file) => [file.path, file]));
    // An operation keeps one version of each path, so a file that was edited again meanwhile needs another operation.
    const isEditedAgain = ({ path, before: was, saved }: ReplacedFile): boolean =>
      known.has(path) && saved && !same(was, known.get(path)?.after);
    if (this.operation === undefined || files.some(isEditedAgain)) {
      this.operation = this.begin(before);
      known.clear();
    }
    for (const file of files) {
      const earlier = known.get(file.path);
      if (earlier === undefined && file.saved) this.snapshot(file.path);
      const discarded = file.discarded || earlier?.discarded === true;
      known.set(file.path, { ...(earlier ?? file), after: file.after, recorded: file.recorded, discarded });
    }
    const { inverse, effect } = this;
    this.operation = { ...this.operation, change: after.change, files: [...known.values()], inverse, effect };
    return this.operation;
  }
}
