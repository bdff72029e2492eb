// Writes commits: those that the log keeps as git made them, and new ones. A kept commit comes out with its own id only
// if its files and parents, which have been through the way out, give that id. Otherwise it is rewritten.
import type { KeptView, TreeEdit } from '../../../protocols/api/git-views.js';
import { type CommitText, encodeCommit } from '../../../protocols/git/commit.js';
import { formatOfId, idOfObject, relinkedCommit, valuesOf } from '../../../protocols/git/raw-objects.js';
import { Pace } from '../../platform/pace.js';
import { WITHHELD_MESSAGE } from '../../reader/queries/git/commit-text.js';
import type { ReadOnlyProject } from '../../reader/read-only-project.js';
import type { Blobs } from './blobs.js';
import type { ObjectStore } from './object-store.js';
import type { Trees } from './trees.js';

export interface Commit {
  readonly id: string;
  /** Its tree as git would write it today. The commit itself may name an older form of it. */
  readonly tree: string;
  readonly parents: readonly string[];
}

/** The commits that have been written, by their own ids and by those that they had before they were rewritten. */
export interface Known {
  get(id: string): Commit | undefined | Promise<Commit | undefined>;
  set(id: string, commit: Commit): unknown;
}

export interface Writers {
  readonly project: ReadOnlyProject;
  readonly store: ObjectStore;
  readonly trees: Trees;
  readonly blobs: Blobs;
  readonly signal?: AbortSignal;
  /** The site itself reads contents only as they are needed, which is the order that they are stored in. */
  readonly isAtSite?: boolean;
}

/** Which kept commits count. Nobody may alter a past commit by keeping more, except to complete an import. */
export interface Sight {
  /** Those kept up to this record count. */
  readonly record: number;
  /** So do later ones that are vouched for. */
  readonly takesLater?: boolean | undefined;
}

const NOBODY = { name: '[erased]', email: '', seconds: 0, offsetMinutes: 0 };
const ERASED: CommitText = { author: NOBODY, committer: NOBODY, message: '[erased]\n' };

export class Commits {
  readonly known: Known;
  readonly writers: Writers;
  /** The ids that were asked for and could not be used. If one is vouched for later, the history may change. */
  readonly wanted = new Set<string>();
  private readonly rows = new Map<string, KeptView | null>();
  private readonly pace = new Pace();

  constructor(writers: Writers, known: Known) {
    this.writers = writers;
    this.known = known;
  }

  /** Asks for many kept commits at once, and forgets those asked for before. */
  async lookUp(ids: readonly string[]): Promise<void> {
    this.rows.clear();
    const rows = ids.length === 0 ? [] : await this.writers.project.query('gitCommits', { ids });
    for (const [index, id] of ids.entries()) this.rows.set(id, rows[index] ?? null);
  }

  /** It may be part of hidden work. */
  async rowOf(id: string, { record, takesLater }: Sight): Promise<KeptView | undefined> {
    const row = this.rows.has(id)
      ? this.rows.get(id)
      : (await this.writers.project.query('gitCommits', { ids: [id] }))[0];
    const counts = row && (row.record <= record || (takesLater && row.isVouchedFor));
    return counts ? row : undefined;
  }

  async kept(id: string, sight: Sight): Promise<KeptView | undefined> {
    const row = await this.rowOf(id, sight);
    return row?.isHidden ? undefined : row;
  }

  async treeWith(base: Commit | undefined, edits: readonly TreeEdit[]): Promise<string> {
    const { trees, blobs, signal } = this.writers;
    if (this.pace.isDue) await this.pace.giveWay();
    signal?.throwIfAborted();
    return trees.edited(base?.tree, await blobs.editsFor(edits));
  }

  async write(body: Buffer, tree: string, parents: readonly Commit[]): Promise<Commit> {
    const commit = { id: await this.writers.store.put('commit', body), tree, parents: parents.map(({ id }) => id) };
    this.known.set(commit.id, commit);
    return commit;
  }

  make(tree: string, parents: readonly Commit[], text: CommitText): Promise<Commit> {
    return this.write(
      encodeCommit(
        tree,
        parents.map(({ id }) => id),
        text,
      ),
      tree,
      parents,
    );
  }

  /** The commit's bytes, unless they were erased or are not its own. */
  async bodyOf({ id, object }: KeptView): Promise<Buffer | undefined> {
    const body = (await this.writers.project.readAll([object])).get(object);
    return body && idOfObject(formatOfId(id), 'commit', body) === id ? body : undefined;
  }

  /** Writes a kept commit with this tree and these parents. `otherwise` is its text if its own is gone. */
  async relink(row: KeptView, tree: string, parents: readonly Commit[], otherwise = ERASED): Promise<Commit> {
    const body = await this.bodyOf(row);
    if (body === undefined) return this.make(tree, parents, otherwise);
    const ids = parents.map(({ id }) => id);
    const isIntact =
      row.showsText && valuesOf(body, 'parent').join() === ids.join() && (await this.hasTree(row, body, tree));
    const message = row.showsText ? undefined : WITHHELD_MESSAGE;
    return this.write(isIntact ? body : relinkedCommit(body, tree, ids, message), tree, parents);
  }

  /** Writes a kept commit and its ancestors. Returns undefined if any of them is not to be had. */
  async original(id: string, sight: Sight, { onlyPushed = false } = {}): Promise<Commit | undefined> {
    const { known } = this;
    const path: KeptView[] = [];
    const onPath = new Set<string>();
    for (let next: string | undefined = id; !(await known.get(id)); ) {
      if (next !== undefined) {
        const row = await this.kept(next, sight);
        if (row === undefined && sight.takesLater) this.wanted.add(next);
        // A sender may claim any parents, even a circle.
        if (!row?.files || onPath.has(next) || (onlyPushed && row.isVouchedFor)) return undefined;
        path.push(row);
        onPath.add(next);
      }
      const row = path.at(-1) as KeptView;
      const parents = [];
      for (const parent of row.parents) parents.push(await known.get(parent));
      next = row.parents[parents.indexOf(undefined)];
      if (next !== undefined) continue;
      const tree = await this.treeWith(parents[0], row.files ?? []);
      known.set(row.id, await this.relink(row, tree, parents as Commit[]));
      path.pop();
    }
    return known.get(id);
  }

  /** The first commits on each path back from `tip` for which `isEnd` holds, `tip` included. */
  async boundary(tip: Commit, isEnd: (id: string) => boolean): Promise<string[]> {
    const reached = new Set([tip.id]);
    const ends: string[] = [];
    for (const id of reached) {
      if (isEnd(id)) ends.push(id);
      else for (const parent of (await this.known.get(id))?.parents ?? []) reached.add(parent);
    }
    return ends;
  }

  private async hasTree({ trees: odd = [] }: KeptView, body: Buffer, tree: string): Promise<boolean> {
    const { project, store, trees } = this.writers;
    const [named = ''] = valuesOf(body, 'tree');
    if (named === tree || odd.length === 0) return named === tree;
    const all = [...(await project.readAll(odd)).values()];
    const bodies = new Map(all.map((each) => [store.idOf('tree', each), each]));
    const used = trees.variantsOf(named, tree, bodies);
    for (const each of used ?? []) await store.put('tree', each);
    return used !== undefined;
  }
}
