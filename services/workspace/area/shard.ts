// One shard of a manifest on disk. The first line is an index, which is all that a scan for edits reads. Each later
// line is the entry for one path, in index order, and is parsed only on demand.
import { closeSync, openSync, readSync, statSync } from 'node:fs';
import { Problem } from '../../../events/problem.js';
import { readFileIfAny, writeFileAtomically } from '../../platform/files.js';

const VERSION = 1;
const INDEX_READ_BYTES = 64 * 1024;

/** The files of one directory: its path with a final slash, their sorted names joined by slashes, and their stamps. */
export type Folder = readonly [prefix: string, names: string, stamps: readonly number[]];

export interface Row {
  readonly text: string;
  /** Zero if there is no stamp. */
  readonly stamp: number;
}

interface Index {
  readonly folders: readonly Folder[];
  readonly loose: readonly string[];
}

const prefixOf = (path: string): string => path.slice(0, path.lastIndexOf('/') + 1);

const damaged = (file: string): Problem => new Problem(`${file} is damaged`, 'Restore it from a backup, or remove it.');

function parseIndex(file: string, line: string): Index {
  const version = Number(/^\{"v":(\d+),/.exec(line)?.[1]);
  if (version > VERSION)
    throw new Problem(
      `${file} has version ${version}, which is newer than this program knows`,
      'Install a newer aegis.',
    );
  try {
    if (version === VERSION) return JSON.parse(line);
  } catch {}
  throw damaged(file);
}

function firstLineOf(file: string): string {
  const descriptor = openSync(file, 'r');
  const pieces: Buffer[] = [];
  try {
    for (;;) {
      const buffer = Buffer.allocUnsafe(INDEX_READ_BYTES);
      const piece = buffer.subarray(0, readSync(descriptor, buffer));
      const end = piece.indexOf(10);
      pieces.push(end === -1 ? piece : piece.subarray(0, end));
      if (end !== -1 || piece.length === 0) return Buffer.concat(pieces).toString();
    }
  } finally {
    closeSync(descriptor);
  }
}

function versionOf(file: string): string | undefined {
  const stat = statSync(file, { throwIfNoEntry: false });
  return stat && `${stat.ino} ${stat.mtimeMs} ${stat.size}`;
}

class Body {
  readonly rows = new Map<string, Row>();
  readonly loose = new Set<string>();

  constructor(file: string) {
    const lines = readFileIfAny(file)?.toString().split('\n');
    if (lines === undefined) return;
    const { folders, loose } = parseIndex(file, lines[0] ?? '');
    let line = 1;
    for (const [prefix, names, stamps] of folders)
      for (const [at, name] of names.split('/').entries()) {
        this.rows.set(prefix + name, { text: lines[line] ?? '', stamp: stamps[at] ?? 0 });
        line += 1;
      }
    if (line !== lines.length - 1) throw damaged(file);
    for (const path of loose) this.loose.add(path);
  }

  index(): Index {
    const groups = new Map<string, string[]>();
    for (const path of this.rows.keys()) {
      const prefix = prefixOf(path);
      const names = groups.get(prefix) ?? [];
      names.push(path.slice(prefix.length));
      groups.set(prefix, names);
    }
    const folders = [...groups].map(
      ([prefix, names]): Folder => [
        prefix,
        names.sort().join('/'),
        names.map((name) => this.rows.get(prefix + name)?.stamp ?? 0),
      ],
    );
    return { folders, loose: [...this.loose] };
  }
}

export class Shard {
  private readonly file: string;
  private version: string | undefined;
  private known: Index | undefined;
  private loaded: Body | undefined;
  /** Unsaved edits. They are reapplied if another command writes the shard in the meantime. */
  private edits: ((body: Body) => void)[] = [];

  constructor(file: string) {
    this.file = file;
    this.version = versionOf(file);
  }

  /** Reloads the shard if another command has written it. */
  refresh(): void {
    const version = versionOf(this.file);
    if (version === this.version) return;
    this.version = version;
    this.known = undefined;
    this.loaded = undefined;
    for (const edit of this.edits) edit(this.body);
  }

  get body(): Body {
    this.loaded ??= new Body(this.file);
    return this.loaded;
  }

  get index(): Index {
    this.known ??=
      this.loaded || this.version === undefined ? this.body.index() : parseIndex(this.file, firstLineOf(this.file));
    return this.known;
  }

  edit(edit: (body: Body) => void): void {
    edit(this.body);
    this.edits.push(edit);
    this.known = undefined;
  }

  get isEdited(): boolean {
    return this.edits.length > 0;
  }

  save(): void {
    this.refresh();
    const lines = [JSON.stringify({ v: VERSION, ...this.index })];
    for (const [prefix, names] of this.index.folders)
      for (const name of names.split('/')) lines.push(this.body.rows.get(prefix + name)?.text ?? '');
    writeFileAtomically(this.file, `${lines.join('\n')}\n`);
    this.version = versionOf(this.file);
    this.edits = [];
  }
}
