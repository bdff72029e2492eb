// The rules for a team's people. What the sites know of an account merges as a set, so any order gives the same result.
import type { BodyOf, NoticeOf } from '../commands/notices.js';
import type { CommandOf } from '../commands/project.js';
import { sameData } from '../data.js';
import { sortedSet } from '../history/revision.js';
import type { AccountId } from '../ids.js';
import { SITE_ACTOR } from '../log/envelope.js';
import { type Context, present, unless } from '../log/machine.js';
import { accountNames, type KeyRow, keys } from '../log/rows.js';
import { childrenOf } from '../model/lookups.js';
import { type Branch, branches } from '../model/tables.js';
import { keysOfAccount, type Person, people, type Removal } from '../model/team-tables.js';
import { TRUNK } from '../model/types.js';
import type { ProjectEvent } from '../project-events.js';
import type { Refusal } from '../refusals.js';
import { type State, scratchOn } from '../state/store.js';
import { accountsOfPerson, newPerson, personOf, removalsOf, standingRemovals } from '../team/people.js';
import { isSteward, ownSite } from '../team/sites.js';
import { holds, needsRole, type OnBranch, type Verdict } from './conditions.js';
import { holdingsOn, roleLosses, wasGrantedOn } from './staff.js';
import { needsPresence, needsSteward, needsTeam } from './team.js';
import { voidPassesSince, voidSelfReviews } from './void-passes.js';

const rowOf = (state: State, account: AccountId): Person => personOf(state, account) ?? newPerson(ownSite(state));

const needsAccount = (state: State, account: AccountId): Refusal | false =>
  !accountNames.get(state, account) && { code: 'not-found', what: 'the account' };

/** Such a key cannot be replaced, so a removal leaves it, and only stops what it signs. */
const derivesFromSite = ({ held, vouchedBy }: Omit<KeyRow, 'account'>): boolean => held && vouchedBy === SITE_ACTOR;

/** Sites that share several projects each record a removal in all of them. The first to do so made it. */
function mergedRemovals(all: readonly Removal[]): Removal[] {
  const ordered = all.toSorted(
    (left, right) => left.time - right.time || (left.id + left.site < right.id + right.site ? -1 : 1),
  );
  return ordered.filter(({ id }, index) => ordered.findIndex((each) => each.id === id) === index);
}

function merged(own: Person, other: Person): Person {
  const rank = ({ described, profile }: Person): string => `${String(described).padStart(16, '0')} ${profile}`;
  const { kind, profile, described } = rank(other) > rank(own) ? other : own;
  return {
    home: sortedSet([own.home, other.home])[0] as Person['home'],
    kind,
    profile,
    described,
    removals: mergedRemovals([...own.removals, ...other.removals]),
    undone: sortedSet([...own.undone, ...other.undone]),
    same: sortedSet([...own.same, ...other.same]),
  };
}

const update = (state: State, account: AccountId, person: Person): ProjectEvent | false =>
  !sameData(personOf(state, account), person) && { type: 'PersonUpdated', account, person };

/** Takes the keys and roles of all of a person's accounts. `spared` are keys that the caller has seen to. */
function shutOutEvents(
  state: State,
  accounts: readonly AccountId[],
  by: AccountId,
  spared: readonly string[],
  heirs: readonly AccountId[],
): ProjectEvent[] {
  const known = accounts.filter((account) => accountNames.get(state, account));
  const revoked = known
    .flatMap((account) => keysOfAccount.get(state, account) ?? [])
    .filter(
      (key) => !keys.need(state, key).revoked && !derivesFromSite(keys.need(state, key)) && !spared.includes(key),
    );
  const above = { lost: [], administrators: heirs };
  return [
    ...known.map((account): ProjectEvent => ({ type: 'AccountRemoved', account, by })),
    ...revoked.map((key): ProjectEvent => ({ type: 'KeyRevoked', key })),
    ...roleLosses(state, branches.need(state, TRUNK), (_, { account }) => accounts.includes(account), above),
  ];
}

/**
 * A removal that the log has already changes nothing, even if a readmission has ended it. Only at the steward does the
 * remover inherit from a last administrator, or the owner of any site could make themselves one.
 */
export function removeFromTeam({ state, id, time }: Context, command: CommandOf<'RemoveAccount'>): ProjectEvent[] {
  const { account, by, removal = standingRemovals(state, account)[0]?.id ?? id } = command;
  if (removalsOf(state, account).some((each) => each.id === removal)) return [];
  const own = rowOf(state, account);
  const person = merged(own, { ...own, removals: [{ id: removal, by, site: ownSite(state), time }] });
  const accounts = accountsOfPerson(state, account);
  const heirs =
    isSteward(state) && !command.heirless && !accounts.includes(by) && !needsPresence(state, by) ? [by] : [];
  return [{ type: 'PersonUpdated', account, person }, ...shutOutEvents(state, accounts, by, [], heirs)];
}

export function sharePerson(
  { state, time }: Context,
  { account, kind, profile, undone }: CommandOf<'SharePerson'>,
): Verdict {
  const own = rowOf(state, account);
  const isNews = own.kind !== kind || own.profile !== profile;
  const described = isNews ? Math.max(time, own.described + 1) : own.described;
  const known = undone.filter((id) => removalsOf(state, account).some((removal) => removal.id === id));
  return unless(
    [needsTeam(state), needsAccount(state, account)],
    update(state, account, merged(own, { ...own, kind, profile, described, undone: known })),
  );
}

function sharedRoles(state: State, branch: Branch, accounts: readonly AccountId[]): ProjectEvent[] {
  const held = holdingsOn(branch).filter(({ account }) => accounts.includes(account));
  const grants = [...new Set(held.map(({ role }) => role))].flatMap((role) => {
    const inherited = !held.some((each) => each.role === role && wasGrantedOn(branch, each)) || undefined;
    return accounts
      .filter((account) => !holds(branch, role, account))
      .map((account): ProjectEvent => ({ type: 'RoleGranted', branch: branch.id, account, role, inherited }));
  });
  return grants.concat(childrenOf(state, branch).flatMap((child) => sharedRoles(state, child, accounts)));
}

/** From now on the accounts have the same roles, count as one for separation of duties, and are removed together. */
export function matchAccounts(on: OnBranch, { account, other }: CommandOf<'MatchAccounts'>): Verdict {
  const { state, branch } = on;
  const accounts = sortedSet([...accountsOfPerson(state, account), ...accountsOfPerson(state, other)]);
  const isNews = !accountsOfPerson(state, account).includes(other);
  const updates = accounts.map((each) =>
    update(state, each, { ...rowOf(state, each), same: accounts.filter((one) => one !== each) }),
  );
  const barred =
    needsRole(on, 'administrator') ||
    needsTeam(state) ||
    [account, other].map((each) => needsAccount(state, each) || needsPresence(state, each)).find(Boolean);
  if (barred || !isNews) return unless([barred]);
  return unless<ProjectEvent>(
    [needsSteward(state)],
    { type: 'AccountsMatched', account, other },
    ...updates,
    ...sharedRoles(state, branch, accounts),
    ...voidSelfReviews(state, accounts),
  );
}

/** A key from a site that had not heard of a removal is revoked as it arrives. */
function keyEvents(state: State, { account, keys: listed }: BodyOf<'person'>, isInformed: boolean): ProjectEvent[] {
  return [...new Map(listed.map((row) => [row.key, row])).values()].flatMap((row) => {
    const { key, held, vouchedBy } = row;
    const known = keys.get(state, key);
    if (known !== undefined && (known.account !== account || known.revoked)) return [];
    const isRevoked = row.revoked || (known === undefined && !isInformed && !derivesFromSite(row));
    return present<ProjectEvent>(
      known === undefined && { type: 'KeyAdded', key, account, held, vouchedBy },
      isRevoked && { type: 'KeyRevoked', key },
    );
  });
}

export function takePerson({ state }: Context, { body }: NoticeOf<'person'>): Verdict {
  const { account, name } = body;
  const person = merged(personOf(state, account) ?? body.person, body.person);
  const after = scratchOn(state);
  people.set(after, [account], person);
  const accounts = accountsOfPerson(after, account);
  const removals = removalsOf(after, account);
  const isInformed = removals.every(({ id }) => body.person.undone.includes(id));
  // A match may bring a removal from one account to another.
  const fresh = removals.find((removal) => {
    const had = accounts.map((each) => removalsOf(state, each).some(({ id }) => id === removal.id));
    return !had.includes(true) || (had.includes(false) && standingRemovals(after, account).includes(removal));
  });
  const ofKeys = keyEvents(state, body, isInformed);
  const settled = body.keys.filter(({ revoked }) => revoked || isInformed).map(({ key }) => key);
  return unless<ProjectEvent>(
    [],
    !accountNames.get(state, account) && { type: 'AccountIntroduced', account, name },
    update(state, account, person),
    ...ofKeys,
    ...(fresh ? shutOutEvents(state, accounts, fresh.by, settled, []) : []),
    ...(fresh ? voidPassesSince(state, accounts, fresh.time) : []),
    ...(!fresh && accounts.length > accountsOfPerson(state, account).length ? voidSelfReviews(state, accounts) : []),
  );
}
