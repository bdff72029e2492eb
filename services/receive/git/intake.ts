// Takes a repository's commits into a project with no gates, and knows which of them the site has already.
import type { GitRef } from '../../../events/commands/git.js';
import type { Hash } from '../../../events/hash.js';
import { TRUNK } from '../../../events/model/types.js';
import { derivedSalt } from '../../../events/text-blob.js';
import type { KeptView } from '../../../protocols/api/git-views.js';
import { checkCommits } from '../../../protocols/git/check-commits.js';
import type { CommitGraph } from '../../../protocols/git/commit-graph.js';
import { OddTrees } from '../../../protocols/git/odd-trees.js';
import { alongLine } from '../../../protocols/git/read-history.js';
import type { Git } from '../../../protocols/git/run-git.js';
import type { Project } from '../../client/project.js';
import { Progress } from '../../platform/progress.js';
import { filesIn, specOf } from '../../reader/trees.js';
import { HeldLines, type Place } from './held-line.js';
import type { LinePlan } from './plan-line.js';
import { CommitSender, type ImportedFile, type Item } from './send-commits.js';
import type { Warnings } from './warnings.js';

const QUERY_IDS = 5000;
const RECORD_REFS = 1000;

export class Intake {
  readonly lines: HeldLines;
  /** How many commits were kept that are no change's. */
  keptCount = 0;
  /** How many commits and refs were sent in any form. */
  recordedCount = 0;
  /** The commits that the site has with all their ancestors. */
  private readonly atSite = new Set<string>();
  private readonly oddTrees = new OddTrees();
  private erasures: Promise<ReadonlySet<Hash>> | undefined;

  constructor(
    readonly git: Git,
    readonly graph: CommitGraph,
    readonly warnings: Warnings,
  ) {
    this.lines = new HeldLines(graph);
  }

  get held(): ReadonlySet<string> {
    return this.atSite;
  }

  has(commit: string): boolean {
    return this.atSite.has(commit);
  }

  /** Notes that the site has these commits, and so their ancestors. Returns those that were not known, parents first. */
  noteHeld(commits: Iterable<string | undefined>): string[] {
    const added = this.graph.reach(commits, this.atSite);
    for (const id of added) this.atSite.add(id);
    return added;
  }

  /** Notes the commits of a line. The first release kept nothing for a commit that it imported out of place. */
  async noteLine(project: Project, places: readonly Place[]): Promise<void> {
    this.noteHeld(places.map(({ commit }) => commit));
    const others = places.flatMap(({ joined }) => (this.graph.has(joined) && !this.has(joined) ? joined : []));
    this.noteHeld((await this.keptAmong(project, others)).keys());
  }

  /** Refuses bad input among all that may be sent for these tips. */
  async check(tips: readonly string[]): Promise<void> {
    await checkCommits(this.git, this.graph.reach(tips, this.atSite), this.oddTrees);
  }

  erased(project: Project): Promise<ReadonlySet<Hash>> {
    this.erasures ??= project.query('erasures', {}).then((all) => new Set(all.map(({ blob }) => blob)));
    return this.erasures;
  }

  /** Keeps these commits and their ancestors, without making changes of them. */
  keep(project: Project, tips: readonly string[]): Promise<void> {
    return this.send(
      project,
      this.noteHeld(tips).map((id) => this.keeping(id, 'whole')),
    );
  }

  /** Keeps what the first release left out of the imported commits that a line starts with. */
  completeLine(project: Project, places: readonly Place[]): Promise<void> {
    const items: Item[] = [];
    for (const [index, { commit, branch }] of places.entries()) {
      if (!this.graph.has(commit)) break;
      for (const item of this.keepingUpTo(commit, branch === TRUNK, places[index - 1]?.commit)) items.push(item);
    }
    return this.send(project, items);
  }

  /** Makes a completed change of each new commit. `files` replace those of the last, if it had to be merged. */
  async importLine(
    project: Project,
    plan: Pick<LinePlan, 'after' | 'fresh' | 'isExact'>,
    files?: readonly ImportedFile[],
  ): Promise<void> {
    if (plan.fresh.length === 0) return;
    const isOnTrunk = plan.isExact && project.branch.id === TRUNK;
    const items = alongLine(plan.fresh, plan.after).flatMap(({ id, parent }): Item[] => {
      const kept = this.keepingUpTo(id, isOnTrunk, parent);
      const own = kept.at(-1);
      if (own && own.parent === parent && !files) return [...kept.slice(0, -1), { ...own, isDelta: true }];
      return [...kept, { id, parent, keep: 'no', isDelta: true, files }];
    });
    await project.act('import history', { type: 'BeginImport' });
    try {
      await this.send(project, items);
    } finally {
      await project.act('end the import', { type: 'EndImport' });
      await project.refresh();
    }
  }

  async recordRefs(project: Project, refs: readonly GitRef[]): Promise<void> {
    this.recordedCount += refs.length;
    for (let at = 0; at < refs.length; at += RECORD_REFS)
      await project.act('keep the names of git', {
        type: 'KeepGitHistory',
        commits: [],
        refs: refs.slice(at, at + RECORD_REFS),
      });
  }

  private keeping(id: string, keep: Item['keep']): Item {
    return { id, parent: this.graph.parentsOf(id)[0], keep, isDelta: false };
  }

  /** The commit comes last, after what it merged. `previous` is the commit of the delta before its own. */
  private keepingUpTo(id: string, isOnTrunk: boolean, previous: string | undefined): Item[] {
    const inPlace = isOnTrunk && this.graph.parentsOf(id)[0] === previous;
    return this.noteHeld([id]).map((each) => this.keeping(each, each === id && inPlace ? 'in-place' : 'whole'));
  }

  private async keptAmong(project: Project, ids: readonly string[]): Promise<Map<string, KeptView>> {
    const kept = new Map<string, KeptView>();
    for (let at = 0; at < ids.length; at += QUERY_IDS)
      for (const entry of await project.query('gitCommits', { ids: ids.slice(at, at + QUERY_IDS) }))
        if (entry) kept.set(entry.id, entry);
    return kept;
  }

  private async send(project: Project, planned: readonly Item[]): Promise<void> {
    const wholeIds = planned.flatMap(({ id, keep }) => (keep === 'whole' ? id : []));
    const kept = await this.keptAmong(project, wholeIds);
    const isKept = ({ id }: Item): boolean => kept.get(id)?.isVouchedFor === true && kept.get(id)?.files !== null;
    const items = planned.flatMap((item): Item[] =>
      !isKept(item) ? [item] : item.isDelta ? [{ ...item, keep: 'no' }] : [],
    );
    const last = items.at(-1);
    if (last === undefined) return;
    const { git, graph, oddTrees, warnings } = this;
    const progress = new Progress('Importing commits', items.length);
    const sender = new CommitSender(project, {
      git,
      oddTrees,
      warnings,
      nameSalt: derivedSalt(graph.firstParentLine(last.id)[0] ?? '', 'names'),
      baseline: await filesIn(project, specOf(project.branch.root)),
      erased: await this.erased(project),
      onSent: (count) => progress.step(count),
    });
    await sender.send(items).finally(() => progress.end());
    this.lines.extend(project, sender.imported);
    this.recordedCount += items.length;
    const deltas = new Set(items.flatMap(({ id, isDelta }) => (isDelta ? id : [])));
    this.keptCount += items.filter(({ id, keep }) => keep === 'whole' && !deltas.has(id)).length;
  }
}
