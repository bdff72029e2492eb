// The deltas that lead to a branch's baseline, each with the git commit that it came from.
import { COMMIT_ATTRIBUTE, uuidOfCommit } from '../../../events/git/commit-uuid.js';
import { attributeOf } from '../../../events/history/revision.js';
import type { BranchId } from '../../../events/ids.js';
import type { ChangeSummary, DeltaView } from '../../../protocols/api/views.js';
import type { CommitGraph } from '../../../protocols/git/commit-graph.js';
import { gitStepsOf } from '../../client/git-view.js';
import type { Project } from '../../client/project.js';

const PAGE = 2000;

export interface Place {
  readonly branch: BranchId;
  /** Null where a branch only takes in its parent's delta. */
  readonly delta: number | null;
  readonly record: number;
  readonly names: readonly string[];
  /** The first of the branch's deltas with the same tree. Peers put a name or a pinned branch there. */
  readonly firstAlike: number | null;
  /** The commit that it was imported or synced from. */
  readonly joined: string | undefined;
  /** Its commit in git's view. Undefined if it has none, or if only the view can tell and has not been asked. */
  readonly commit: string | undefined;
}

/** The commit that a change was imported or synced from. A pushed change names a commit too, under another UUID. */
export function joinedCommitOf(change: ChangeSummary): string | undefined {
  const id = attributeOf(change, COMMIT_ATTRIBUTE);
  return id !== undefined && change.uuid === uuidOfCommit(id) ? id : undefined;
}

export interface OwnDelta {
  readonly number: number;
  readonly record: number;
  readonly names: readonly string[];
  /** Anything that is equal for deltas with the same files. */
  readonly tree: string;
  readonly joined: string | undefined;
  readonly isImported: boolean;
}

function ownDeltaOf({ number, record, names, tree, changes }: DeltaView): OwnDelta {
  const lead = changes.at(-1);
  const isImported = changes.length === 1 && lead?.pastDate !== undefined;
  return { number, record, names, tree, joined: lead && joinedCommitOf(lead), isImported };
}

/** Asking the view makes the site build it, so that is avoided while a line holds nothing but imported commits. */
export class HeldLines {
  private readonly deltas = new Map<BranchId, OwnDelta[]>();
  private readonly lines = new Map<BranchId, Place[]>();

  constructor(private readonly graph: CommitGraph) {}

  /** Only the imported commits that the line starts with have a `commit`. */
  async unviewed(project: Project): Promise<readonly Place[]> {
    const { id: branch, ancestors, pinnedAt } = project.branch;
    const known = this.lines.get(branch);
    if (known) return known;
    const above = ancestors[0] ? await this.unviewed(await project.on(ancestors[0].id)) : [];
    const places = above.filter(({ record }) => pinnedAt === null || record <= pinnedAt);
    let isPlain = (places.length === 0 || pinnedAt !== null) && places.every(({ commit }) => commit);
    const firstOfTree = new Map<string, number>();
    for (const { number, record, names, tree, joined, isImported } of await this.ownDeltas(project)) {
      const firstAlike = firstOfTree.get(tree) ?? number;
      firstOfTree.set(tree, firstAlike);
      isPlain &&= joined !== undefined && isImported;
      places.push({ branch, delta: number, record, names, firstAlike, joined, commit: isPlain ? joined : undefined });
    }
    this.lines.set(branch, places);
    return places;
  }

  async of(project: Project): Promise<readonly Place[]> {
    const places = await this.unviewed(project);
    // A repository that lacks them may be an export, in which the view's ids stand for them.
    if (places.every(({ commit }) => this.graph.has(commit))) return places;
    const steps = await gitStepsOf(project);
    const byRecord = new Map(places.map((place): [number, Place] => [place.record, { ...place, commit: undefined }]));
    for (const { branch, delta, record, commit, joined } of steps)
      byRecord.set(record, {
        branch,
        delta,
        record,
        names: [],
        firstAlike: delta,
        joined,
        ...byRecord.get(record),
        commit,
      });
    return [...byRecord.values()].sort((left, right) => left.record - right.record);
  }

  /** Notes deltas that were just imported. If they are the branch's first, it need not be listed at all. */
  extend({ branch }: Project, imported: readonly OwnDelta[]): void {
    this.lines.delete(branch.id);
    if (imported[0]?.number === 1) this.deltas.set(branch.id, [...imported]);
  }

  private async ownDeltas(project: Project): Promise<readonly OwnDelta[]> {
    const { id: branch, delta } = project.branch;
    const all = this.deltas.get(branch) ?? [];
    this.deltas.set(branch, all);
    while ((all.at(-1)?.number ?? 0) < delta) {
      const page = await project.query('deltas', { branch, after: all.at(-1)?.number, limit: PAGE });
      if (page.length === 0) break;
      all.push(...page.map(ownDeltaOf));
    }
    return all;
  }
}
