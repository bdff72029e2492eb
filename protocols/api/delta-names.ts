// Finds a delta by what a person typed: a name that it was given, or its number.
import type { BranchId } from '../../events/ids.js';
import type { BranchView, DeltaView, ProjectQueries } from './views.js';

/** `12`, `D12`, `1.0.D012` or `stable.D012`. */
export const DELTA_NUMBER = /^(?:(?:(.+)\.)?D)?(\d{1,9})$/i;

/** Whether a text such as `1.0` or `stable.0` names this branch, from the trunk down. */
export const isNamed = ({ version, path }: BranchView, text: string): boolean => text === version || text === path;

/** One branch of a project, as the command line, the site or a page reads it. */
interface OnBranch {
  readonly branch: BranchView;
  query<Name extends 'delta' | 'branches'>(name: Name, args: ProjectQueries[Name][0]): Promise<ProjectQueries[Name][1]>;
}

export interface FoundDelta extends DeltaView {
  readonly branch: BranchId;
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

/** Finds a delta by a name on the branch or one of its ancestors, or by a number such as `4` or `1.0.D004`. */
export async function deltaSeenFrom(project: OnBranch, text: string): Promise<FoundDelta | null> {
  for (const { id } of [project.branch, ...project.branch.ancestors]) {
    const named = await deltaOn(project, { branch: id, name: text });
    if (named) return named;
  }
  return deltaWithNumber(project, text);
}
