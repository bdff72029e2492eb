// `aegis remove-user`: removes a user's access, and reports what they leave behind.
import { Problem } from '../../../events/problem.js';
import type { ProjectRemoval } from '../../../protocols/api/access-calls.js';
import { counted } from '../../../protocols/counted.js';
import { loginName } from '../../client/connect.js';
import type { Invocation } from '../../command/invocation.js';
import { Session } from '../../command/session.js';
import { plain } from './peer-list.js';
import { soleArgument } from './peers.js';
import { orphanLine } from './team.js';

function linesOf({
  project,
  roles,
  handedOver,
  leftNoAdministrator,
  changes,
  paused,
  distrusted,
  teamSites,
}: ProjectRemoval): string[] {
  return [
    ...[...new Set(roles.map(({ branch }) => branch))].map((branch) => {
      const lost = roles.filter((each) => each.branch === branch).map(({ role }) => role);
      return `${branch}: no longer ${lost.join(', ')}`;
    }),
    ...(handedOver ? [`${project}: they were its only administrator, so now you are`] : []),
    ...(leftNoAdministrator
      ? [
          `${project}: they were its only administrator. The owner of its site, or of its team's steward, runs: aegis new-administrator NAME -p ${project}`,
        ]
      : []),
    ...changes.map(orphanLine),
    ...teamSites.map(
      (site) =>
        `${project}: they invited or owned the site ${site}. If they still control it: aegis team dismiss ${site} -p ${project}`,
    ),
    ...paused.map(
      ({ name, key }) =>
        `${project}: the link that they made to ${name} is paused. If that site is yours: aegis peer resume ${key.slice(0, 16)} -p ${project}`,
    ),
    ...distrusted.map(
      (key) => `${project}: a site that they trusted no longer is. To trust it: aegis peer trust ${key} -p ${project}`,
    ),
  ];
}

export async function removeUser(call: Invocation): Promise<void> {
  const name = soleArgument(call, 'user');
  const connection = await Session.of(call).connection();
  if (connection.endpoint.embedded && name === loginName(call.env))
    throw new Problem(
      `${name} is the account of this home's owner, who can read the site's key`,
      'Move the home to another user of the machine, and run the command as that user.',
    );
  const removal = await connection.call('removeUser', { name });
  if (call.flag('JSON')) return call.printJson(removal);
  const ended = `${counted(removal.keys, 'key')} revoked, ${counted(removal.invitations, 'invitation')} ended`;
  for (const other of removal.namesakes)
    call.say(plain(`${other} is another account, and stays. If that is the same person: aegis remove-user ${other}`));
  const late = removal.unreached.length > 0 ? ` Out of reach now: ${removal.unreached.join(', ')}.` : '';
  const spreads = `Each site of the team does the same when it hears, and "aegis team" there lists their drafts.${late}`;
  call.print(
    [`${name} is removed: ${ended}`, ...removal.projects.flatMap(linesOf), ...(removal.isShared ? [spreads] : [])]
      .map(plain)
      .join('\n'),
  );
}
