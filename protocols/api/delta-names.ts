// Finds a delta by what a person typed: a name that it was given, its number, or the team's name of a change in it.
import type { BranchId, ChangeId } from '../../events/ids.js';
import { Problem } from '../../events/problem.js';
import { isTeamName } from './change-names.js';
import type { BranchView, DeltaView, ProjectQueries } from './views.js';

/** `12`, `D12`, `1.0.D012` or `stable.D012`. */
export const DELTA_NUMBER = /^(?:(?:(.+)\.)?D)?(\d{1,9})$/i;

/** Whether a text such as `1.0` or `stable.0` names this branch, from the trunk down. */
export const isNamed = ({ version, path }: BranchView, text: string): boolean => text === version || text === path;

/** One branch of a project, as the command line, the site or a page reads it. */
interface OnBranch {
  readonly branch: BranchView;
  query<Name extends 'delta' | 'branches' | 'change'>(
    name: Name,
    args: ProjectQueries[Name][0],
  ): Promise<ProjectQueries[Name][1]>;
}

export interface FoundDelta extends DeltaView {
  readonly branch: BranchId;
  /** Set if it was named by a change that it completed. */
  readonly change?: ChangeId;
}

async function deltaOn(project: OnBranch, args: ProjectQueries['delta'][0]): Promise<FoundDelta | null> {
  const delta = await project.query('delta', args);
  return delta && { ...delta, branch: args.branch };
}

/** The delta may be on another branch, if the text names one. */
export async function deltaWithNumber(project: OnBranch, text: string): Promise<FoundDelta | null> {
  const [, version = project.branch.version, number] = DELTA_NUMBER.exec(text) ?? [];
  if (number === undefined) return null;
  const branch = isNamed(project.branch, version)
    ? project.branch
    : (await project.query('branches', {})).find((each) => isNamed(each, version));
  return branch ? deltaOn(project, { branch: branch.id, number: Number(number) }) : null;
}

/** Null unless the text is a change's name, such as `pune/41`. Its delta may be on another branch. */
export async function deltaOfChangeNamed(project: OnBranch, name: string): Promise<FoundDelta | null> {
  const change = isTeamName(name) ? await project.query('change', { branch: project.branch.id, name }) : null;
  if (change === null) return null;
  const number = change.state === 'completed' ? change.delta : null;
  const delta = number === null ? null : await deltaOn(project, { branch: change.branch, number });
  if (delta) return { ...delta, change: change.id };
  throw new Problem(`change ${name} is not completed, so it has no delta`, 'Name a completed change.');
}

export async function deltaWithNameSeenFrom(project: OnBranch, text: string): Promise<FoundDelta | null> {
  for (const { id } of [project.branch, ...project.branch.ancestors]) {
    const named = await deltaOn(project, { branch: id, name: text });
    if (named) return named;
  }
  return null;
}

/** Finds a delta by a name on the branch or one of its ancestors, by a number such as `4` or `1.0.D004`, or by a change. */
export const deltaSeenFrom = async (project: OnBranch, text: string): Promise<FoundDelta | null> =>
  (await deltaWithNameSeenFrom(project, text)) ??
  (await deltaWithNumber(project, text)) ??
  deltaOfChangeNamed(project, text);
