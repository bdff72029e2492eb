// The rules for promised trust, for receipts that arrive without a change set, and for breaks in a log's history.
import type { CommandOf } from '../commands/project.js';
import type { Hash } from '../hash.js';
import type { BranchId } from '../ids.js';
import type { Context } from '../log/machine.js';
import { refuse, unless } from '../log/machine.js';
import { identity, keys, treeHeadOf } from '../log/rows.js';
import { rulesOf } from '../log/rules-version.js';
import { promisedTrust } from '../model/replication-tables.js';
import { branches, changeSets, demotions, knownChangeSets } from '../model/tables.js';
import type { ChangeSet, Receipt, SignedReceipt } from '../model/types.js';
import { ROLES, TRUNK } from '../model/types.js';
import type { ProjectEvent } from '../project-events.js';
import type { Refusal } from '../refusals.js';
import type { State } from '../state/store.js';
import { ownsTeamSite } from '../team/people.js';
import type { OnBranch, Verdict } from './conditions.js';
import { needsRole } from './conditions.js';
import { receiptFault } from './receipts.js';

export const promiseTrust = (on: OnBranch, command: CommandOf<'PromiseTrust'>): Verdict =>
  unless<ProjectEvent>([needsRole(on, 'administrator')], { ...command, type: 'TrustPromised' });

/**
 * From rules version 2, a promise is cancelled when its creator loses the administrator role, or its signing key is
 * revoked.
 */
export function isPromised(state: State, invitation: Hash): boolean {
  const promise = promisedTrust.get(state, invitation);
  if (promise === undefined || rulesOf(state) < 2) return promise !== undefined;
  const demoted = (demotions.get(state, promise.by)?.record ?? 0) > promise.record;
  return !demoted && !keys.get(state, promise.key)?.revoked;
}

export const redeemTrust = ({ state }: Context, { invitation, site }: CommandOf<'RedeemTrust'>): Verdict =>
  unless<ProjectEvent>(
    [!isPromised(state, invitation) && { code: 'not-found', what: 'the promise of trust' }],
    { type: 'TrustRedeemed', invitation },
    { type: 'SiteTrusted', site },
  );

/** In a team every administrator may be at the site that was restored, so this site's owner may accept too. */
export const acceptRestore = (on: OnBranch, command: CommandOf<'AcceptRestore'>): Verdict =>
  unless<ProjectEvent>([!ownsTeamSite(on.state, on.actor) && needsRole(on, 'administrator')], {
    ...command,
    type: 'RestoreAccepted',
  });

export function receiveReceipts({ state }: Context, { receipts }: CommandOf<'ReceiveReceipts'>): Verdict {
  const fresh = new Map<Hash, SignedReceipt[]>();
  const setOf = (needs: Hash): ChangeSet | Refusal =>
    knownChangeSets.get(state, needs) ? changeSets.need(state, needs) : { code: 'missing-dependency', needs };
  for (const receipt of receipts) {
    const fault = receiptFault(state, receipt, setOf);
    if (fault) return refuse(fault);
    const { changeSet: id }: Receipt = JSON.parse(receipt.text);
    const known = knownChangeSets.need(state, id);
    const added = fresh.get(id) ?? [];
    if (![...known.receipts, ...added].some(({ text }) => text === receipt.text)) fresh.set(id, [...added, receipt]);
  }
  return {
    ok: true,
    events: [...fresh].map(([changeSet, list]) => ({ type: 'ReceiptsAdded', changeSet, receipts: list })),
  };
}

function needsHead({ state, n }: Context, { size, root }: { size: number; root: Hash }): Refusal | false {
  // An old log gets its `RaiseRules` record before any other, so the head may be the one just before that record.
  const justRaised = size === n - 2 && size > 0 && rulesOf(state.at(size)) < rulesOf(state);
  const continues = (size === n - 1 || justRaised) && treeHeadOf(state, size).root === root;
  return !continues && { code: 'malformed', detail: 'it does not name the log that it continues' };
}

export const markRestore = (context: Context, command: CommandOf<'MarkRestore'>): Verdict =>
  unless<ProjectEvent>([needsHead(context, command)], { ...command, type: 'LogRestored' });

/**
 * The staff of the lost site have no keys here, so whoever promotes the mirror gets the roles, and can grant them to
 * others.
 */
export function promoteMirror(on: OnBranch, { administrator, name, ...command }: CommandOf<'PromoteMirror'>): Verdict {
  const open = (branch: BranchId): BranchId[] => [branch, ...branches.need(on.state, branch).children.flatMap(open)];
  const roles = ROLES.filter((role) => role !== 'checker');
  const inherited = (branch: BranchId) => (rulesOf(on.state) >= 2 && branch !== TRUNK) || undefined;
  return unless<ProjectEvent>(
    [
      needsHead(on, command),
      identity.need(on.state).site === command.site && { code: 'malformed', detail: 'the log is no mirror' },
    ],
    { ...command, type: 'MirrorPromoted' },
    { type: 'AccountIntroduced', account: administrator, name },
    ...open(on.branch.id).flatMap((branch) =>
      roles.map(
        (role): ProjectEvent => ({
          type: 'RoleGranted',
          branch,
          account: administrator,
          role,
          inherited: inherited(branch),
        }),
      ),
    ),
  );
}
