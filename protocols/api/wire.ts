// The types and constants of the HTTP protocol between a client and a site, apart from views.
import type { Hash } from '../../events/hash.js';
import type { Refusal } from '../../events/refusals.js';
import type { KeyPair, PublicKey } from '../../events/signing.js';
import { isPublicKey, signStatement, verifyStatement } from '../../events/signing.js';

export const METRICS_TOKEN_PATH = '/v1/metrics-token';
export const MAX_JSON_BYTES = 256 * 1024 * 1024;
/** The response header for the site's one-time notices, as URL-encoded lines. */
export const NOTICE_HEADER = 'aegis-notice';
const TOKEN_WINDOW_MS = 24 * 60 * 60 * 1000;

export type Outcome =
  { readonly ok: true; readonly record: number } | { readonly ok: false; readonly refusals: readonly Refusal[] };

export interface WireCommand {
  /** The JSON that was signed. */
  readonly text: string;
  readonly key?: PublicKey | undefined;
  /** Base64. */
  readonly signature?: string | undefined;
}

export interface Submission {
  readonly commands: readonly WireCommand[];
  /** Small blobs that the commands name, as base64, which saves a round trip. */
  readonly blobs: readonly string[];
  /** For each of the first blobs, a similar one that the site can use as a delta base. */
  readonly bases?: readonly (Hash | null)[] | undefined;
}

export interface ErrorBody {
  readonly error: string;
  readonly hints: readonly string[];
}

/**
 * Makes a bearer token that identifies the caller. It is valid at one site only, and cannot sign commands: each has its
 * own signature.
 */
export function makeToken(pair: KeyPair, site: PublicKey, now: number): string {
  const signature = signStatement(pair, { kind: 'request', site, bytes: Buffer.from(String(now)) });
  return `v1.${pair.publicKey}.${now}.${signature.toString('base64url')}`;
}

export const isFresh = (token: string, now: number): boolean =>
  Math.abs(now - Number(token.split('.')[2])) < TOKEN_WINDOW_MS;

/** The key that made a token, or undefined if its signature is invalid. */
export function signerOf(token: string, site: PublicKey): PublicKey | undefined {
  const [version, key = '', time = '', signature = ''] = token.split('.');
  if (version !== 'v1' || !isPublicKey(key)) return undefined;
  const statement = { kind: 'request', site, bytes: Buffer.from(time) } as const;
  return verifyStatement(key, statement, Buffer.from(signature, 'base64url')) ? key : undefined;
}
