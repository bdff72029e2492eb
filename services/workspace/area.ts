// A work area: a directory of a project's files. Its metadata is kept in the home, so the directory contains nothing
// else.
import { existsSync, mkdirSync, realpathSync, renameSync, rmSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { sha256 } from '../../events/hash.js';
import type { BranchId, ChangeId, LogId } from '../../events/ids.js';
import { originalOf } from '../platform/copied-home.js';
import { readState, writeState } from '../platform/files.js';
import type { Home } from '../platform/home.js';
import { Manifest } from './manifest.js';
import { clearScanCache } from './scan-cache.js';

export interface AreaState {
  readonly project: LogId;
  readonly branch: BranchId;
  /** The change whose files are in the directory. */
  readonly change: ChangeId | null;
  readonly kind: 'development' | 'integration' | 'baseline';
  /** Whether this is the user's own long-lived directory, which is reused from one change to the next. */
  readonly stable: boolean;
  /** The remote site that the directory belongs to. Undefined for this home's own site. */
  readonly server?: string | undefined;
  /** The paths that the change's files occupy or vacate. */
  readonly held?: readonly string[] | undefined;
  /** The tree that the manifest matches, apart from its loose paths, and how that tree's files were put on disk. */
  readonly basis?: { readonly root: string; readonly manner: string } | undefined;
  /** The tree that the directory was last filled with, and the tree that it was last built from. */
  readonly filled?: string | undefined;
  readonly built?: string | undefined;
  /** When a build or test last ran here, by the file system's clock. */
  readonly ran?: { readonly from: number; readonly to: number } | undefined;
  /** The `installKey` at the time that the install command last ran. */
  readonly installed?: string | undefined;
  /** The baseline for which project_file_command last ran. */
  readonly announced?: string | undefined;
}

/** Resolves symlinks in as much of the path as exists. */
export function realPathOf(path: string): string {
  const absolute = resolve(path);
  if (existsSync(absolute)) return realpathSync(absolute);
  return join(realPathOf(dirname(absolute)), absolute.slice(dirname(absolute).length));
}

const recordsOf = (home: Home, directory: string): string => home.path('areas', sha256(directory).slice(0, 32));

export class Area {
  readonly home: Home;
  readonly directory: string;
  /** The directory in the home that stores this area's metadata. */
  readonly records: string;
  readonly manifest: Manifest;
  state: AreaState;

  private constructor(home: Home, directory: string, state: AreaState) {
    this.home = home;
    this.directory = directory;
    this.records = recordsOf(home, directory);
    this.manifest = new Manifest(this.records);
    this.state = state;
  }

  static at(home: Home, path: string): Area | undefined {
    const directory = realPathOf(path);
    const state = readState<AreaState>(join(recordsOf(home, directory), 'area.json'));
    return state && existsSync(directory) ? new Area(home, directory, state) : undefined;
  }

  static around(home: Home, path: string): Area | undefined {
    return Area.at(home, path) ?? (dirname(path) === path ? undefined : Area.around(home, dirname(path)));
  }

  /** Files already in the directory are left in place, untracked. */
  static create(home: Home, path: string, state: AreaState): Area {
    mkdirSync(path, { recursive: true });
    const area = new Area(home, realPathOf(path), state);
    area.forget();
    area.update({});
    return area;
  }

  /** Whether this home is a copy, and the directory is still a work area of the original home. */
  get belongsToOriginalHome(): boolean {
    const original = originalOf(this.home);
    return original !== undefined && Area.at(original, this.directory) !== undefined;
  }

  update(fields: Partial<AreaState>): void {
    this.manifest.save();
    // Re-read the state first, since another command or another `Area` object may have written it.
    this.state = { ...this.state, ...readState<AreaState>(join(this.records, 'area.json')), ...fields };
    writeState(join(this.records, 'area.json'), { ...this.state, directory: this.directory });
  }

  forget(): void {
    clearScanCache();
    rmSync(this.records, { recursive: true, force: true });
  }

  destroy(): void {
    rmSync(this.directory, { recursive: true, force: true });
    this.forget();
  }

  /** Moves the directory to `path`, replacing whatever is there. */
  moveTo(path: string, fields: Partial<AreaState>): Area {
    this.manifest.save();
    const moved = new Area(this.home, realPathOf(path), this.state);
    const old = `${moved.directory}.old.${process.pid}`;
    moved.forget();
    if (existsSync(moved.directory)) renameSync(moved.directory, old);
    renameSync(this.directory, moved.directory);
    renameSync(this.records, moved.records);
    moved.update(fields);
    rmSync(old, { recursive: true, force: true });
    return moved;
  }
}

/** Finds a change's directory on this machine, if it has one. */
export function areaHolding(
  { home, cwd }: { home: Home; cwd: string },
  change: { id: ChangeId; directory: string | null },
): Area | undefined {
  const named = change.directory === null ? undefined : Area.at(home, change.directory);
  const candidates = [Area.around(home, cwd), named?.belongsToOriginalHome ? undefined : named];
  return candidates.find((area) => area?.state.change === change.id && area.state.kind === 'development');
}
