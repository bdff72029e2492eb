// An invitation: one word that holds a site's address, its key and a secret that works once.
import { NewerFormat } from '../../events/format.js';
import type { Hash } from '../../events/hash.js';
import { sha256 } from '../../events/hash.js';
import { Problem } from '../../events/problem.js';
import type { PublicKey } from '../../events/signing.js';
import { publicKeyFromBytes } from '../../events/signing.js';

export interface Address {
  readonly url: string;
  /** Whether the TLS certificate must hold the site's key. Otherwise it must be one that the system trusts. */
  readonly pinned: boolean;
}

export interface Invitation extends Address {
  readonly kind: 'user' | 'peer';
  readonly key: PublicKey;
  readonly secret: string;
}

const PEER = 1;
const PINNED = 2;
const CHECK_DIGITS = 8;

export function writeInvitation({ kind, pinned, key, secret, url }: Invitation): string {
  const flags = (kind === 'peer' ? PEER : 0) | (pinned ? PINNED : 0);
  const text = Buffer.concat([Buffer.of(flags), Buffer.from(key + secret, 'hex'), Buffer.from(url)]).toString(
    'base64url',
  );
  return `aegis1_${text}${sha256(text).slice(0, CHECK_DIGITS)}`;
}

export function parseInvitation(word: string): Invitation {
  const [, version, text = '', check] = /^aegis(\d+)_([\w-]+)([0-9a-f]{8})$/.exec(word.trim()) ?? [];
  if (Number(version) > 1) throw new NewerFormat('the invitation', version);
  const bytes = Buffer.from(text, 'base64url');
  const flags = bytes[0] ?? 0;
  const url = bytes.toString('utf8', 65);
  if (check !== sha256(text).slice(0, CHECK_DIGITS) || !/^https?:\/\//.test(url) || !URL.canParse(url))
    throw new Problem('that is not a whole invitation', 'Copy all of the word that "aegis site invite" printed.');
  return {
    kind: flags & PEER ? 'peer' : 'user',
    url,
    pinned: Boolean(flags & PINNED),
    key: publicKeyFromBytes(bytes.subarray(1, 33)),
    secret: bytes.toString('hex', 33, 65),
  };
}

export function readInvitation(word: string, kind: Invitation['kind']): Invitation {
  const invitation = parseInvitation(word);
  if (invitation.kind === kind) return invitation;
  throw kind === 'peer'
    ? new Problem('the invitation is for a person, not a site', 'Use it with: aegis login INVITATION')
    : new Problem('the invitation is for a site, not a person', 'Use it with: aegis peer add INVITATION');
}

/** The hash that the site stores for an invitation, so that its log does not contain the secret. */
export const invitationId = (secret: string): Hash => sha256('aegis-invitation-v1\n', secret);
