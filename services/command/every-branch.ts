// Opens every branch that a user may see, for the listings and reports that span projects.
import { TRUNK } from '../../events/model/types.js';
import { messageOf } from '../../events/problem.js';
import { SiteError } from '../client/connection.js';
import type { Project } from '../client/project.js';
import type { Session } from './session.js';

export const leaveOut = (session: Session, project: string, cause: string): void =>
  session.call.fail(`project "${project}" is left out: ${cause}`);

export async function everyBranch(session: Session): Promise<Project[]> {
  const catalog = await session.catalog();
  const all: Project[] = [];
  for (const { id, name } of await catalog.projects()) {
    try {
      const trunk = session.call.flag('AT')
        ? await session.projectNamed(name)
        : await catalog.open({ project: id, branch: TRUNK });
      for (const branch of await trunk.query('branches', {}))
        if (branch.status === 'open') all.push(await trunk.on(branch));
    } catch (error) {
      const isYounger = session.call.flag('AT') && error instanceof SiteError && error.status === 404;
      if (!isYounger) leaveOut(session, name, messageOf(error));
    }
  }
  return all;
}
