// Creates, lists and withdraws invitations.
import type { Hash } from '../../../events/hash.js';
import { ACCOUNT_KINDS } from '../../../events/model/types.js';
import { Problem } from '../../../events/problem.js';
import type { InvitationView } from '../../../protocols/api/access-calls.js';
import { invitationId, parseInvitation } from '../../../protocols/replication/invitation.js';
import type { Invocation } from '../../command/invocation.js';
import { Session } from '../../command/session.js';
import { plain, wholeProject } from './peer-list.js';
import { trunkOf } from './peers.js';

const SHOWN_DIGITS = 12;
const FEWEST_DIGITS = 8;

interface Made {
  readonly invitation: string;
  readonly id: Hash;
}

async function invitePeer(call: Invocation<'ROLE' | 'MIRROR' | 'TEAM' | 'TRUST'>): Promise<Made> {
  if (call.flag('ROLE')) throw call.misuse('--role goes with --user');
  const mirror = call.flag('MIRROR');
  if (mirror && call.flag('TRUST')) throw call.misuse('a mirror sends nothing, so --trust does not go with --mirror');
  const team = call.choice('MIRROR', 'TEAM') === 'TEAM';
  const session = Session.of(call);
  const connection = await session.connection();
  const { id: project } = await wholeProject(session);
  const made = await connection.call('invitePeer', { project, mirror, team });
  // The sites of a team trust each other anyway.
  if (call.flag('TRUST') && !team)
    await (await trunkOf(connection, project)).act('promise trust', { type: 'PromiseTrust', invitation: made.id });
  return made;
}

async function inviteUser(call: Invocation<'TRUST' | 'MIRROR' | 'TEAM' | 'ROLE'>, name: string): Promise<Made> {
  if (call.flag('TRUST')) throw call.misuse('--trust goes with --peer');
  if (call.flag('MIRROR')) throw call.misuse('--mirror goes with --peer');
  if (call.flag('TEAM')) throw call.misuse('--team goes with --peer');
  const kind = ACCOUNT_KINDS.find((each) => each === call.value('ROLE'));
  if (call.flag('ROLE') && kind === undefined)
    throw new Problem(
      '--role is auditor or service',
      `Roles in a project are given there, as in: aegis new-reviewer ${name} -p PROJECT`,
    );
  const { readmitted, namesakes, ...made } = await (await Session.of(call).connection()).call('inviteUser', {
    name,
    kind,
  });
  if (readmitted) call.say(`${name} had been removed, and is now let back, with no roles`);
  for (const other of namesakes)
    call.say(
      plain(
        `the team also has ${other.name}. If that is the same person, an administrator runs here: aegis team match ${name} ${other.name} -p ${other.project}`,
      ),
    );
  return made;
}

type InviteOption = 'PEER' | 'User' | 'MIRROR' | 'ROLE' | 'TEAM' | 'TRUST';

export async function invite(call: Invocation<InviteOption>): Promise<void> {
  if (call.choice('PEER', 'User') === undefined) throw call.misuse('say whom to invite: --user NAME, or --peer');
  const name = call.value('User');
  const { invitation, id } = name === undefined ? await invitePeer(call) : await inviteUser(call, name);
  if (call.flag('JSON')) return call.printJson({ invitation, id });
  call.print(invitation);
  const use = name
    ? 'login INVITATION'
    : `peer add INVITATION${call.flag('MIRROR') ? ' --mirror' : ''}${call.flag('TEAM') ? ' --team' : ''}`;
  if (process.stderr.isTTY) call.say(`it works once, within seven days: aegis ${use}`);
}

function lineOf({ id, kind, user, project, trust, by, expires }: InvitationView): string {
  const whom = user === null ? `${trust ? 'trusted ' : ''}${kind} of ${project}` : `${kind} ${user}`;
  if (kind === 'git') return plain(`${id.slice(0, SHOWN_DIGITS)}  git address of ${project}  made by ${by}`);
  return plain(`${id.slice(0, SHOWN_DIGITS)}  ${whom}  made by ${by}  expires ${expires}`);
}

function invitationNamed(call: Invocation, open: readonly InvitationView[], word: string): InvitationView {
  const start = word.trim().startsWith('aegis') ? invitationId(parseInvitation(word).secret) : word.toLowerCase();
  if (start.length < FEWEST_DIGITS) throw call.misuse('give at least eight digits of the id');
  const [found, another] = open.filter(({ id }) => id.startsWith(start));
  if (found !== undefined && another === undefined) return found;
  throw new Problem(
    found
      ? 'more than one invitation has an id that starts so'
      : 'there is no such open invitation: it may have been used',
    'See those that still work: aegis site invitations',
  );
}

export async function invitations(call: Invocation<'WITHDRAW'>): Promise<void> {
  const connection = await Session.of(call).connection();
  const open = await connection.call('invitations', {});
  const word = call.value('WITHDRAW');
  if (word !== undefined) {
    const found = invitationNamed(call, open, word);
    await connection.call('withdrawInvitation', { id: found.id });
    if (call.flag('JSON')) return call.printJson(found);
    return call.done(`the invitation ${found.id.slice(0, SHOWN_DIGITS)} is withdrawn`);
  }
  if (call.flag('JSON')) call.printJson(open);
  else if (open.length === 0) call.done('no invitation is open');
  else call.print(open.map(lineOf).join('\n'));
}
