// Copies a project's contents into a git repository, each once.
import { EMPTY_BLOB, type Hash } from '../../../events/hash.js';
import type { TreeEdit } from '../../../protocols/api/git-views.js';
import { exactly } from '../../../protocols/exchange/contents.js';
import { GIT_MODES } from '../../../protocols/git/names.js';
import { ID_BYTES } from '../../../protocols/git/raw-objects.js';
import { Pace } from '../../platform/pace.js';
import type { ReadOnlyProject } from '../../reader/read-only-project.js';
import type { ObjectStore } from './object-store.js';
import type { PathEdit } from './trees.js';

const MAX_HELD_BYTES = 16 * 1024 * 1024;
const HASHES_IN_REQUEST = 10_000;

/** Most contents come in one piece, which need not be copied. */
async function whole(body: AsyncIterable<Buffer>): Promise<Buffer> {
  const pieces: Buffer[] = [];
  for await (const piece of body) pieces.push(piece);
  return pieces.length === 1 ? (pieces[0] as Buffer) : Buffer.concat(pieces);
}

export class Blobs {
  /** The paths of the files whose contents are gone, and were written empty. */
  readonly erased = new Set<string>();
  /** The paths of the submodules that were left out, since they name no commit in this repository's format. */
  readonly unfit = new Set<string>();
  private readonly project: ReadOnlyProject;
  private readonly store: ObjectStore;
  /** Null for contents that are gone. */
  private readonly ids = new Map<Hash, string | null>();

  constructor(project: ReadOnlyProject, store: ObjectStore) {
    this.project = project;
    this.store = store;
  }

  /** Asking for many at once saves round trips to a distant site. */
  async copy(edits: readonly TreeEdit[]): Promise<void> {
    const { ids, store } = this;
    const hashes = new Set(
      edits.flatMap(({ blob, mode }) => (blob && mode !== 'submodule' && !ids.has(blob) ? blob : [])),
    );
    if (hashes.delete(EMPTY_BLOB)) ids.set(EMPTY_BLOB, await store.put('blob', Buffer.alloc(0)));
    const pace = new Pace();
    for (const wanted = [...hashes]; wanted.length > 0; )
      for await (const { hash, size, body } of this.project.fetch(wanted.splice(0, HASHES_IN_REQUEST))) {
        if (size === undefined) ids.set(hash, null);
        else if (size <= MAX_HELD_BYTES) ids.set(hash, await store.put('blob', await whole(body)));
        else ids.set(hash, await store.putStream({ size, stream: exactly({ size, stream: body }, 'a large file') }));
        if (pace.isDue) await pace.giveWay();
      }
  }

  /** Undefined if the contents are gone. */
  async idOf(blob: Hash): Promise<string | undefined> {
    await this.copy([{ path: '', mode: 'plain', blob }]);
    return this.ids.get(blob) ?? undefined;
  }

  async editsFor(edits: readonly TreeEdit[]): Promise<PathEdit[]> {
    await this.copy(edits);
    const result: PathEdit[] = [];
    for (const { path, mode, blob } of edits) {
      const id = blob === null ? undefined : await this.entryFor(path, mode, blob);
      result.push({ path, file: id === undefined ? null : { mode: GIT_MODES[mode], id } });
    }
    return result;
  }

  private async entryFor(path: string, mode: TreeEdit['mode'], blob: Hash): Promise<string | undefined> {
    if (mode === 'submodule') {
      const id = (await this.project.readAll([blob]))
        .get(blob)
        ?.toString()
        .replace(/[^0-9a-f]/g, '');
      if (id?.length === 2 * ID_BYTES[this.store.format]) return id;
      this.unfit.add(path);
      return undefined;
    }
    const id = this.ids.get(blob);
    if (id) return id;
    this.erased.add(path);
    return this.store.put('blob', Buffer.alloc(0));
  }
}
