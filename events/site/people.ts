// The accounts in a site's directory: their keys, and the rules for removing and readmitting a person.
import { z } from 'zod';
import { addedIn } from '../commands/marks.js';
import { accountId, actor, command, hash, publicKey, text } from '../commands/parts.js';
import type { AccountId } from '../ids.js';
import { SITE_ACTOR } from '../log/envelope.js';
import type { KeyEvent } from '../log/key-rules.js';
import { decideKeys, evolveKeys } from '../log/key-rules.js';
import type { Context, Decision, Occasion } from '../log/machine.js';
import { refuse, unless } from '../log/machine.js';
import type { KeyRow } from '../log/rows.js';
import { accountNames, keys } from '../log/rows.js';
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
  addedIn(2, command('RemoveAccount', { account: accountId, by })),
  addedIn(2, command('ReadmitAccount', { account: accountId, by })),
  addedIn(2, command('SuspendKey', { key: publicKey, suspended: z.boolean(), by })),
] as const;

type PeopleCommand = z.infer<(typeof peopleSchemas)[number]>;
type Past<From extends PeopleCommand['type'], Type> = Omit<Extract<PeopleCommand, { type: From }>, 'type'> & {
  type: Type;
};

export type PeopleEvent =
  | Extract<KeyEvent, { type: 'KeyAdded' | 'KeyRevoked' }>
  | Past<'CreateAccount', 'AccountCreated'>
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

function editAccount(draft: Draft, id: AccountId, fields: Partial<Account>): void {
  accounts.set(draft, [id], { ...accounts.need(draft, id), ...fields });
}

export function evolvePeople(draft: Draft, event: PeopleEvent, { n }: Occasion): void {
  switch (event.type) {
    case 'AccountCreated': {
      const { account: id, name, kind } = event;
      accountNames.set(draft, [id], name);
      accountHandles.set(draft, [event.handle], id);
      const blank = { profile: null, keys: [], revokedAt: 0, shutOutAt: 0, removal: null };
      return accounts.set(draft, [id], { id, name, kind, ...blank });
    }
    case 'ProfileSet':
      return editAccount(draft, event.account, { profile: event.profile });
    case 'KeyAdded':
      editAccount(draft, event.account, { keys: [...accounts.need(draft, event.account).keys, event.key] });
      return evolveKeys(draft, event);
    case 'KeyRevoked':
      editAccount(draft, keys.need(draft, event.key).account, { revokedAt: n });
      return evolveKeys(draft, event);
    case 'AccountShutOut':
      return editAccount(draft, event.account, { revokedAt: n, shutOutAt: n });
    case 'AccountRemoved':
      return editAccount(draft, event.account, { removal: { by: event.by, record: n } });
    case 'AccountReadmitted':
      return editAccount(draft, event.account, { removal: null });
    case 'KeySuspensionSet':
      return suspendedKeys.set(draft, [event.key], event.suspended || undefined);
  }
}
