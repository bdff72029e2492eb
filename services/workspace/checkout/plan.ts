// Decides what a checkout does to each path, by comparing the disk with the manifest. It changes nothing.

import { parentsOf } from '../../../events/paths.js';
import type { Area } from '../area/area.js';
import { fingerprint, isRewritten, type OnDisk, same, statOf } from '../area/disk.js';
import type { Contents, Placed } from '../area/manifest.js';
import { directoryCheck } from '../area/sweep.js';
import { walk } from '../area/walk.js';
import type { Source, Wanted } from '../area/wanted.js';
import { signatureOf } from './journal.js';

export type Wants = ReadonlyMap<string, Wanted | null>;

/** Exceptions to a checkout's usual reading of the disk, by path. */
export interface Overrides {
  /** The version that the file on disk derives from, where that is not the manifest's. */
  readonly bases?: ReadonlyMap<string, Contents | null> | undefined;
  /** In a git clone, the versions that a commit has. A file derives from these too, and they need no snapshot. */
  readonly committed?: ReadonlyMap<string, Contents | null> | undefined;
  /** What to put on disk in place of the wanted contents. It then counts as an edit. */
  readonly contents?: ReadonlyMap<string, Source | null> | undefined;
  /** The paths whose edits the user has asked to discard. */
  readonly discard?: ReadonlySet<string> | undefined;
  /** The paths whose recorded edits are discarded, even if later edits to them are kept. */
  readonly withdrawn?: ReadonlySet<string> | undefined;
}

export interface PlanOptions extends Overrides {
  /**
   * What to do with a locally edited file. `adopt` updates only the manifest. `overwrite` is only for cache
   * directories.
   */
  readonly onEdit: 'keep' | 'merge' | 'overwrite' | 'adopt';
  /** Whether to restore files that were deleted. */
  readonly restore?: boolean;
}

/** What is at a path now. */
export interface Found {
  readonly disk: OnDisk | undefined;
  readonly seen: string | undefined;
}

export interface PlannedStep {
  readonly path: string;
  readonly row: Placed | null;
  /** Null removes the file, and undefined leaves it as it is. */
  readonly write?: Source | null | undefined;
  readonly disk?: OnDisk | undefined;
  readonly seen?: string | undefined;
  /** Whether the step keeps the edits in the file that it replaces. */
  readonly keepsEdits?: boolean;
}

/** A path whose contents the checkout changes. */
export interface Move {
  readonly base: Placed | null;
  readonly target: Wanted | null;
}

const rowOf = ({ bytes, from, copyOf, ...placed }: Wanted, stamp?: number): Placed => ({ ...placed, stamp });

export class Plan {
  readonly steps = new Map<string, PlannedStep>();
  readonly moves = new Map<string, Move>();
  /** The paths at which an edit is in the way, and must be merged. */
  readonly collisions = new Set<string>();
  /** The paths that are left as they are, because they were edited. */
  readonly kept: string[] = [];
  /** The paths of the files to remove, by signature. */
  private readonly removed = new Map<string | undefined, string>();
  private readonly found = new Map<string, Found>();
  private readonly area: Area;
  private readonly options: PlanOptions;
  private readonly isDirectory: (prefix: string) => boolean;

  constructor(area: Area, wanted: Wants, options: PlanOptions) {
    this.area = area;
    this.options = options;
    this.isDirectory = directoryCheck(area.directory);
    for (const [path, file] of wanted) if (file === null) this.consider(path, file);
    for (const [path, file] of wanted) if (file !== null) this.consider(path, file);
  }

  /** The first look stands, so any edit after it makes the path's step fail its check, and be planned again. */
  look(path: string): Found {
    const found = this.found.get(path) ?? this.read(path);
    this.found.set(path, found);
    return found;
  }

  private read(path: string): Found {
    const { directory, manifest } = this.area;
    if (!this.isDirectory(path.slice(0, path.lastIndexOf('/') + 1))) return { disk: undefined, seen: undefined };
    const stat = statOf(directory, path);
    const seen = signatureOf(stat);
    // Where case is ignored, a file that is renamed from `a` to `A` is found under both names until it is removed.
    const removedAs = stat?.nlink === 1 ? this.removed.get(seen) : undefined;
    if (removedAs !== undefined && removedAs !== path) return { disk: undefined, seen: undefined };
    return { disk: fingerprint(directory, path, manifest.get(path)), seen };
  }

  private baseOf(path: string): Placed | null {
    const { bases, committed } = this.options;
    return ([bases, committed].find((each) => each?.has(path)) ?? this.area.manifest).get(path) ?? null;
  }

  /** Describes a path whose contents the checkout does not change. */
  unmoved(path: string): Move {
    const base = this.baseOf(path);
    return { base, target: base };
  }

  isDiscarded(path: string): boolean {
    return this.options.discard?.has(path) === true;
  }

  private consider(path: string, wanted: Wanted | null): void {
    const { manifest, directory, state } = this.area;
    const { onEdit, restore, bases, contents } = this.options;
    const placed = manifest.get(path);
    const base = this.baseOf(path);
    const target = contents?.has(path) ? (contents.get(path) ?? null) : wanted;
    const row = wanted && rowOf(wanted);
    const note = (noted: Placed | null = row): void => void this.steps.set(path, { path, row: noted });
    if (onEdit === 'adopt') return note();

    const replaces = onEdit === 'overwrite' || this.isDiscarded(path);
    const sameLink = placed?.link === wanted?.link;
    const unchanged = same(base, target) && sameLink;
    const leavesMirror = placed?.source !== undefined && wanted !== null && wanted.source === undefined;
    const isMissing = (): boolean => restore === true && !statOf(directory, path);
    if (unchanged && !leavesMirror && !replaces && !isMissing())
      return note(wanted && same(placed, wanted) ? { ...placed, ...rowOf(wanted, placed?.stamp) } : row);

    const { disk, seen } = this.look(path);
    const write = (source: Source | null, keepsEdits = false): void => {
      this.steps.set(path, { path, row, write: source, disk, seen, keepsEdits });
      if (source === null && seen !== undefined) this.removed.set(seen, path);
    };
    const stat = leavesMirror ? statOf(directory, path) : undefined;
    // A hard link would let an edit through to the baseline's copy, so a change's own file gets a private one.
    const isShared = stat?.isFile() === true && stat.nlink > 1;
    const isStandIn = placed?.link !== undefined && same(disk, placed);
    const leave = (): void => {
      if (disk && isShared) write({ blob: disk.blob, mode: disk.mode, copyOf: { directory, path } }, true);
      else note(wanted && rowOf(wanted, same(disk, wanted) ? disk?.stamp : undefined));
    };
    if (!same(base, target)) this.moves.set(path, { base, target });
    if (same(disk, target) && (sameLink || (!isStandIn && wanted?.link === undefined))) return leave();
    const isUntouched = same(disk, base) || (!bases?.has(path) && isRewritten(state, placed, disk));
    // In a development directory, deleting a file that is not the change's own only asks for a fresh copy.
    const isRestored = disk === undefined && (restore || placed?.whiteout || (placed?.source && !state.stable));
    if (isUntouched || replaces || isRestored) return write(target, isUntouched && contents?.has(path));
    if (same(base, target)) return leave();
    if (onEdit === 'keep') return void this.kept.push(path);
    this.collisions.add(path);
    note();
  }

  /** The files that would remain above or below a path that a step writes. */
  obstacles(): string[] {
    const { directory } = this.area;
    const found = new Set<string>();
    for (const { path, write } of this.steps.values()) {
      if (!write) continue;
      const above = parentsOf(path).find((parent) => !this.isDirectory(`${parent}/`));
      if (above !== undefined && statOf(directory, above)) found.add(above);
      else if (write.mode !== 'submodule' && this.isDirectory(`${path}/`))
        for (const below of walk(directory, undefined, `${path}/`)) found.add(below);
    }
    return [...found].filter((path) => this.steps.get(path)?.write !== null);
  }

  /** Replaces whatever is on disk at a path. Its manifest entry stays as planned. */
  replace(path: string, source: Source | null, { keepsEdits }: { keepsEdits: boolean }): void {
    const planned = this.steps.get(path);
    const row = planned ? planned.row : (this.area.manifest.get(path) ?? null);
    const { disk, seen } = this.look(path);
    const unstamped = row && { ...row, stamp: undefined };
    if (same(disk, source) && (source !== null || seen === undefined)) this.steps.set(path, { path, row: unstamped });
    else this.steps.set(path, { path, row: unstamped, write: source, disk, seen, keepsEdits });
  }

  /** Whether the checkout writes edits of the user's, for which the project's own files may have to make way. */
  get writesEdits(): boolean {
    return (this.options.contents?.size ?? 0) > 0;
  }

  /** Removes a file that is in the way. That counts as the user's deletion only if it is in the way of their edit. */
  clear(path: string): void {
    const row = this.writesEdits && !this.steps.has(path) ? (this.area.manifest.get(path) ?? null) : null;
    this.steps.set(path, { path, row, write: null, ...this.look(path) });
  }

  /** The steps in the order to do them. Removals come first, since a directory may replace a file. */
  ordered(): PlannedStep[] {
    const steps = [...this.steps.values()];
    return [...steps.filter(({ write }) => write === null), ...steps.filter(({ write }) => write !== null)];
  }
}
