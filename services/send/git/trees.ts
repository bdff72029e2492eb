// Makes git's trees by editing earlier ones, so that a commit costs only the directories that it touches.
import { LRUCache } from 'lru-cache';
import { textToBytes } from '../../../events/byte-text.js';
import { Problem } from '../../../events/problem.js';
import { GIT_MODES, modeFromGit } from '../../../protocols/git/names.js';
import { ID_BYTES } from '../../../protocols/git/raw-objects.js';
import type { ObjectStore } from './object-store.js';

const DIRECTORY = '40000';
const MAX_CACHED_ENTRIES = 500_000;

/** Names are bytes, as latin1. A directory's key ends in a slash, which is how git sorts it. */
interface Entry {
  readonly key: string;
  readonly id: string;
  readonly stored: string;
}

/** A null `file` removes the path. */
export interface PathEdit {
  readonly path: string;
  readonly file: { readonly mode: string; readonly id: string } | null;
}

const entryOf = (mode: string, name: string, id: string): Entry => ({
  key: mode === DIRECTORY ? `${name}/` : name,
  id,
  stored: `${mode} ${name}\0${Buffer.from(id, 'hex').toString('latin1')}`,
});

const bodyOf = (entries: readonly Entry[]): Buffer =>
  Buffer.from(entries.map(({ stored }) => stored).join(''), 'latin1');
const byKey = (left: Entry, right: Entry): number => Number(left.key > right.key) - Number(left.key < right.key);

export class Trees {
  private readonly store: ObjectStore;
  private readonly cache: LRUCache<string, readonly Entry[]>;

  /** A store lasts for one update, and `cache` may be kept for the next. */
  constructor(store: ObjectStore, cache = Trees.newCache()) {
    this.store = store;
    this.cache = cache;
  }

  static newCache(maxSize = MAX_CACHED_ENTRIES): LRUCache<string, readonly Entry[]> {
    return new LRUCache({ maxSize, sizeCalculation: (entries) => entries.length + 1 });
  }

  /** The id of the tree that the edits make of `base`, which is empty if it is undefined. */
  async edited(base: string | undefined, edits: readonly PathEdit[]): Promise<string> {
    if (edits.length === 0 && base !== undefined) return base;
    const inBytes = edits.map(({ path, file }) => ({ path: textToBytes(path).toString('latin1'), file }));
    return (await this.edit(base, inBytes)) ?? this.store.put('tree', Buffer.alloc(0));
  }

  /**
   * If the tree `id` has the same files as `plain`, and differs only as trees of old tools do, returns the trees that
   * differ. They are taken from `bodies`, by id.
   */
  variantsOf(id: string, plain: string, bodies: ReadonlyMap<string, Buffer>): Buffer[] | undefined {
    const empty = this.store.idOf('tree', Buffer.alloc(0));
    const known = new Map<string, string>();
    const normalised = (tree: string): string => {
      const body = bodies.get(tree);
      if (body === undefined || known.has(tree)) return known.get(tree) ?? tree;
      const entries = this.parse(body).flatMap((entry) => {
        if (!entry.key.endsWith('/')) return entry;
        const below = normalised(entry.id);
        return below === empty ? [] : entryOf(DIRECTORY, entry.key.slice(0, -1), below);
      });
      const result = this.store.idOf('tree', bodyOf(entries.sort(byKey)));
      known.set(tree, result);
      return result;
    };
    return normalised(id) === plain ? [...known.keys()].flatMap((each) => bodies.get(each) ?? []) : undefined;
  }

  private parse(body: Buffer): Entry[] {
    const length = ID_BYTES[this.store.format];
    const entry = new RegExp(`([0-7]+) ([^\\0]*)\\0(.{${length}})|.+`, 'gsy');
    return [...body.toString('latin1').matchAll(entry)].map(([, octal = '', name = '', id = '']) => {
      const number = Number.parseInt(octal, 8);
      const mode = number === 0o40000 ? DIRECTORY : GIT_MODES[modeFromGit(number.toString(8))];
      return entryOf(mode, name, Buffer.from(id, 'latin1').toString('hex'));
    });
  }

  private async entriesOf(id: string | undefined): Promise<readonly Entry[]> {
    if (id === undefined) return [];
    const cached = this.cache.get(id);
    if (cached !== undefined) return cached;
    const body = await this.store.read('tree', id);
    if (body === undefined) throw new Problem(`the git repository lacks tree ${id}`, 'Check it with git fsck.');
    const entries = this.parse(body);
    this.cache.set(id, entries);
    return entries;
  }

  /** Returns undefined for a directory that is left empty. What is written replaces a file or directory in its way. */
  private async edit(base: string | undefined, edits: readonly PathEdit[]): Promise<string | undefined> {
    const old = await this.entriesOf(base);
    const replaced = new Map<string, Entry | null>();
    const below = new Map<string, PathEdit[]>();
    for (const { path, file } of edits) {
      const slash = path.indexOf('/');
      if (slash === -1 && file) replaced.set(path, entryOf(file.mode, path, file.id)).set(`${path}/`, null);
      else if (slash === -1) replaced.set(path, replaced.get(path) ?? null);
      else {
        const key = path.slice(0, slash + 1);
        if (!below.has(key)) below.set(key, []);
        below.get(key)?.push({ path: path.slice(slash + 1), file });
      }
    }
    const directories = new Map(old.filter(({ key }) => below.has(key)).map(({ key, id }) => [key, id]));
    for (const [key, inner] of below) {
      if (replaced.has(key)) continue;
      const name = key.slice(0, -1);
      const id = await this.edit(directories.get(key), inner);
      replaced.set(key, id === undefined ? null : entryOf(DIRECTORY, name, id));
      if (id !== undefined) replaced.set(name, null);
    }
    const added = [...replaced.values()].filter((entry) => entry !== null);
    const entries = old
      .filter(({ key }) => !replaced.has(key))
      .concat(added)
      .sort(byKey);
    if (entries.length === 0) return undefined;
    const id = await this.store.put('tree', bodyOf(entries));
    this.cache.set(id, entries);
    return id;
  }
}
