// Describes the events of a team, and finds who is behind a record that relays an act.
import { authorAmong } from '../../events/evolve/relayed.js';
import type { AccountId } from '../../events/ids.js';
import { people, statementRecords, statements, team } from '../../events/model/team-tables.js';
import type { Standing, StatementKind } from '../../events/model/types.js';
import type { EventOf, ProjectEvent } from '../../events/project-events.js';
import type { PublicKey } from '../../events/signing.js';
import type { State } from '../../events/state/store.js';
import type { ProjectRecord } from './history.js';
import { isoTime, type Names } from './names.js';

export interface Doer {
  readonly actor: AccountId;
  readonly time: number;
  /** Set if they acted at another site, and the record only relays that. */
  readonly from?: PublicKey | undefined;
}

export function doerOf({ events, actor, time }: Pick<ProjectRecord, 'events' | 'actor' | 'time'>): Doer {
  const author = authorAmong(events);
  const [first] = events;
  if (author === undefined) return { actor, time };
  const from = first?.type === 'ActPassed' ? first.act.site : first?.type === 'NoticeTaken' ? first.site : undefined;
  return { actor: author.actor, time: author.time, from };
}

const STATEMENTS: Record<StatementKind, string> = {
  comment: 'comment',
  request: 'request for review',
  check: 'check',
  pass: 'pass',
  fail: 'fail',
  unpass: 'withdrawal of a pass',
};

const STANDINGS: Record<Standing, string> = {
  counted: 'counts',
  stale: 'is about an earlier version, and does not count',
  late: 'came too late, and does not count',
  unentitled: 'does not count, since its author had no right to it when it arrived',
  blocked: 'does not count, since a check, a thread or another report stood in its way',
};

export function statementRuledBy(state: State, { statement }: EventOf<'StatementRuled'>) {
  const { change, record } = statementRecords.need(state, statement);
  return statements.need(state, change, record);
}

export async function rulingInWords(names: Names, event: EventOf<'StatementRuled'>): Promise<string> {
  const { kind, who, site, time } = statementRuledBy(names.state, event);
  const made = `by ${await names.person(who)} at ${names.site(site)}, made ${isoTime(time)}`;
  return `the ${STATEMENTS[kind]} ${made}, ${STANDINGS[event.standing]}`;
}

async function personInWords(names: Names, before: State, { account, person }: EventOf<'PersonUpdated'>) {
  const old = people.get(before, account);
  const name = await names.person(account);
  const lines = old === undefined ? [`${name} is a person of the team, from ${names.site(person.home)}`] : [];
  for (const { id, by, site, time } of person.removals)
    if (!old?.removals.some((known) => known.id === id))
      lines.push(`${name} was removed at ${names.site(site)} by ${await names.person(by)}, ${isoTime(time)}`);
  if (person.undone.length > (old?.undone.length ?? 0)) lines.push(`${name} is readmitted`);
  for (const other of person.same)
    if (!old?.same.includes(other)) lines.push(`${name} and ${await names.person(other)} are one person`);
  return lines.length > 0 ? lines : [`the team has news of the account of ${name}`];
}

async function proposalInWords(names: Names, { site, proposal }: EventOf<'ProposalUpdated'>): Promise<string[]> {
  const steps = proposal.steps.map(
    async ({ what, who, time }) => `${what} by ${await names.person(who)}, ${isoTime(time)}`,
  );
  return [`at ${names.site(site)} it is ${proposal.state}`, ...(await Promise.all(steps))];
}

/** Undefined for an event that is not about a team. */
export async function teamEffectsOf(names: Names, n: number, event: ProjectEvent): Promise<string[] | undefined> {
  switch (event.type) {
    case 'TeamJoined': {
      const sites = event.members.map(({ site }) => names.site(site)).join(', ');
      const steward = names.site(event.steward.site);
      return [`${await names.person(event.by)} put the project in the team of ${sites}, whose steward is ${steward}`];
    }
    case 'SiteAdmitted':
      return [`${names.site(event.member.site)} is in the team, on the word of ${await names.person(event.by)}`];
    case 'SiteDismissed':
      return [`${names.site(event.member.site)} is dismissed from the team by ${await names.person(event.by)}`];
    case 'AddressShared':
      return [`${names.site(event.site)} says where it can be reached`];
    case 'StewardChanged': {
      const { steward, isClaimed } = event;
      const by = await names.person(event.by);
      const old = names.site(team.need(names.state.at(n - 1)).steward.site);
      const how = isClaimed ? `${by} claimed the stewardship from ${old}` : `${by} handed the stewardship from ${old}`;
      return [`${how} ${isClaimed ? 'for' : 'to'} ${names.site(steward.site)}, as number ${steward.number}`];
    }
    case 'RulesFollowed':
      return [`its roles and settings are those of ${names.site(event.steward.site)}, as of ${isoTime(event.time)}`];
    case 'PersonUpdated':
      return personInWords(names, names.state.at(n - 1), event);
    case 'AccountsMatched':
      return [`${await names.person(event.account)} and ${await names.person(event.other)} are one person`];
    case 'NoticeTaken':
      return [`${names.site(event.site)} signed a notice of the kind "${event.about}"`];
    case 'ActPassed':
      return [
        `${await names.person(event.author.actor)} signed this at ${names.site(event.act.site)}, for the steward`,
      ];
    case 'ProposalUpdated':
      return proposalInWords(names, event);
    case 'ProposalWithdrawn':
      return ['its home site has withdrawn it'];
    case 'ChangeTakenOver':
      return [`it is taken over from its home site, and ${await names.person(event.developer)} develops it here`];
    case 'VerdictStated':
      return [`a ${STATEMENTS[event.verdict]} of content ${event.digest.slice(0, 10)}, for its home site to count`];
    case 'StatementHeard':
      return [`a ${STATEMENTS[event.kind]}${event.check ? ` ${event.check}` : ''} from ${names.site(event.site)}`];
    case 'StatementRuled':
      return [await rulingInWords(names, event)];
    default:
      return undefined;
  }
}
