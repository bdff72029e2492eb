// One repository that shows a project, as long as its marks and erasures stay the same. Objects are only ever added.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { GitRef } from '../../../events/commands/git.js';
import type { AccountId, BranchId, ChangeId } from '../../../events/ids.js';
import { TRUNK } from '../../../events/model/types.js';
import type { GitChangeView, GitOutline, GitView, OpenChange } from '../../../protocols/api/git-views.js';
import { tagName } from '../../../protocols/git/names.js';
import type { ObjectFormat } from '../../../protocols/git/raw-objects.js';
import type { ReadOnlyProject } from '../../reader/read-only-project.js';
import { Blobs } from '../../send/git/blobs.js';
import { type ChangeCommit, commitsOfChanges } from '../../send/git/change-commits.js';
import { type Commit, Commits } from '../../send/git/commits.js';
import { Lines } from '../../send/git/lines.js';
import { ObjectStore } from '../../send/git/object-store.js';
import {
  branchRefs,
  namedCommits,
  RecordedTargets,
  RefNames,
  type Target,
  withDeltaNames,
} from '../../send/git/refs.js';
import { Trees } from '../../send/git/trees.js';
import { gitOfSite, writeRefs } from './bare-repository.js';
import type { Memory } from './memory.js';

/** A repository as it is after one update. */
export interface Served extends GitView {
  readonly directory: string;
  readonly refs: ReadonlyMap<string, Target>;
  readonly developers: ReadonlyMap<ChangeId, AccountId | null>;
  readonly lines: Lines;
}

const TREE_ENTRIES_IN_MEMORY = 100_000;

function refsOfChange({ number, name, branch }: OpenChange, heads: ReadonlyMap<BranchId, string>): string[] {
  const suffix = branch === TRUNK ? '' : `@${heads.get(branch)?.slice('refs/heads/'.length)}`;
  return [number, ...(name ? [tagName(name)] : [])].map((each) => `refs/changes/${each}${suffix}`);
}

export class RepositoryCache {
  readonly directory: string;
  readonly format: ObjectFormat;
  readonly fingerprint: string;
  /** How many objects were added since it was last repacked. */
  unpacked = 0;
  private readonly lines: Lines;
  private readonly known: Map<string, Commit>;
  private readonly wanted: Set<string>;
  private readonly targets = new RecordedTargets();
  private readonly treeCache = Trees.newCache(TREE_ENTRIES_IN_MEMORY);
  private changes: ReadonlyMap<ChangeId, ChangeCommit> = new Map();
  private readonly drafts = new Map<string, Commit>();
  private keptRecords: number | undefined;

  constructor(directory: string, memory: Pick<Memory, 'format' | 'fingerprint'> & Partial<Memory>) {
    this.directory = directory;
    this.format = memory.format;
    this.fingerprint = memory.fingerprint;
    this.lines = new Lines(memory.lines);
    this.known = new Map(memory.known);
    this.wanted = new Set(memory.wanted);
  }

  get memory(): Pick<Memory, 'format' | 'fingerprint' | 'lines' | 'known' | 'wanted'> {
    const { format, fingerprint } = this;
    return {
      format,
      fingerprint,
      lines: [...this.lines.all.values()],
      known: [...this.known],
      wanted: [...this.wanted],
    };
  }

  get exists(): boolean {
    return existsSync(join(this.directory, 'config'));
  }

  /** Whether its commits still stand. They do not once a commit that they had to do without is vouched for. */
  async isGoodFor(project: ReadOnlyProject, { fingerprint, keptRecords }: GitOutline): Promise<boolean> {
    if (fingerprint !== this.fingerprint || !this.exists) return false;
    for (const ids = keptRecords === this.keptRecords ? [] : [...this.wanted]; ids.length > 0; )
      if (
        (await project.query('gitCommits', { ids: ids.splice(0, 10_000) })).some(
          (row) => row?.isVouchedFor && !row.isHidden,
        )
      )
        return false;
    return true;
  }

  async update(project: ReadOnlyProject, outline: GitOutline, signal: AbortSignal): Promise<Served> {
    const store = new ObjectStore(gitOfSite(this.directory), this.format);
    const writers = {
      project,
      store,
      signal,
      isAtSite: true,
      trees: new Trees(store, this.treeCache),
      blobs: new Blobs(project, store),
    };
    try {
      const commits = new Commits(writers, this.known);
      await this.lines.advance(commits, outline);
      for (const id of commits.wanted) this.wanted.add(id);
      const recorded = await project.query('gitRefs', {});
      const heads = branchRefs(outline.lines, recorded);
      const branches = [...heads].map(([branch, ref]) => ({
        branch,
        ref,
        commit: this.lines.stepAt(branch)?.commit ?? null,
        holdUp: this.lines.holdUpOf(branch),
      }));
      branches.sort((left, right) => Number(right.branch === TRUNK) - Number(left.branch === TRUNK));
      const refs = new RefNames<Target>(
        branches.flatMap(({ ref, commit }) => (commit ? [[ref, { id: commit }] as const] : [])),
      );
      for (const [name, target] of await this.otherRefs(commits, outline, recorded)) refs.add(name, target);
      const open = await project.query('gitChanges', {});
      const changes = await this.changeViews(commits, outline, open, heads);
      for (const { refs: names, commit } of changes) for (const name of names) refs.add(name, { id: commit });
      await store.flush();
      await writeRefs(this.directory, heads.get(TRUNK) ?? 'refs/heads/main', refs.all);
      this.keptRecords = outline.keptRecords;
      this.unpacked += store.written;
      const developers = new Map(open.map(({ change, developer }) => [change, developer]));
      const { directory, format, lines } = this;
      return { directory, format, branches, changes, refs: refs.all, developers, lines };
    } finally {
      await store.close();
    }
  }

  private async otherRefs(commits: Commits, { lines }: GitOutline, recorded: readonly GitRef[]) {
    const targets = await this.targets.of(commits, recorded, !this.lines.hidesImport);
    return withDeltaNames(commits, targets, await namedCommits(commits, lines, this.lines.finder()));
  }

  private async changeViews(
    { writers }: Commits,
    { keptRecords }: GitOutline,
    open: readonly OpenChange[],
    heads: ReadonlyMap<BranchId, string>,
  ): Promise<GitChangeView[]> {
    // What is written for open changes is kept apart, so that a baseline's commits never depend on when they were made.
    const { drafts } = this;
    const commits = new Commits(writers, {
      get: (id) => this.known.get(id) ?? drafts.get(id),
      set: (id, commit) => drafts.set(id, commit),
    });
    const shown = open.filter(({ branch }) => heads.has(branch));
    this.changes = await commitsOfChanges({ commits, lines: this.lines }, shown, this.changes, keptRecords);
    return shown.map((each) => {
      const { commit, base } = this.changes.get(each.change) as ChangeCommit;
      const { change, branch, topic } = each;
      return { change, branch, topic, base, commit: commit.id, refs: refsOfChange(each, heads) };
    });
  }
}
