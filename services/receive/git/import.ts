// Imports a repository's whole history, or goes on from the last import. It refuses before it records.
import type { GitRef } from '../../../events/commands/git.js';
import { TRUNK } from '../../../events/model/types.js';
import { Problem } from '../../../events/problem.js';
import { listed } from '../../../protocols/exchange/listed.js';
import { shown } from '../../../protocols/exchange/path-checks.js';
import { alongLine } from '../../../protocols/git/read-history.js';
import type { Project } from '../../client/project.js';
import { BranchNames, HEADS, type ImportedBranch, importedBranchId, importNewBranches } from './git-branches.js';
import type { Place } from './held-line.js';
import { type ImportedTags, importTags } from './import-tags.js';
import { Intake } from './intake.js';
import { refuseLfsFiles } from './lfs.js';
import { clashesOf, type LinePlan, planLine } from './plan-line.js';
import type { Source } from './source.js';
import type { Warnings } from './warnings.js';
import { writtenFiles } from './written-files.js';

export interface ImportOptions {
  /** The project, if it exists. */
  readonly existing: Project | undefined;
  readonly create: () => Promise<Project>;
  /** The branches that the user named. A fault in one of these is an error, and in any other a warning. */
  readonly asked: readonly string[];
  readonly warnings: Warnings;
}

export interface Imported {
  readonly project: Project;
  readonly commits: number;
  readonly branches: readonly ImportedBranch[];
  /** How many commits were kept that are no change's. */
  readonly kept: number;
  readonly tags: ImportedTags;
}

/** A git branch, and the branch here that follows it. */
interface Pair {
  readonly project: Project;
  readonly name: string | undefined;
  readonly tip: string;
  readonly isAsked: boolean;
  /** A branch's git name is recorded last, so a branch that has one lacks nothing of its imported commits. */
  readonly isWhole: boolean;
}

/** The git branch that the project itself follows: the one that it did before, or else HEAD, unless that is another's. */
function mainOf({ head, branches }: Source, project: Project, names: BranchNames) {
  const name = names.nameOf(project.branch.id);
  const commit = branches.get(name ?? '');
  if (commit) return { name, commit };
  const other = head.name && project.branch.id === TRUNK ? names.branchFor(head.name) : undefined;
  return other && other.id !== TRUNK ? undefined : head;
}

async function pairsOf(source: Source, project: Project, names: BranchNames, { asked, warnings }: ImportOptions) {
  const main = mainOf(source, project, names);
  const pairs: Pair[] = [];
  const unpaired = new Map<string, string>();
  const add = (on: Project, name: string | undefined, tip: string, isAsked: boolean) =>
    pairs.push({ project: on, name, tip, isAsked, isWhole: names.nameOf(on.branch.id) !== undefined });
  if (main) add(project, main.name, main.commit, true);
  for (const [name, tip] of source.branches) {
    const isAsked = asked.includes(name);
    if (name === main?.name || (project.branch.id !== TRUNK && !isAsked)) continue;
    const branch = names.branchFor(name);
    if (branch === undefined) unpaired.set(name, tip);
    else if (branch.status === 'open') add(await project.on(branch), name, tip, isAsked);
    else warnings.add('closed', name);
  }
  return { pairs, unpaired };
}

/** Returns false if the branch is to be passed over. */
async function canFollow(intake: Intake, { project, name = '', isAsked }: Pair, plan: LinePlan): Promise<boolean> {
  const clashes = plan.lost ? [] : await clashesOf(project, intake.git, plan);
  if (plan.lost === undefined && clashes.length === 0) return true;
  if (!isAsked) {
    intake.warnings.add(plan.lost ? 'rewritten' : 'clashing', name);
    return false;
  }
  throw plan.lost
    ? new Problem(
        `commit ${plan.lost}, where the last import ended, is not in this history`,
        'The history was rewritten, or is another one. Merge that commit into it, or import it into a new project with -p NAME.',
      )
    : new Problem(
        `the new commits change files that were also changed here: ${listed(clashes)}`,
        `Have them merged: aegis git sync REPOSITORY -p ${project.trunkName} --trust`,
      );
}

async function refuseErased(intake: Intake, project: Project, { fresh, after }: LinePlan): Promise<void> {
  const erased = await intake.erased(project);
  const files = erased.size === 0 ? [] : await writtenFiles(intake.git, alongLine(fresh, after));
  const found = files.find(({ blob }) => erased.has(blob));
  if (found)
    throw new Problem(
      `commit ${found.commit} has a version of ${shown(found.path)} that was erased here`,
      'Rewrite the new commits without it.',
    );
}

/** A project that began here keeps the names that its clones know. */
function namesToRecord(
  { project, name }: Pair,
  places: readonly Place[],
  intake: Intake,
  names: BranchNames,
): GitRef[] {
  const { id: branch, ancestors } = project.branch;
  const old = names.nameOf(branch);
  if (name === undefined || name === old || places.some(({ joined }) => joined && !intake.has(joined))) return [];
  const isFromGit = ancestors[0]
    ? branch === importedBranchId(ancestors[0].id, name)
    : places[0] === undefined || places[0].joined !== undefined;
  return isFromGit ? [...(old ? [{ name: HEADS + old }] : []), { name: HEADS + name, branch }] : [];
}

export async function importHistory(source: Source, options: ImportOptions): Promise<Imported> {
  const { git, graph, head, branches, tags } = source;
  const { existing, asked, warnings } = options;
  const intake = new Intake(git, graph, warnings);
  const { lines } = intake;
  const pair = async (project: Project) => {
    const names = await BranchNames.read(project);
    return { project, names, ...(await pairsOf(source, project, names, options)) };
  };
  const found = existing && (await pair(existing));
  for (const { project, isWhole } of found?.pairs ?? [])
    if (isWhole) await intake.noteLine(project, await lines.of(project));
  const tips = [head.commit, ...branches.values(), ...tags.map(({ id }) => id)];
  await intake.check(tips);
  const main = found ? found.pairs.find(({ project }) => project === existing)?.tip : head.commit;
  for (const tip of [main, ...asked.map((name) => branches.get(name))]) if (tip) await refuseLfsFiles(git, tip);

  const { project, names, pairs, unpaired } = found ?? (await pair(await options.create()));
  const planned: [Pair, readonly Place[], LinePlan][] = [];
  for (const each of pairs) {
    // Git's view can tell which other commits are the project's own only once the imported ones have their ids.
    if (!each.isWhole) await intake.completeLine(each.project, await lines.unviewed(each.project));
    const places = await lines.of(each.project);
    await intake.noteLine(each.project, places);
    const plan = planLine(graph, places, each.tip);
    if (!(await canFollow(intake, each, plan))) continue;
    await refuseErased(intake, each.project, plan);
    planned.push([each, places, plan]);
  }

  const followed: ImportedBranch[] = [];
  for (const [each, places, plan] of planned) {
    await intake.keep(
      each.project,
      places.flatMap(({ joined }) => joined ?? []),
    );
    await intake.importLine(each.project, plan);
    await intake.recordRefs(project, namesToRecord(each, places, intake, names));
    followed.push({ project: each.project, gitBranch: each.name ?? '', commits: plan.fresh.length });
  }
  const all = [...followed, ...(await importNewBranches(intake, project, unpaired))];
  const others = all.filter((each) => each.project !== project);
  const places: Place[][] = [];
  for (const on of tags.length === 0 ? [] : [project, ...others.map((each) => each.project)])
    places.push((await lines.of(on)).filter(({ branch }) => on === project || branch === on.branch.id));
  const importedTags = await importTags(intake, project, tags, places.flat());
  const commits = all.find((each) => each.project === project)?.commits ?? 0;
  return { project, commits, branches: others, kept: intake.keptCount, tags: importedTags };
}
