// --include-hidden, with which an administrator lets the edits of hidden changes leave the site.
import { Problem } from '../../events/problem.js';
import type { Project } from '../client/project.js';
import type { Invocation } from './invocation.js';

/** Throws if the option is given by someone who is not an administrator today, whatever moment is sent. */
export async function includesHidden(call: Invocation, project: Project): Promise<boolean> {
  if (!call.flag('INCLUDE_HIDDEN')) return false;
  const { staffIds } = await project.asOf(undefined).query('branch', { branch: project.branch.id });
  if (staffIds.administrator.includes(project.me.id)) return true;
  throw new Problem(
    `${project.label()}: only an administrator may give --include-hidden`,
    `See who is one: aegis list administrators -p ${project.name}`,
  );
}
