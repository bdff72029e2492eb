// Names every open branch that a user may see. A site answers in one request, without opening its projects.
import { branchName } from '../../protocols/api/site-calls.js';
import type { Located } from '../workspace/area/places.js';
import { everyBranch, leaveOut } from './every-branch.js';
import type { Session } from './session.js';

export type OpenBranch = Located & { readonly name: string };

export async function openBranches(session: Session): Promise<OpenBranch[]> {
  if (session.call.flag('AT') || session.call.flag('BUNDLE')) return everyBranch(session);
  const connection = await session.connection();
  const isAtOwnSite = connection.endpoint.embedded;
  return (await connection.call('projectBranches', {})).flatMap(({ id, name, branches, problem }) => {
    if (problem !== null) leaveOut(session, name, problem);
    return branches
      .filter(({ status }) => status === 'open')
      .map((branch) => ({ id, name: branchName(name, branch.path), trunkName: name, isAtOwnSite, branch }));
  });
}
