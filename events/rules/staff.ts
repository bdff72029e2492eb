// The rules for granting and revoking roles. From rules version 2, revoking a role also revokes it on the branches that
// inherited it.
import type { CommandOf } from '../commands/project.js';
import type { AccountId } from '../ids.js';
import { present, unless } from '../log/machine.js';
import { accountNames } from '../log/rows.js';
import { rulesOf } from '../log/rules-version.js';
import { childrenOf } from '../model/lookups.js';
import type { Branch } from '../model/tables.js';
import { branches } from '../model/tables.js';
import type { Role } from '../model/types.js';
import { ROLES } from '../model/types.js';
import type { ProjectEvent } from '../project-events.js';
import type { Refusal } from '../refusals.js';
import type { State } from '../state/store.js';
import { accountsOfPerson } from '../team/people.js';
import type { OnBranch, Verdict } from './conditions.js';
import { holds, needsRole } from './conditions.js';
import { needsOwnRules, needsPresence } from './team.js';

export interface Holding {
  readonly role: Role;
  readonly account: AccountId;
}

export const holdingsOn = ({ staff }: Branch): Holding[] =>
  ROLES.flatMap((role) => staff[role].map((account) => ({ role, account })));

/** Whether the role was granted on this branch, rather than inherited from its parent. */
export const wasGrantedOn = (branch: Branch, { role, account }: Holding): boolean =>
  branch.granted[role].includes(account);

interface Above {
  readonly lost: readonly Holding[];
  /** These accounts become the administrators of a branch that would be left with none. */
  readonly administrators: readonly AccountId[];
}

/**
 * The events that revoke roles on a branch and its descendants. A role granted directly on an open branch survives its
 * revocation on the parent.
 */
export function roleLosses(
  state: State,
  branch: Branch,
  isTaken: (branch: Branch, holding: Holding) => boolean,
  above: Above,
): ProjectEvent[] {
  const followsParent = (holding: Holding): boolean =>
    above.lost.some(({ role, account }) => role === holding.role && account === holding.account) &&
    !(branch.status === 'open' && wasGrantedOn(branch, holding));
  const lost = holdingsOn(branch).filter((holding) => isTaken(branch, holding) || followsParent(holding));
  const remaining = branch.staff.administrator.filter(
    (administrator) => !lost.some(({ role, account }) => role === 'administrator' && account === administrator),
  );
  const heirs = remaining.length === 0 ? above.administrators : [];
  const inherited = branch.parent !== null || undefined;
  return [
    ...lost.map((holding): ProjectEvent => ({ type: 'RoleRevoked', branch: branch.id, ...holding })),
    ...heirs.map(
      (account): ProjectEvent => ({
        type: 'RoleGranted',
        branch: branch.id,
        account,
        role: 'administrator',
        inherited,
      }),
    ),
    ...childrenOf(state, branch).flatMap((child) =>
      roleLosses(state, child, isTaken, { lost, administrators: [...remaining, ...heirs] }),
    ),
  ];
}

/** Provisional self-review exists for someone who works alone, and ends when there is another reviewer. */
export const endOfSelfReview = (branch: Branch): ProjectEvent | false =>
  branch.selfReviewIsProvisional && {
    type: 'SettingsChanged',
    branch: branch.id,
    settings: { ...branch.settings, developerMayReview: false },
    details: branch.details,
  };

function grant({ state, branch, actor }: OnBranch, command: CommandOf<'SetRole'>): ProjectEvent[] {
  const { account, role } = command;
  const parent = branches.get(state, branch.parent);
  const inherited = (command.inherited && parent && holds(parent, role, account)) || undefined;
  const granted: ProjectEvent = { type: 'RoleGranted', branch: branch.id, account, role, inherited };
  if (holds(branch, role, account)) {
    const becomesOwn = rulesOf(state) >= 2 && !inherited && !wasGrantedOn(branch, command);
    return becomesOwn ? [granted] : [];
  }
  const bringsReviewer = role === 'reviewer' && (account !== actor || branch.staff.reviewer.length > 0);
  return present(granted, rulesOf(state) >= 2 && bringsReviewer && endOfSelfReview(branch));
}

export function revoke(
  { state, branch }: Pick<OnBranch, 'state' | 'branch'>,
  { account, role }: Holding,
): ProjectEvent[] {
  if (!holds(branch, role, account)) return [];
  if (rulesOf(state) < 2) return [{ type: 'RoleRevoked', branch: branch.id, account, role }];
  const isTaken = (on: Branch, holding: Holding): boolean =>
    on.id === branch.id && holding.role === role && accountsOfPerson(state, account).includes(holding.account);
  return roleLosses(state, branch, isTaken, { lost: [], administrators: [] });
}

/** The accounts of one person gain and lose a role together. */
export function setRole(on: OnBranch, command: CommandOf<'SetRole'>): Verdict {
  const { branch, state } = on;
  const { account, role, held } = command;
  const accounts = accountsOfPerson(state, account);
  const last = !held && role === 'administrator' && branch.staff.administrator.every((each) => accounts.includes(each));
  const events = held ? accounts.flatMap((each) => grant(on, { ...command, account: each })) : revoke(on, command);
  const faults = present<Refusal>(
    needsRole(on, 'administrator'),
    !accountNames.get(state, account) && { code: 'not-found', what: 'the account' },
    last && { code: 'last-administrator' },
    held && needsPresence(state, account),
  );
  return unless<ProjectEvent>(
    faults.length > 0 ? faults : [events.length > 0 && needsOwnRules(state, branch)],
    ...events,
  );
}

/** Whether anyone can still write is known only to the site, so the event says who took its word for it. */
export function appointAdministrator({ state, branch }: OnBranch, command: CommandOf<'AppointAdministrator'>): Verdict {
  const { account, by } = command;
  const isKnown = [account, by].every((each) => accountNames.get(state, each));
  const granted: ProjectEvent[] = [
    { type: 'AdministratorAppointed', branch: branch.id, account, by },
    { type: 'RoleGranted', branch: branch.id, account, role: 'administrator' },
  ];
  return unless<ProjectEvent>(
    [
      !isKnown && { code: 'not-found', what: 'the account' },
      needsPresence(state, account),
      needsOwnRules(state, branch),
    ],
    ...(holds(branch, 'administrator', account) ? [] : granted),
  );
}
