// The line of commits of each branch. Steps are taken in the order of the log across all branches, so the commits are
// the same whether they are made as the log grows or all at once.
import type { BranchId } from '../../../events/ids.js';
import type {
  GitOutline,
  GitStep,
  HoldUp,
  LineOutline,
  LineStep,
  ShownStep,
} from '../../../protocols/api/git-views.js';
import type { Commit, Commits } from './commits.js';
import { type Reading, stepsOf } from './line-steps.js';
import { commitOfStep } from './step-commit.js';

/** What has been made of one branch's own steps. It is plain data. */
export interface Line extends Reading {
  readonly steps: GitStep[];
  /** The outline's `tip` when it was last read to its end. */
  tip?: string;
  held?: { readonly record: number; readonly holdUp: HoldUp };
  /** The first record whose hidden delta came from git. */
  hidesImportAt?: number;
}

/** Makes ready for a page of steps with a few large requests. */
export const preparing =
  (commits: Commits) =>
  async (steps: readonly ShownStep[]): Promise<void> => {
    if (!commits.writers.isAtSite) await commits.writers.blobs.copy(steps.flatMap(({ edits }) => edits));
    await commits.lookUp(steps.flatMap(({ claim }) => claim?.id ?? []));
  };

export interface AdvanceOptions {
  readonly includeHidden?: boolean;
  /** For a branch, the last record that is wanted. */
  readonly limits?: ReadonlyMap<BranchId, number>;
  readonly onStep?: () => void;
}

export class Lines {
  readonly all: Map<BranchId, Line>;
  private outlines = new Map<BranchId, LineOutline>();
  /** For each branch, the record of each of its own commits. */
  private readonly records = new Map<BranchId, Map<string, number>>();

  constructor(lines: readonly Line[] = []) {
    this.all = new Map(lines.map((line) => [line.branch, line]));
    for (const { branch, steps } of lines)
      this.records.set(branch, new Map(steps.map(({ commit, record }) => [commit, record])));
  }

  /** The branch's line and those that it shares, nearest first, each with the last record that counts. */
  private *chainOf(branch: BranchId, record = Number.POSITIVE_INFINITY): Generator<[Line, number]> {
    const line = this.all.get(branch);
    if (line) yield [line, record];
    const { parent, forkAt } = this.outlines.get(branch) ?? {};
    if (parent) yield* this.chainOf(parent, Math.min(record, forkAt ?? record));
  }

  /** Oldest first, with the steps that the branch shares with its ancestors. */
  stepsOf(branch: BranchId): GitStep[] {
    return [...this.chainOf(branch)]
      .reverse()
      .flatMap(([{ steps }, last]) => steps.filter(({ record }) => record <= last));
  }

  stepAt(branch: BranchId, record?: number): GitStep | undefined {
    for (const [{ steps }, last] of this.chainOf(branch, record)) {
      const step = steps.findLast((each) => each.record <= last);
      if (step) return step;
    }
    return undefined;
  }

  /** Finds the steps of many deltas, with one pass over each branch that is asked about. */
  finder(): (branch: BranchId, delta: number) => GitStep | undefined {
    const found = new Map<BranchId, Map<number | null, GitStep>>();
    return (branch, delta) => {
      if (!found.has(branch)) found.set(branch, new Map(this.all.get(branch)?.steps.map((step) => [step.delta, step])));
      return found.get(branch)?.get(delta);
    };
  }

  /** Undefined if the commit is not on the branch's line. */
  recordOf(branch: BranchId, commit: string): number | undefined {
    for (const [line, last] of this.chainOf(branch)) {
      const record = this.records.get(line.branch)?.get(commit);
      if (record !== undefined && record <= last) return record;
    }
    return undefined;
  }

  holdUpOf(branch: BranchId): HoldUp | null {
    return [...this.chainOf(branch)].find(([{ held }, last]) => held && held.record <= last)?.[0].held?.holdUp ?? null;
  }

  get hidesImport(): boolean {
    return [...this.all.values()].some(({ hidesImportAt }) => hidesImportAt !== undefined);
  }

  /** Makes the commits that are due. */
  async advance(
    commits: Commits,
    outline: GitOutline,
    { includeHidden = false, limits, onStep }: AdvanceOptions = {},
  ): Promise<void> {
    this.outlines = new Map(outline.lines.map((each) => [each.branch, each]));
    const feeds: { line: Line; rest: AsyncIterator<LineStep>; next: LineStep | undefined }[] = [];
    for (const { branch, tip, isHidden } of outline.lines) {
      const line = this.all.get(branch) ?? { branch, steps: [], after: 0 };
      if ((isHidden && !includeHidden) || line.tip === tip || line.held) continue;
      this.all.set(branch, Object.assign(line, { tip, includeHidden }));
      const rest = stepsOf(commits.writers.project, line, preparing(commits));
      feeds.push({ line, rest, next: (await rest.next()).value });
    }
    for (let open = feeds.filter(({ next }) => next); open.length > 0; open = open.filter(({ next }) => next)) {
      const feed = open.reduce((first, each) => ((each.next?.record ?? 0) < (first.next?.record ?? 0) ? each : first));
      const step = feed.next as LineStep;
      const isPastLimit = step.record > (limits?.get(feed.line.branch) ?? step.record);
      if (!isPastLimit) await this.take(commits, feed.line, step);
      onStep?.();
      feed.next = isPastLimit || this.holdUpOf(feed.line.branch) ? undefined : (await feed.rest.next()).value;
    }
  }

  private async take(commits: Commits, line: Line, step: LineStep): Promise<void> {
    const { branch } = line;
    const { record, root, delta } = step;
    if (this.holdUpOf(branch)) return;
    if (step.kind === 'held') line.held = { record, holdUp: step.holdUp };
    if (step.kind === 'hidden' && step.isFromGit) line.hidesImportAt ??= record;
    if (step.kind !== 'shown') return;
    const commitAt = async (at: GitStep | undefined): Promise<Commit | undefined> => at && commits.known.get(at.commit);
    const { parent } = this.outlines.get(branch) ?? {};
    const { id } = await commitOfStep(commits, step, {
      previous: await commitAt(this.stepAt(branch)),
      above: delta === null && parent ? await commitAt(this.stepAt(parent, record)) : undefined,
      isOnLine: (commit) => this.recordOf(branch, commit) !== undefined,
      mayMerge: !this.hidesImport,
    });
    line.steps.push({
      commit: id,
      root,
      record,
      branch,
      delta,
      ...(step.claim?.kind === 'joined' && { joined: step.claim.id }),
    });
    this.records.set(branch, (this.records.get(branch) ?? new Map<string, number>()).set(id, record));
  }
}
