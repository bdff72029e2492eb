// The invitations in a site's directory, and the events that invalidate an unused one.
import { z } from 'zod';
import { addedIn } from '../commands/marks.js';
import { accountId, actor, command, hash, logId, publicKey } from '../commands/parts.js';
import type { Hash } from '../hash.js';
import type { AccountId } from '../ids.js';
import type { Context, Decision, Occasion } from '../log/machine.js';
import { unless } from '../log/machine.js';
import { keys } from '../log/rows.js';
import type { PublicKey } from '../signing.js';
import type { Draft, State } from '../state/store.js';
import { listedTable } from '../state/table.js';
import { accounts, suspendedKeys } from './rows.js';

const by = actor;

const grant = z.discriminatedUnion('kind', [
  z.strictObject({ kind: z.literal('user'), account: accountId }),
  z.strictObject({ kind: z.literal('browser'), account: accountId, held: z.boolean() }),
  /** Reads the project over git's HTTP, any number of times. */
  addedIn(2, z.strictObject({ kind: z.literal('git'), account: accountId, project: logId })),
  z.strictObject({
    kind: z.literal('peer'),
    project: logId,
    mirror: addedIn(2, z.boolean().optional()),
    team: addedIn(2, z.boolean().optional()),
  }),
]);

export type Grant = z.infer<typeof grant>;

export const invitationSchemas = [
  command('MakeInvitation', { invitation: hash, grant, expires: z.int(), by, key: addedIn(2, publicKey.optional()) }),
  command('UseInvitation', { invitation: hash, key: publicKey }),
  addedIn(2, command('WithdrawInvitation', { invitation: hash, by })),
] as const;

type InvitationCommand = z.infer<(typeof invitationSchemas)[number]>;

interface Terms {
  readonly grant: Grant;
  readonly expires: number;
  readonly by: AccountId;
  /** The key that requested the invitation. Rules version 1 did not record it. */
  readonly key?: PublicKey;
}

export type InvitationEvent = { readonly invitation: Hash } & (
  | ({ readonly type: 'InvitationMade' } & Terms)
  | { readonly type: 'InvitationUsed'; readonly key: PublicKey }
  | { readonly type: 'InvitationWithdrawn'; readonly by: AccountId }
);

export interface Invitation extends Terms {
  /** The hash of its secret. */
  readonly id: Hash;
  readonly record: number;
  readonly time: number;
  readonly closed: 'used' | 'withdrawn' | null;
}

export const invitations = listedTable<[Hash], Invitation>('invitation');

/**
 * Why the invitation is no longer valid, as a phrase that follows "the invitation". A peer invitation also requires
 * that its creator still administers the project, which is not checked here.
 */
export function invitationFault(state: State, invitation: Invitation, now: number): string | undefined {
  const { closed, expires, key, record, grant } = invitation;
  if (closed !== null) return `has been ${closed}`;
  if (expires < now) return 'has expired';
  const people = [invitation.by, ...('account' in grant ? [grant.account] : [])];
  for (const id of people) {
    const { removal, shutOutAt, revokedAt } = accounts.need(state, id);
    if (removal !== null || shutOutAt > record)
      return 'ended when the person who made it, or whom it is for, was shut out';
    // If the creator's key is unknown, any revocation may have been of that key.
    if (key === undefined && revokedAt > record)
      return 'ended when a key of the person who made it, or whom it is for, was revoked or replaced';
  }
  if (key !== undefined && (keys.need(state, key).revoked || suspendedKeys.get(state, key)))
    return 'ended with the key that made it';
  return undefined;
}

export function decideInvitations({ state, time }: Context, command: InvitationCommand): Decision<InvitationEvent> {
  const found = invitations.get(state, command.invitation);
  if (command.type === 'MakeInvitation')
    return unless([found && { code: 'taken', what: 'the invitation' }], { ...command, type: 'InvitationMade' });
  const isGone = found === undefined || (command.type === 'UseInvitation' && invitationFault(state, found, time));
  return unless<InvitationEvent>(
    [Boolean(isGone) && { code: 'not-found', what: 'the invitation' }],
    command.type === 'UseInvitation'
      ? { ...command, type: 'InvitationUsed' }
      : found?.closed === null && { ...command, type: 'InvitationWithdrawn' },
  );
}

export function evolveInvitations(draft: Draft, event: InvitationEvent, { n, time }: Occasion): void {
  const id = event.invitation;
  if (event.type === 'InvitationMade') {
    const { type, invitation, ...terms } = event;
    return invitations.set(draft, [id], { ...terms, id, record: n, time, closed: null });
  }
  const closed = event.type === 'InvitationUsed' ? 'used' : 'withdrawn';
  invitations.set(draft, [id], { ...invitations.need(draft, id), closed });
}
