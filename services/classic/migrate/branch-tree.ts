// Tracks a branch's files during migration. The old system identifies files by path, and this converts each change to
// the log's edits by UUID.
import type { CommandOf } from '../../../events/commands/project.js';
import { derivedUuid } from '../../../events/derived-uuid.js';
import type { FileId } from '../../../events/ids.js';
import type { Attribute, Mode, Usage } from '../../../events/model/types.js';
import { pathFault } from '../../../events/paths.js';
import { Problem } from '../../../events/problem.js';
import { shown } from '../../../protocols/exchange/path-checks.js';
import type { Upload } from '../../client/project.js';

export interface HeldFile {
  readonly path: string;
  readonly uuid: FileId;
  /** Whether the old system gave the file no UUID. It then keeps the derived one, even if it is given another later. */
  readonly unnamed: boolean;
  /** Undefined once the file is removed. */
  readonly version: Version | undefined;
  readonly revision: string | undefined;
}

export type LiveFile = HeldFile & { readonly version: Version };

export interface TreeEdit {
  readonly files: CommandOf<'ImportChange'>['files'];
  readonly transparent: readonly FileId[];
  readonly uploads: readonly Upload[];
}

const isLive = (file: HeldFile | undefined): file is LiveFile => file?.version !== undefined;

export class BranchTree {
  /** The files that this branch has written or removed. All others are inherited from its parent. */
  readonly own = new Map<string, HeldFile>();
  private readonly lastPaths = new Map<FileId, string>();

  constructor(readonly parent?: BranchTree) {}

  at(path: string): LiveFile | undefined {
    const own = this.own.get(path);
    return own === undefined ? this.parent?.at(path) : isLive(own) ? own : undefined;
  }

  files(): LiveFile[] {
    const inherited = this.parent?.files().filter(({ path }) => !this.own.has(path)) ?? [];
    return [...inherited, ...[...this.own.values()].filter(isLive)];
  }

  withUuid(uuid: FileId): LiveFile | undefined {
    for (let tree: BranchTree | undefined = this; tree; tree = tree.parent) {
      const found = this.at(tree.lastPaths.get(uuid) ?? '');
      if (found?.uuid === uuid) return found;
    }
    return undefined;
  }

  /** `seed` must be unique to the change. It is used to derive UUIDs that the old system lacks. */
  apply(seed: string, writes: readonly Write[], transparentPaths: readonly string[] = []): TreeEdit {
    const touched = new Set(writes.map(({ path }) => path));
    const written = new Map<string, LiveFile>();
    const files: TreeEdit['files'][number][] = [];
    const uploads: Upload[] = [];
    for (const { path, version, from, revision, withParent, uuid: given } of writes) {
      if (version === undefined) continue;
      const fault = pathFault(path);
      if (fault !== undefined)
        throw new Problem(
          `the file name ${shown(path)} ${fault}`,
          'No project here can hold it: take it out of the copy.',
        );
      const earlier = this.at(from ?? path);
      let uuid = earlier && (earlier.unnamed || given === undefined) ? earlier.uuid : given;
      let old = uuid === undefined ? undefined : this.withUuid(uuid);
      // A UUID cannot be at two paths, so a copy becomes a new file.
      if (uuid === undefined || written.has(uuid) || (old && !touched.has(old.path))) {
        uuid = derivedUuid('migrated-file', seed, path);
        old = undefined;
      }
      written.set(uuid, { path, uuid, unnamed: uuid !== given || old?.unnamed === true, version, revision });
      const { content, ...properties } = version;
      const moved = old && old.path !== path ? { from: old.path } : {};
      files.push({ path, file: uuid, blob: content.hash, ...properties, ...moved, ...(withParent && { withParent }) });
      uploads.push({ ...content, base: old?.version.content.hash });
    }
    const left = [...touched].flatMap((path) => this.at(path) ?? []);
    for (const old of left) {
      if (!written.has(old.uuid)) files.push({ path: old.path, mode: old.version.mode, blob: null });
      this.own.set(old.path, { ...old, version: undefined });
    }
    for (const file of written.values()) {
      this.own.set(file.path, file);
      this.lastPaths.set(file.uuid, file.path);
    }
    const transparent = (this.parent ? transparentPaths : []).flatMap((path) => {
      const uuid = this.own.get(path)?.uuid;
      this.own.delete(path);
      return uuid ?? [];
    });
    return { files, transparent, uploads };
  }
}

export interface Version {
  readonly content: Upload;
  readonly mode: Mode;
  readonly usage: Usage;
  readonly attributes: readonly Attribute[];
}

/** What a change does to one path. With no version it removes the file. */
export interface Write {
  readonly path: string;
  readonly version?: Version | undefined;
  readonly uuid?: FileId | undefined;
  /** The file's previous path, if it is renamed. */
  readonly from?: string | undefined;
  /** The old system's name for this version. */
  readonly revision?: string | undefined;
  /** Whether this version was merged with the parent branch's. */
  readonly withParent?: boolean | undefined;
}
