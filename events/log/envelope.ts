// The bytes of a command, as its actor signs them: JSON, which a browser can make as well as the command line.
import type { AccountId, LogId, Uuid } from '../ids.js';
import type { KeyPair, PublicKey } from '../signing.js';
import { signStatement } from '../signing.js';

/** The actor for commands that a site issues itself. Their records are authenticated only by checkpoints. */
export const SITE_ACTOR = 'site' as AccountId;

export interface Envelope<Command = unknown> {
  readonly v: 1;
  /** The log that the command is for, so that it cannot be replayed into another. */
  readonly log: LogId;
  /** An idempotency key: a UUID chosen by the sender. A repeated command gets the original answer. */
  readonly id: Uuid;
  readonly actor: AccountId;
  readonly command: Command;
}

export interface SignedCommand {
  readonly bytes: Uint8Array;
  readonly key?: PublicKey | undefined;
  readonly signature?: Uint8Array | undefined;
}

export const unsignedCommand = (envelope: Omit<Envelope, 'v'>): SignedCommand => ({
  bytes: Buffer.from(JSON.stringify({ v: 1, ...envelope })),
});

export function signCommand(pair: KeyPair, site: PublicKey, envelope: Omit<Envelope, 'v'>): SignedCommand {
  const { bytes } = unsignedCommand(envelope);
  return { bytes, key: pair.publicKey, signature: signStatement(pair, { kind: 'command', site, bytes }) };
}
