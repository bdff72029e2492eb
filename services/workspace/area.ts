// A directory that holds a project's files, and what is known of it. That is kept in the home, so the directory holds nothing else.

import { existsSync, mkdirSync, realpathSync, renameSync, rmSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { sha256 } from '../../events/hash.js';
import { originalOf } from '../platform/copied-home.js';
import { readState, writeState } from '../platform/files.js';
import type { Home } from '../platform/home.js';
import { forgetLooks } from './looks.js';
import { Manifest } from './manifest.js';

export interface AreaState {
  readonly project: string;
  readonly branch: string;
  /** The change whose files it holds. */
  readonly change: string | null;
  readonly kind: 'development' | 'integration' | 'baseline';
  /** The user's own directory, which outlives each change. */
  readonly stable: boolean;
  /** The site that it belongs to, if that is not this home's. */
  readonly server?: string | undefined;
  /** The paths that the change's files take or leave. */
  readonly held?: readonly string[] | undefined;
  /** The tree that its manifest follows at every path that is not loose, and how that tree's files were put there. */
  readonly basis?: { readonly root: string; readonly manner: string } | undefined;
  /** The tree that it was last filled with, and the tree that it was last built from. */
  readonly filled?: string | undefined;
  readonly built?: string | undefined;
  /** When a build or test last ran in it, by the clock of its disk. */
  readonly ran?: { readonly from: number; readonly to: number } | undefined;
  /** What the install command last ran on. */
  readonly installed?: string | undefined;
  /** The baseline for which project_file_command last ran. */
  readonly announced?: string | undefined;
}

/** With links resolved, as far as the path exists. */
export function realPathOf(path: string): string {
  const absolute = resolve(path);
  if (existsSync(absolute)) return realpathSync(absolute);
  return join(realPathOf(dirname(absolute)), absolute.slice(dirname(absolute).length));
}

const recordsOf = (home: Home, directory: string): string => home.path('areas', sha256(directory).slice(0, 32));

export class Area {
  readonly home: Home;
  readonly directory: string;
  /** Where all that is known of it is kept. */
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

  /** Files that are in the directory already stay, unknown to it. */
  static create(home: Home, path: string, state: AreaState): Area {
    mkdirSync(path, { recursive: true });
    const area = new Area(home, realPathOf(path), state);
    area.forget();
    area.update({});
    return area;
  }

  /** In a copy of a home, a directory that the original still works in. */
  get isOriginals(): boolean {
    const original = originalOf(this.home);
    return original !== undefined && Area.at(original, this.directory) !== undefined;
  }

  update(fields: Partial<AreaState>): void {
    this.manifest.save();
    // Another command, or another view of the same directory, may have written since.
    this.state = { ...this.state, ...readState<AreaState>(join(this.records, 'area.json')), ...fields };
    writeState(join(this.records, 'area.json'), { ...this.state, directory: this.directory });
  }

  forget(): void {
    forgetLooks();
    rmSync(this.records, { recursive: true, force: true });
  }

  destroy(): void {
    rmSync(this.directory, { recursive: true, force: true });
    this.forget();
  }

  /** Takes the place of whatever is there. */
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

/** The directory that holds a change on this machine, if any does. */
export function areaHolding(
  { home, cwd }: { home: Home; cwd: string },
  change: { id: string; directory: string | null },
): Area | undefined {
  const named = change.directory === null ? undefined : Area.at(home, change.directory);
  const candidates = [Area.around(home, cwd), named?.isOriginals ? undefined : named];
  return candidates.find((area) => area?.state.change === change.id && area.state.kind === 'development');
}
