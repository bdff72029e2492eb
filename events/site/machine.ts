// The state machine of the site's directory. The site writes each record itself, after its API has authorised the
// caller, who is named in `by`.

import { z } from 'zod';
import { markFindersOf } from '../commands/marks.js';
import { actor, branchId, command, keyCommands, logId } from '../commands/parts.js';
import { NewerFormat } from '../format.js';
import { SITE_ACTOR } from '../log/envelope.js';
import { decideKeys, evolveKeys, type KeyEvent } from '../log/key-rules.js';
import { type Context, type Decision, type Machine, type Occasion, refuse, unless } from '../log/machine.js';
import type { Refusal } from '../refusals.js';
import type { Draft, State } from '../state/store.js';
import { decideInvitations, evolveInvitations, type InvitationEvent, invitationSchemas } from './invitations.js';
import { decidePeers, evolvePeers, isLinkEvent, isPeerCommand, type LinkEvent, peerSchemas } from './peers.js';
import { decidePeople, evolvePeople, type PeopleEvent, peopleSchemas } from './people.js';
import { aliases, projectNames, projects } from './rows.js';

/** A project's name is also used as a directory name, and must not end like a branch, change or delta number. */
export const PROJECT_NAME = /^(?!.*\.[CD]?\d+$)[\p{L}\p{N}_][\p{L}\p{N}_.+-]{0,99}$/u;

const by = actor;
const label = z.string().max(200);

const schema = z.discriminatedUnion('type', [
  ...keyCommands,
  ...peerSchemas,
  ...invitationSchemas,
  ...peopleSchemas,
  command('RegisterProject', { project: logId, label, by }),
  command('HideProject', { project: logId, by }),
  command('SetAlias', { label, project: logId, branch: branchId, by }),
  command('RemoveAlias', { label, by }),
]);

export type SiteCommand = z.infer<typeof schema>;
type Past<From extends SiteCommand['type'], Type> = Omit<Extract<SiteCommand, { type: From }>, 'type'> & { type: Type };

export type SiteEvent =
  | KeyEvent
  | LinkEvent
  | InvitationEvent
  | PeopleEvent
  | Past<'RegisterProject', 'ProjectRegistered'>
  | Past<'HideProject', 'ProjectHidden'>
  | Past<'SetAlias', 'AliasSet'>
  | Past<'RemoveAlias', 'AliasRemoved'>;

const nameTaken = (state: State, name: string): Refusal | false =>
  (projectNames.get(state, name) ?? aliases.get(state, name)) !== undefined && {
    code: 'taken',
    what: `the name "${name}"`,
  };

function decide(context: Context, command: SiteCommand): Decision<SiteEvent> {
  const { state, actor } = context;
  if (actor !== SITE_ACTOR) return refuse({ code: 'site-only' });
  if (isPeerCommand(command)) return decidePeers(context, command);
  switch (command.type) {
    case 'CreateLog':
    case 'RaiseRules':
    case 'AddKey':
    case 'RevokeKey':
      return decideKeys(state, command);
    case 'MakeInvitation':
    case 'UseInvitation':
    case 'WithdrawInvitation':
      return decideInvitations(context, command);
    case 'RegisterProject':
      return unless([nameTaken(state, command.label)], { ...command, type: 'ProjectRegistered' });
    case 'HideProject':
      return unless(
        [projects.get(state, command.project)?.hidden !== false && { code: 'not-found', what: 'the project' }],
        { ...command, type: 'ProjectHidden' },
      );
    case 'SetAlias':
      return unless([nameTaken(state, command.label)], { ...command, type: 'AliasSet' });
    case 'RemoveAlias':
      return unless(
        [!aliases.get(state, command.label) && { code: 'not-found', what: `the alias "${command.label}"` }],
        { ...command, type: 'AliasRemoved' },
      );
    default:
      return decidePeople(context, command);
  }
}

function evolveOne(draft: Draft, event: SiteEvent, occasion: Occasion): void {
  if (isLinkEvent(event)) return evolvePeers(draft, event, occasion.time);
  switch (event.type) {
    case 'AccountCreated':
    case 'AccountAdopted':
    case 'ProfileSet':
    case 'KeyAdded':
    case 'KeyRevoked':
    case 'AccountShutOut':
    case 'AccountRemoved':
    case 'AccountReadmitted':
    case 'KeySuspensionSet':
      return evolvePeople(draft, event, occasion);
    case 'InvitationMade':
    case 'InvitationUsed':
    case 'InvitationWithdrawn':
      return evolveInvitations(draft, event, occasion);
    case 'ProjectRegistered':
      projectNames.set(draft, [event.label], event.project);
      return projects.set(draft, [event.project], { id: event.project, label: event.label, hidden: false });
    case 'ProjectHidden': {
      const entry = projects.need(draft, event.project);
      projectNames.set(draft, [entry.label], undefined);
      return projects.set(draft, [entry.id], { ...entry, hidden: true });
    }
    case 'AliasSet':
      return aliases.set(draft, [event.label], { label: event.label, project: event.project, branch: event.branch });
    case 'AliasRemoved':
      return aliases.set(draft, [event.label], undefined);
    case 'LogCreated':
    case 'RulesRaised':
      return evolveKeys(draft, event);
    default:
      throw new NewerFormat('an event', (event as { type: string }).type);
  }
}

export const siteMachine: Machine<SiteCommand, SiteEvent> = {
  schema,
  ...markFindersOf(schema),
  mayBeUnsigned: () => false,
  decide,
  evolve(draft, events, occasion) {
    for (const event of events) evolveOne(draft, event, occasion);
  },
};
