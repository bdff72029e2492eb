// Decides, after each record, what a site has to tell its team of sites, people and rules.
import { sameData } from '../data.js';
import type { AccountId, BranchId } from '../ids.js';
import type { Occasion } from '../log/machine.js';
import { keys } from '../log/rows.js';
import { announce, type ShortNotice } from '../model/replication-tables.js';
import { type Branch, branches } from '../model/tables.js';
import { followedRules, team } from '../model/team-tables.js';
import { ROLES, TRUNK } from '../model/types.js';
import type { ProjectEvent } from '../project-events.js';
import type { Draft, State } from '../state/store.js';
import { accountsOfPerson, removalsOf } from '../team/people.js';
import { isInTeam, isSteward } from '../team/sites.js';
import { noteRemarks, tellOfChanges, tellOfEarlierChanges, tellOfRestoredChanges } from './change-outbox.js';
import { makeKnown, tellOfPerson } from './people-outbox.js';

const branchesFrom = (state: State, id: BranchId): BranchId[] => [
  id,
  ...branches.need(state, id).children.flatMap((child) => branchesFrom(state, child)),
];

const rulesIn = (branch: Branch | undefined) =>
  branch && [branch.staff, branch.granted, branch.settings, branch.selfReviewIsProvisional];

const SETS_RULES = new Set<ProjectEvent['type']>(['RoleGranted', 'RoleRevoked', 'SettingsChanged', 'BranchOpened']);

/** A match can bring an ended removal to an account. Other sites withhold its roles until the steward names that. */
function branchesWithNewRemovals(draft: Draft, before: State, events: readonly ProjectEvent[]): BranchId[] {
  const accounts = events
    .flatMap((event) => (event.type === 'PersonUpdated' ? accountsOfPerson(draft, event.account) : []))
    .filter((account) => removalsOf(draft, account).length > removalsOf(before, account).length);
  if (accounts.length === 0) return [];
  const hasOne = ({ staff }: Branch): boolean =>
    ROLES.some((role) => staff[role].some((each) => accounts.includes(each)));
  return branchesFrom(draft, TRUNK).filter((id) => hasOne(branches.need(draft, id)));
}

/** A new steward states the rules of every branch, which makes void what a rival said meanwhile. */
function tellOfRules(draft: Draft, events: readonly ProjectEvent[], { n, time, actor }: Occasion): void {
  const before = draft.at(n - 1);
  const { steward } = team.need(draft);
  const touched = events.flatMap((event) => (SETS_RULES.has(event.type) && 'branch' in event ? event.branch : []));
  const changed = [...new Set(touched)].filter(
    (id) => !sameData(rulesIn(branches.get(before, id)), rulesIn(branches.need(draft, id))),
  );
  const due = sameData(team.get(before)?.steward, steward)
    ? new Set([...changed, ...branchesWithNewRemovals(draft, before, events)])
    : branchesFrom(draft, TRUNK);
  for (const branch of due) {
    const { staff } = branches.need(draft, branch);
    makeKnown(draft, n, [actor, ...ROLES.flatMap((role) => staff[role])]);
    followedRules.set(draft, [branch], {
      steward,
      sequence: (followedRules.get(draft, branch)?.sequence ?? 0) + 1,
      time,
    });
    announce(draft, n, { kind: 'own-notice', at: n, about: 'rules', branch });
  }
}

/** The notice that an event is, if it was made here. */
function bodyOf(event: ProjectEvent, actor: AccountId): ShortNotice | undefined {
  switch (event.type) {
    case 'SiteAdmitted':
    case 'SiteDismissed':
      return { kind: 'site', member: event.member, owner: event.owner, by: event.by };
    case 'AddressShared':
      return { kind: 'address', address: event.address };
    case 'StewardChanged':
      return { kind: 'steward', steward: event.steward, by: event.by, isClaimed: event.isClaimed };
    case 'BlobErased':
      return { kind: 'erasure', erased: event.erased, reason: event.reason, by: actor };
    default:
      return undefined;
  }
}

/** A key that is revoked on arrival is told of too, since the site that it came from may think it valid. */
function accountsIn(state: State, event: ProjectEvent, isRelayed: boolean): AccountId[] {
  if (event.type === 'KeyRevoked') return [keys.need(state, event.key).account];
  return !isRelayed && (event.type === 'PersonUpdated' || event.type === 'KeyAdded') ? [event.account] : [];
}

export function tellTeam(draft: Draft, events: readonly ProjectEvent[], occasion: Occasion): void {
  const { n, actor } = occasion;
  noteRemarks(draft, events, occasion);
  if (!isInTeam(draft)) return;
  const tell = (body: ShortNotice): void => announce(draft, n, { kind: 'own-notice', at: n, about: 'body', body });
  const [first] = events;
  const taken = first?.type === 'NoticeTaken' ? first.about : undefined;
  // People come first, since everything else names them.
  makeKnown(
    draft,
    n,
    taken
      ? []
      : events.flatMap((event) => ('by' in event ? [actor, event.by] : event.type === 'BlobErased' ? actor : [])),
  );
  for (const account of new Set(events.flatMap((event) => accountsIn(draft, event, taken !== undefined))))
    tellOfPerson(draft, n, account);
  for (const event of events) {
    const body = taken ? undefined : bodyOf(event, actor);
    if (body !== undefined) tell(body);
    if (event.type === 'StatementRuled' && taken !== 'ruling')
      tell({ kind: 'ruling', statement: event.statement, standing: event.standing });
  }
  if (isSteward(draft) && taken !== 'rules') tellOfRules(draft, events, occasion);
  if (first?.type === 'TeamJoined') tellOfEarlierChanges(draft, occasion);
  if (first?.type === 'LogRestored') tellOfRestoredChanges(draft, occasion);
  tellOfChanges(draft, events, occasion);
}
