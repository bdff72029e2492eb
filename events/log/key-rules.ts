// The rules for creating a log, raising its rules version, and adding and revoking keys. A key's validity depends on
// position in the log, never on the clock.
import type { z } from 'zod';
import type { keyCommands } from '../commands/parts.js';
import type { PublicKey } from '../signing.js';
import type { Draft, State } from '../state/store.js';
import { type Decision, unless } from './machine.js';
import { accountNames, type Identity, identity, type KeyRow, keys } from './rows.js';
import { knownRules, rulesOf } from './rules-version.js';

export type KeyCommand = z.infer<(typeof keyCommands)[number]>;

export type KeyEvent =
  | ({ readonly type: 'LogCreated' } & Identity)
  | { readonly type: 'RulesRaised'; readonly rules: number }
  | ({ readonly type: 'KeyAdded'; readonly key: PublicKey } & Omit<KeyRow, 'revoked'>)
  | { readonly type: 'KeyRevoked'; readonly key: PublicKey };

export function decideKeys(state: State, command: KeyCommand): Decision<KeyEvent> {
  switch (command.type) {
    case 'CreateLog':
      return unless([], { ...command, type: 'LogCreated' });
    case 'RaiseRules':
      return unless([], command.rules > rulesOf(state) && { ...command, type: 'RulesRaised' });
    case 'AddKey':
      return unless(
        [
          !accountNames.get(state, command.account) && { code: 'not-found', what: 'the account' },
          keys.get(state, command.key) && { code: 'taken', what: 'the key' },
        ],
        { ...command, type: 'KeyAdded' },
      );
    case 'RevokeKey': {
      const row = keys.get(state, command.key);
      return unless(
        [!row && { code: 'not-found', what: 'the key' }],
        !row?.revoked && { ...command, type: 'KeyRevoked' },
      );
    }
  }
}

export function evolveKeys(draft: Draft, event: KeyEvent): void {
  if ('rules' in event) knownRules(event.rules);
  if (event.type === 'LogCreated') identity.set(draft, [], { log: event.log, site: event.site, rules: event.rules });
  else if (event.type === 'RulesRaised') identity.set(draft, [], { ...identity.need(draft), rules: event.rules });
  else if (event.type === 'KeyRevoked') keys.set(draft, [event.key], { ...keys.need(draft, event.key), revoked: true });
  else {
    const { account, held, vouchedBy } = event;
    keys.set(draft, [event.key], { account, held, vouchedBy, revoked: false });
  }
}
