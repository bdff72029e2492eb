// Finds or makes the branch here for a git branch.
import { GIT_REF, type GitRef } from '../../../events/commands/git.js';
import { derivedUuid } from '../../../events/derived-uuid.js';
import type { BranchId } from '../../../events/ids.js';
import { BRANCH_LABEL } from '../../../events/model/branch-names.js';
import { TRUNK } from '../../../events/model/types.js';
import { derivedSalt } from '../../../events/text-blob.js';
import { Refused } from '../../../protocols/api/explain.js';
import type { BranchView } from '../../../protocols/api/views.js';
import type { Project } from '../../client/project.js';
import type { Place } from './held-line.js';
import type { Intake } from './intake.js';
import { lfsFilesOf } from './lfs.js';

export const HEADS = 'refs/heads/';

/** Every site derives the same id for a git branch. */
export const importedBranchId = (parent: BranchId, name: string): BranchId => derivedUuid('git-branch', parent, name);

export class BranchNames {
  private constructor(
    private readonly parent: Project,
    private readonly branches: readonly BranchView[],
    readonly refs: ReadonlyMap<string, GitRef>,
  ) {}

  static async read(parent: Project): Promise<BranchNames> {
    const [branches, refs] = await Promise.all([parent.query('branches', {}), parent.query('gitRefs', {})]);
    return new BranchNames(parent, branches, new Map(refs.map((ref) => [ref.name, ref])));
  }

  /** The git name that is recorded for a branch. */
  nameOf(branch: BranchId): string | undefined {
    return [...this.refs.values()].findLast((ref) => ref.branch === branch)?.name.slice(HEADS.length);
  }

  /** The branch that has this name in git's view, or that an earlier import made for it. */
  branchFor(name: string): BranchView | undefined {
    const id = this.refs.get(HEADS + name)?.branch ?? importedBranchId(this.parent.branch.id, name);
    const namesakes = this.branches.filter((each) => each.id !== TRUNK && each.path === name && !this.nameOf(each.id));
    const open = namesakes.find(({ status }) => status === 'open');
    return this.branches.find((branch) => branch.id === id) ?? open ?? namesakes[0];
  }
}

const isTaken = (error: unknown): error is Refused =>
  error instanceof Refused && error.refusals.every(({ code }) => code === 'taken');

/** Undefined if the branch was here once, and has been removed. */
async function openBranch(parent: Project, name: string, fromDelta: number): Promise<Project | undefined> {
  const branch = importedBranchId(parent.branch.id, name);
  const description = `The git branch ${name}`;
  const open = (label?: string) =>
    parent.act('make a branch', {
      type: 'OpenBranch',
      branch,
      parent: parent.branch.id,
      ...(label && { label }),
      fromDelta,
      brief: parent.text(description, derivedSalt(branch, 'brief')),
      details: parent.text(JSON.stringify({ ...parent.branch.details, description })),
    });
  // Of `v1` and `v1.2` only one can be a label, since the second also names branch 2 of the first.
  for (const label of [...(BRANCH_LABEL.test(name) ? [name] : []), undefined])
    try {
      await open(label);
      return await parent.on(branch);
    } catch (error) {
      if (!isTaken(error)) throw error;
    }
  return undefined;
}

/** A branch that ends on an empty commit of its parent takes that as its own, or peers would show it before that commit. */
function forkOf(line: readonly string[], deltas: ReadonlyMap<string | undefined, Place>): number {
  const last = line.findLastIndex((id) => deltas.get(id)?.delta);
  const first = deltas.get(line.at(-1))?.firstAlike;
  const alike = first ? line.findLastIndex((id) => deltas.get(id)?.delta === first) : -1;
  return alike === -1 ? last : alike;
}

export interface ImportedBranch {
  readonly project: Project;
  readonly gitBranch: string;
  readonly commits: number;
}

/** Brings in the git branches that have no branch here. Each is pinned at the delta where it leaves its parent. */
export async function importNewBranches(
  intake: Intake,
  parent: Project,
  tips: ReadonlyMap<string, string>,
): Promise<ImportedBranch[]> {
  if (tips.size === 0) return [];
  const { graph, git, warnings } = intake;
  const own = (await intake.lines.of(parent)).filter(({ branch }) => branch === parent.branch.id);
  const deltas = new Map(own.map((place) => [place.commit, place]));
  const imported: ImportedBranch[] = [];
  for (const [gitBranch, tip] of tips) {
    const name = HEADS + gitBranch;
    const line = graph.firstParentLine(tip);
    const fork = forkOf(line, deltas);
    const fromDelta = deltas.get(line[fork] ?? '')?.delta;
    if (!GIT_REF.test(name)) warnings.add('bad-names', name);
    else if (!fromDelta || (await lfsFilesOf(git, tip)).length > 0) {
      await intake.keep(parent, [tip]);
      await intake.recordRefs(parent, [{ name, commit: tip }]);
      warnings.add('read-only', gitBranch);
    } else {
      const project = await openBranch(parent, gitBranch, fromDelta);
      if (project === undefined) {
        warnings.add('closed', gitBranch);
        continue;
      }
      const plan = { after: line[fork], fresh: line.slice(fork + 1), isExact: true };
      await intake.importLine(project, plan);
      await intake.recordRefs(parent, [{ name, branch: project.branch.id }]);
      imported.push({ project, gitBranch, commits: plan.fresh.length });
    }
  }
  return imported;
}
