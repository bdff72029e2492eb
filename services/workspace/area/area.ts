// A work area: a directory of a project's files. Its metadata is kept in the home, so the directory contains nothing
// else.

import { existsSync, mkdirSync, realpathSync, renameSync, rmSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { sha256 } from '../../../events/hash.js';
import type { ChangeId } from '../../../events/ids.js';
import { originalOf } from '../../platform/copied-home.js';
import { readState, writeState } from '../../platform/files.js';
import type { Home } from '../../platform/home.js';
import type { AreaState } from './area-state.js';
import { Manifest } from './manifest.js';
import { mirrorFile } from './mirror-file.js';
import type { Recorder } from './recorder.js';
import { clearScanCache } from './scan-cache.js';
import { walk } from './walk.js';

/** Resolves symlinks in as much of the path as exists. */
export function realPathOf(path: string): string {
  const absolute = resolve(path);
  if (existsSync(absolute)) return realpathSync(absolute);
  return join(realPathOf(dirname(absolute)), absolute.slice(dirname(absolute).length));
}

const recordsOf = (home: Home, directory: string): string => home.path('areas', sha256(directory).slice(0, 32));

export class Area {
  /** The work areas whose locks this command has, by directory. */
  static readonly held = new Map<string, Area>();
  /** The work areas that this command scanned without their locks. */
  static readonly withUnsavedStamps = new Set<Area>();

  readonly home: Home;
  readonly directory: string;
  /** The directory in the home that stores this area's metadata. */
  readonly records: string;
  readonly manifest: Manifest;
  state: AreaState;
  /** Set while the work area is held. */
  recorder: Recorder | undefined;

  private constructor(home: Home, directory: string, state: AreaState) {
    this.home = home;
    this.directory = directory;
    this.records = recordsOf(home, directory);
    this.manifest = new Manifest(this.records, () => {
      if (!this.isWritable) Area.withUnsavedStamps.add(this);
      return this.isWritable;
    });
    this.state = state;
  }

  static at(home: Home, path: string): Area | undefined {
    const directory = realPathOf(path);
    const held = Area.held.get(directory);
    if (held?.exists) return held;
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
    writeState(join(area.records, 'area.json'), { ...state, directory: area.directory });
    return area;
  }

  /** Whether this home is a copy, and the directory is still a work area of the original home. */
  get belongsToOriginalHome(): boolean {
    const original = originalOf(this.home);
    return original !== undefined && Area.at(original, this.directory) !== undefined;
  }

  get exists(): boolean {
    return existsSync(join(this.records, 'area.json')) && existsSync(this.directory);
  }

  /** A cache directory is guarded by its caller's lock. A developer's directory must be held. */
  get isWritable(): boolean {
    return this.state.kind !== 'development' || Area.held.get(this.directory) === this;
  }

  /** Reads the state again, since a hook that called aegis may have written it. */
  reload(): void {
    this.state = readState<AreaState>(join(this.records, 'area.json')) ?? this.state;
    this.manifest.save();
  }

  update(fields: Partial<AreaState>): void {
    this.reload();
    this.setState({ ...this.state, ...fields });
  }

  setState(state: AreaState): void {
    if (!this.isWritable) throw new Error(`${this.directory} is written without its lock`);
    this.manifest.save();
    this.state = state;
    writeState(join(this.records, 'area.json'), { ...state, directory: this.directory });
  }

  /** The state goes first, so that a kill cannot leave a work area that seems to have lost its files. */
  forget(): void {
    clearScanCache();
    rmSync(join(this.records, 'area.json'), { force: true });
    rmSync(this.records, { recursive: true, force: true });
  }

  destroy(): void {
    this.forget();
    rmSync(this.directory, { recursive: true, force: true });
  }

  /** Moves the directory to `path`, replacing whatever is there. Wherever a kill leaves it, its metadata matches. */
  moveTo(path: string, fields: Partial<AreaState>): Area {
    this.manifest.save();
    const moved = new Area(this.home, realPathOf(path), this.state);
    const old = `${moved.directory}.replaced`;
    rmSync(old, { recursive: true, force: true });
    if (existsSync(moved.directory)) renameSync(moved.directory, old);
    moved.forget();
    for (const name of walk(this.records)) {
      mkdirSync(dirname(join(moved.records, name)), { recursive: true, mode: 0o700 });
      mirrorFile({ directory: this.records, how: 'link' }, name, join(moved.records, name), { keepTime: true });
    }
    moved.update(fields);
    renameSync(this.directory, moved.directory);
    this.forget();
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
