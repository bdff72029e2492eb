// The rules for promised trust, for receipts that come alone, and for breaks in a log's history.
import type { CommandOf } from '../commands/project.js';
import { type Context, refuse, unless } from '../log/machine.js';
import { identity, treeHeadOf } from '../log/rows.js';
import { branches, knownChangeSets } from '../model/tables.js';
import { ROLES, type SignedReceipt } from '../model/types.js';
import type { ProjectEvent } from '../project-events.js';
import type { Refusal } from '../refusals.js';
import { needsRole, type OnBranch, type Verdict } from '../rules/conditions.js';
import { openReceipt } from '../rules/receipts.js';
import type { Draft } from '../state/store.js';
import type { PeerEvent } from './commands.js';
import { acceptedBreaks, formerSites, promisedTrust } from './rows.js';

export const promiseTrust = (on: OnBranch, command: CommandOf<'PromiseTrust'>): Verdict =>
  unless<ProjectEvent>([needsRole(on, 'administrator')], { ...command, type: 'TrustPromised' });

export const redeemTrust = ({ state }: Context, { invitation, site }: CommandOf<'RedeemTrust'>): Verdict =>
  unless<ProjectEvent>(
    [!promisedTrust.get(state, invitation) && { code: 'not-found', what: 'the promise of trust' }],
    { type: 'TrustRedeemed', invitation },
    { type: 'SiteTrusted', site },
  );

export const acceptRestore = (on: OnBranch, command: CommandOf<'AcceptRestore'>): Verdict =>
  unless<ProjectEvent>([needsRole(on, 'administrator')], { ...command, type: 'RestoreAccepted' });

export function receiveReceipts({ state }: Context, { receipts }: CommandOf<'ReceiveReceipts'>): Verdict {
  const fresh = new Map<string, SignedReceipt[]>();
  for (const receipt of receipts) {
    const id = openReceipt(receipt)?.changeSet;
    if (id === undefined) return refuse({ code: 'bad-signature' });
    const known = knownChangeSets.get(state, id);
    if (known === undefined) return refuse({ code: 'missing-dependency', needs: id });
    const added = fresh.get(id) ?? [];
    if (![...known.receipts, ...added].some(({ text }) => text === receipt.text)) fresh.set(id, [...added, receipt]);
  }
  return {
    ok: true,
    events: [...fresh].map(([changeSet, list]) => ({ type: 'ReceiptsAdded', changeSet, receipts: list })),
  };
}

const needsHead = ({ state, n }: Context, { size, root }: { size: number; root: string }): Refusal | false =>
  (size !== n - 1 || treeHeadOf(state, size).root !== root) && {
    code: 'malformed',
    detail: 'it does not name the log that it continues',
  };

export const markRestore = (context: Context, command: CommandOf<'MarkRestore'>): Verdict =>
  unless<ProjectEvent>([needsHead(context, command)], { ...command, type: 'LogRestored' });

/** The staff of the lost site have no keys here, so whoever promotes the mirror gets its roles to hand out. */
export function promoteMirror(on: OnBranch, { administrator, name, ...command }: CommandOf<'PromoteMirror'>): Verdict {
  const open = (branch: string): string[] => [branch, ...branches.need(on.state, branch).children.flatMap(open)];
  const roles = ROLES.filter((role) => role !== 'checker');
  return unless<ProjectEvent>(
    [
      needsHead(on, command),
      identity.need(on.state).site === command.site && { code: 'malformed', detail: 'the log is no mirror' },
    ],
    { ...command, type: 'MirrorPromoted' },
    { type: 'AccountIntroduced', account: administrator, name },
    ...open(on.branch.id).flatMap((branch) =>
      roles.map((role): ProjectEvent => ({ type: 'RoleGranted', branch, account: administrator, role })),
    ),
  );
}

export function evolvePeers(draft: Draft, event: PeerEvent): void {
  if (event.type === 'TrustPromised' || event.type === 'TrustRedeemed')
    promisedTrust.set(draft, [event.invitation], event.type === 'TrustPromised' || undefined);
  if (event.type === 'RestoreAccepted') acceptedBreaks.set(draft, [event.site, event.offered], true);
  if (event.type !== 'MirrorPromoted') return;
  const before = identity.need(draft);
  formerSites.set(draft, [before.site], true);
  identity.set(draft, [], { ...before, site: event.site });
}
