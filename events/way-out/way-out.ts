// The one judge of what may leave a site. Every exporter, route and peer asks it.

import type { Hash } from '../hash.js';
import { revisionId, revisionsOf } from '../history/revision.js';
import type { BranchId, ChangeId, FileId, Uuid } from '../ids.js';
import { type Attributed, hasMark, LOCAL_FILE, NOT_IN_TREES } from '../model/marks.js';
import type { ChangeFile, TreeFile } from '../model/types.js';

/** A change that stays at its site. */
export interface Held {
  readonly change: ChangeId;
  readonly uuid: Uuid;
  /** The hidden change that is the reason, which may be the change itself. */
  readonly because: Hider;
}

export interface Hider {
  readonly id: ChangeId;
  readonly number: number;
}

/** The removal, by a hidden change, of a file that others may have. */
export interface HiddenRemoval {
  readonly change: ChangeId;
  readonly file: FileId;
  readonly path: string;
  readonly because: Hider;
}

/** All that a project's marks keep at its site. It is plain data, and applies to any moment of the project. */
export interface Withheld {
  /** The files that are marked now, in a baseline or an open change, and their twins on other branches. */
  readonly files: readonly FileId[];
  /** The revisions that a mark covered for good, of files that are no longer marked. */
  readonly versions: readonly Hash[];
  readonly changes: readonly Held[];
  /** The branches whose own change is hidden, and those below them. */
  readonly branches: readonly { readonly branch: BranchId; readonly because: Hider }[];
  /** The revisions that hold a hidden change's edits. */
  readonly edits: readonly (readonly [revision: Hash, because: Hider])[];
  readonly removals: readonly HiddenRemoval[];
}

/** One version of a file. A change's own version has no heads yet. */
type Version = Attributed & { readonly file: FileId; readonly heads?: readonly Hash[] };

export class WayOut {
  readonly withheld: Withheld;
  private readonly files: ReadonlySet<FileId>;
  private readonly versions: ReadonlySet<Hash>;
  private readonly changes: ReadonlyMap<ChangeId, Hider>;
  private readonly edits: ReadonlyMap<Hash, Hider>;

  constructor(withheld: Withheld) {
    this.withheld = withheld;
    this.files = new Set(withheld.files);
    this.versions = new Set(withheld.versions);
    this.changes = new Map(withheld.changes.map(({ change, because }) => [change, because]));
    this.edits = new Map(withheld.edits);
  }

  /** The way out for an administrator who lets hidden changes leave. Local files stay all the same. */
  includingHidden(): WayOut {
    return new WayOut({ ...this.withheld, changes: [], branches: [], edits: [], removals: [] });
  }

  /** Whether this version is local-only. No option lets such a version or its name leave. */
  isLocal(version: Version): boolean {
    return this.files.has(version.file) || hasMark(version, LOCAL_FILE) || this.coversAny(version.heads ?? []);
  }

  /** Whether a mark that has since been lifted still covers one of these revisions. */
  coversAny(revisions: readonly Hash[]): boolean {
    return revisions.some((id) => this.versions.has(id));
  }

  /** Whether a whole tree leaves this version out. */
  isLeftOutOfTrees(version: Version): boolean {
    return this.isLocal(version) || hasMark(version, NOT_IN_TREES);
  }

  goesToGit(version: Version & Pick<TreeFile, 'usage'>): boolean {
    return version.usage !== 'build' && !this.isLeftOutOfTrees(version);
  }

  /** The hidden change that keeps this change at its site. */
  hiderOf(change: { readonly id: ChangeId }): Hider | undefined {
    return this.changes.get(change.id);
  }

  /** A hidden change whose edits this version holds. */
  hiderOfEdits({ heads }: Pick<TreeFile, 'heads'>): Hider | undefined {
    return heads.map((head) => this.edits.get(head)).find(Boolean);
  }

  /** Whether a version in a baseline may leave by itself. */
  letsOut(file: TreeFile): boolean {
    return !this.isLeftOutOfTrees(file) && this.hiderOfEdits(file) === undefined;
  }

  /** Whether the change, and its description, may be shown outside. One with only local files has nothing to show. */
  shows(change: { readonly id: ChangeId; readonly files: readonly ChangeFile[] }): boolean {
    return this.hiderOf(change) === undefined && !this.hasOnlyLocalFiles(change);
  }

  hasOnlyLocalFiles({ files }: { readonly files: readonly ChangeFile[] }): boolean {
    const edits = files.filter(({ action }) => action !== 'insulate');
    return edits.length > 0 && this.filesOf({ files: edits }).length === 0;
  }

  /** The change's files that may leave. A file whose earlier versions must stay leaves as a new one. */
  filesOf({ files }: { readonly files: readonly ChangeFile[] }): ChangeFile[] {
    return files.flatMap((entry): ChangeFile[] => {
      const heads = this.versions.size === 0 ? [] : revisionsOf(entry).map(revisionId);
      if (this.isLocal(entry) || this.coversAny(heads)) return [];
      const { origin, merged = [], sent: _, ...own } = entry;
      if (!this.coversAny([...(origin?.heads ?? []), ...merged])) return [entry];
      const isEdit = entry.action === 'create' || entry.action === 'modify';
      return isEdit ? [{ ...own, action: 'create', origin: null }] : [];
    });
  }

  /** Drops the UUIDs of the changes that stay. */
  uuidsAmong(uuids: readonly string[]): string[] {
    const held = new Set<string>(this.withheld.changes.map(({ uuid }) => uuid));
    return uuids.filter((uuid) => !held.has(uuid));
  }
}
