// The site's own commands that only restrict access: removing a person, linking an account to the same person's account
// at a lost site, and reapplying removals after a restore.
import type { CommandOf } from '../commands/project.js';
import type { AccountId, ChangeId } from '../ids.js';
import type { Context } from '../log/machine.js';
import { present, unless } from '../log/machine.js';
import { accountNames } from '../log/rows.js';
import { isAmong } from '../model/lookups.js';
import type { Branch } from '../model/tables.js';
import { branches, changes, erasures, removedAccounts, trustedSites } from '../model/tables.js';
import type { ProjectEvent } from '../project-events.js';
import type { Refusal } from '../refusals.js';
import type { PublicKey } from '../signing.js';
import type { State } from '../state/store.js';
import { isFollower, isInTeam } from '../team/sites.js';
import type { OnBranch, Verdict } from './conditions.js';
import { waitingState } from './integrate.js';
import type { Holding } from './staff.js';
import { roleLosses } from './staff.js';
import { removeFromTeam } from './team-people.js';

const needsAccount = (state: State, account: AccountId): Refusal | false =>
  !accountNames.get(state, account) && { code: 'not-found', what: 'the account' };

const distrust = (state: State, sites: readonly PublicKey[]): ProjectEvent[] =>
  [...new Set(sites)].filter((site) => trustedSites.get(state, site)).map((site) => ({ type: 'SiteDistrusted', site }));

/** Releases a review or integration that the removed person had begun, since it would block everyone else. */
function release(state: State, id: ChangeId, account: AccountId): ProjectEvent | false {
  const change = changes.get(state, id);
  if (change === undefined || change.removed || change.source === 'proposed') return false;
  if (change.state === 'being_reviewed')
    return change.claimedBy === account && { type: 'ReviewBeginUndone', change: id };
  if (change.state !== 'being_integrated' || change.integrator !== account) return false;
  const to = waitingState({ change, branch: branches.need(state, change.branch) });
  return { type: 'IntegrationUndone', change: id, to };
}

export function removeAccount(on: OnBranch, command: CommandOf<'RemoveAccount'>): Verdict {
  const { state, branch } = on;
  const { account, by, sites, claims } = command;
  const isTheirs = (_: Branch, holding: Holding): boolean => holding.account === account;
  const alone = () => [
    !removedAccounts.get(state, account) && ({ type: 'AccountRemoved', account, by } as const),
    ...roleLosses(state, branch, isTheirs, { lost: [], administrators: command.heirless ? [] : [by] }),
  ];
  return unless<ProjectEvent>(
    [
      needsAccount(state, account),
      needsAccount(state, by),
      account === by && { code: 'malformed', detail: 'an account cannot remove itself' },
    ],
    ...(isInTeam(state) ? removeFromTeam(on, command) : alone()),
    ...distrust(state, sites),
    ...[...new Set(claims)].map((id) => release(state, id, account)),
  );
}

/** Grants no role. For separation of duties, the former account's actions count as the new account's. */
export const succeedAccount = ({ state }: Context, command: CommandOf<'SucceedAccount'>): Verdict =>
  unless<ProjectEvent>(
    [needsAccount(state, command.account), needsAccount(state, command.former)],
    !isAmong(state, [command.former], command.account) && { ...command, type: 'AccountSucceeded' },
  );

export function repeatRemovals({ state, branch }: OnBranch, command: CommandOf<'RepeatRemovals'>): Verdict {
  const { by, roles, sites, erased, unpublished } = command;
  const isListed = ({ id }: Branch, holding: Holding): boolean =>
    roles.some(({ branch, role, account }) => branch === id && role === holding.role && account === holding.account);
  const closed = unpublished.map(({ branch: id, details }): ProjectEvent | undefined => {
    const settings = branches.get(state, id)?.settings;
    return settings && { type: 'SettingsChanged', branch: id, settings, details };
  });
  return unless<ProjectEvent>(
    [needsAccount(state, by)],
    ...roleLosses(state, branch, isListed, { lost: [], administrators: isFollower(state) ? [] : [by] }),
    ...distrust(state, sites),
    ...present(...closed),
    ...erased
      .filter((erasure) => !erasures.get(state, erasure.erased))
      .map((erasure): ProjectEvent => ({ type: 'BlobErased', ...erasure })),
  );
}
