// The accounts in a site's directory: their keys, and the rules for removing and readmitting a person.
import { z } from 'zod';
import { addedIn } from '../commands/marks.js';
import { accountId, actor, command, hash, list, logId, publicKey, text, uuid } from '../commands/parts.js';
import type { AccountId } from '../ids.js';
import { SITE_ACTOR } from '../log/envelope.js';
import type { KeyEvent } from '../log/key-rules.js';
import { decideKeys, evolveKeys } from '../log/key-rules.js';
import type { Context, Decision, Occasion } from '../log/machine.js';
import { refuse, unless } from '../log/machine.js';
import type { KeyRow } from '../log/rows.js';
import { accountNames, keys, peopleMovedAt } from '../log/rows.js';
import { ACCOUNT_KINDS } from '../model/types.js';
import type { PublicKey } from '../signing.js';
import type { Draft, State } from '../state/store.js';
import type { Account } from './rows.js';
import { accountHandles, accounts, suspendedKeys } from './rows.js';

const by = actor;

export const peopleSchemas = [
  command('CreateAccount', { account: accountId, handle: hash, name: text, kind: z.enum(ACCOUNT_KINDS), by }),
  command('SetProfile', { account: accountId, profile: text }),
  /** `askedWith` is a key of the same account, which must still be valid when this is recorded. */
  addedIn(2, command('AddOwnKey', { account: accountId, key: publicKey, askedWith: publicKey })),
  addedIn(2, command('RevokeKeys', { account: accountId, by })),
  /** `removal` names one that was made elsewhere, or before a restore. It is `heirless` unless the owner made it. */
  addedIn(
    2,
    command('RemoveAccount', {
      account: accountId,
      by,
      removal: uuid.optional(),
      heirless: z.literal(true).optional(),
    }),
  ),
  /** `undone` are a team's other removals of the account, which end too. */
  addedIn(2, command('ReadmitAccount', { account: accountId, by, undone: list(uuid).optional() })),
  /** An account that another site of a project's team made. It does not take its name at this site. */
  addedIn(2, command('AdoptAccount', { account: accountId, name: text, kind: z.enum(ACCOUNT_KINDS), project: logId })),
  addedIn(2, command('SuspendKey', { key: publicKey, suspended: z.boolean(), by })),
] as const;

type PeopleCommand = z.infer<(typeof peopleSchemas)[number]>;
type Past<From extends PeopleCommand['type'], Type> = Omit<Extract<PeopleCommand, { type: From }>, 'type'> & {
  type: Type;
};

export type PeopleEvent =
  | Extract<KeyEvent, { type: 'KeyAdded' | 'KeyRevoked' }>
  | Past<'CreateAccount', 'AccountCreated'>
  | Past<'AdoptAccount', 'AccountAdopted'>
  | Past<'SetProfile', 'ProfileSet'>
  | Past<'RevokeKeys', 'AccountShutOut'>
  | Past<'RemoveAccount', 'AccountRemoved'>
  | Past<'ReadmitAccount', 'AccountReadmitted'>
  | Past<'SuspendKey', 'KeySuspensionSet'>;

/**
 * Whether the key is derived from the site's key. Only the site's owner can use such a key, and it cannot be replaced.
 * A browser's key may also be `held`, but is not derived.
 */
export const derivesFromSite = ({ held, vouchedBy }: KeyRow): boolean => held && vouchedBy === SITE_ACTOR;

/** The keys that `RevokeKeys` would revoke. */
export const revocableKeys = (state: State, account: Account): PublicKey[] =>
  account.keys.filter((key) => {
    const row = keys.need(state, key);
    return !row.revoked && !derivesFromSite(row);
  });

function shutOut(state: State, account: Account, by: AccountId): PeopleEvent[] {
  const revoked = revocableKeys(state, account).map((key): PeopleEvent => ({ type: 'KeyRevoked', key }));
  return [...revoked, { type: 'AccountShutOut', account: account.id, by }];
}

export function decidePeople({ state }: Context, command: PeopleCommand): Decision<PeopleEvent | KeyEvent> {
  if (command.type === 'CreateAccount') {
    const taken = accountHandles.get(state, command.handle) !== undefined;
    return unless([taken && { code: 'taken', what: 'the name' }], { ...command, type: 'AccountCreated' });
  }
  if (command.type === 'SuspendKey') {
    const changed = (suspendedKeys.get(state, command.key) === true) !== command.suspended;
    return unless<PeopleEvent>(
      [!keys.get(state, command.key) && { code: 'not-found', what: 'the key' }],
      changed && { ...command, type: 'KeySuspensionSet' },
    );
  }
  const account = accounts.get(state, command.account);
  if (command.type === 'AdoptAccount') {
    const isOwn = account !== undefined && account.teams === undefined;
    return unless([isOwn && { code: 'taken', what: 'the account' }], { ...command, type: 'AccountAdopted' });
  }
  if (account === undefined) return refuse({ code: 'not-found', what: 'the account' });
  switch (command.type) {
    case 'SetProfile':
      return unless([], { ...command, type: 'ProfileSet' });
    case 'AddOwnKey':
      if (keys.need(state, command.askedWith).revoked || account.removal) return refuse({ code: 'revoked-key' });
      return decideKeys(state, {
        type: 'AddKey',
        account: account.id,
        key: command.key,
        held: false,
        vouchedBy: account.id,
      });
    case 'RevokeKeys':
      return unless([], ...shutOut(state, account, command.by));
    case 'RemoveAccount':
      if (account.removal) return unless([]);
      return unless<PeopleEvent>([], ...shutOut(state, account, command.by), { ...command, type: 'AccountRemoved' });
    case 'ReadmitAccount':
      return unless<PeopleEvent>([], account.removal && { ...command, type: 'AccountReadmitted' });
  }
}

const BLANK = { profile: null, profiledAt: 0, keys: [], revokedAt: 0, shutOutAt: 0, removal: null, undone: [] };

function editAccount(draft: Draft, id: AccountId, fields: Partial<Account>): void {
  accounts.set(draft, [id], { ...accounts.need(draft, id), ...fields });
}

export function evolvePeople(draft: Draft, event: PeopleEvent, { n, id: command, time }: Occasion): void {
  peopleMovedAt.set(draft, [], n);
  switch (event.type) {
    case 'AccountCreated': {
      const { account: id, name, kind } = event;
      accountNames.set(draft, [id], name);
      accountHandles.set(draft, [event.handle], id);
      return accounts.set(draft, [id], { id, name, kind, ...BLANK });
    }
    case 'AccountAdopted': {
      const { account: id, name, kind, project } = event;
      const known = accounts.get(draft, id);
      accountNames.set(draft, [id], name);
      return accounts.set(draft, [id], {
        ...BLANK,
        ...known,
        id,
        name,
        kind,
        teams: [...new Set([...(known?.teams ?? []), project])],
      });
    }
    case 'ProfileSet':
      return editAccount(draft, event.account, { profile: event.profile, profiledAt: time });
    case 'KeyAdded':
      editAccount(draft, event.account, { keys: [...accounts.need(draft, event.account).keys, event.key] });
      return evolveKeys(draft, event);
    case 'KeyRevoked':
      editAccount(draft, keys.need(draft, event.key).account, { revokedAt: n });
      return evolveKeys(draft, event);
    case 'AccountShutOut':
      return editAccount(draft, event.account, { revokedAt: n, shutOutAt: n });
    case 'AccountRemoved':
      return editAccount(draft, event.account, {
        removal: { id: event.removal ?? command, by: event.by, record: n, heirless: event.heirless },
      });
    case 'AccountReadmitted': {
      const { removal, undone } = accounts.need(draft, event.account);
      const ended = new Set([...undone, ...(removal ? [removal.id] : []), ...(event.undone ?? [])]);
      return editAccount(draft, event.account, { removal: null, undone: [...ended] });
    }
    case 'KeySuspensionSet':
      return suspendedKeys.set(draft, [event.key], event.suspended || undefined);
  }
}
