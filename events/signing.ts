// Ed25519 signatures. Each signed message has a prefix with its kind and its site, so a signature cannot be reused in
// another context.
import { createPrivateKey, createPublicKey, type KeyObject, sign, verify } from 'node:crypto';
import type { z } from 'zod';
import { HEX_32_BYTES } from './hash.js';

/** The 32 bytes of a public key, as hexadecimal. */
export type PublicKey = string & z.$brand<'PublicKey'>;
export type SignatureKind = 'command' | 'request' | 'receipt' | 'notice' | 'bundle';

export interface KeyPair {
  readonly publicKey: PublicKey;
  readonly privateKey: KeyObject;
}

const PRIVATE_DER_PREFIX = Buffer.from('302e020100300506032b657004220420', 'hex');
const SIGNATURE_BYTES = 64;

export const isPublicKey = (text: string): text is PublicKey => HEX_32_BYTES.test(text);

/** For a key that a format stores as its 32 bytes. */
export const publicKeyFromBytes = (bytes: Buffer): PublicKey => bytes.toString('hex') as PublicKey;

export function keyPairFromSeed(seed: Uint8Array): KeyPair {
  const privateKey = createPrivateKey({ key: Buffer.concat([PRIVATE_DER_PREFIX, seed]), format: 'der', type: 'pkcs8' });
  const { x = '' } = privateKey.export({ format: 'jwk' });
  return { privateKey, publicKey: publicKeyFromBytes(Buffer.from(x, 'base64url')) };
}

export function signRaw(pair: KeyPair, message: Uint8Array): Buffer {
  return sign(null, message, pair.privateKey);
}

/**
 * Parsing a key is a large part of the cost of verifying, so callers that verify many signatures should cache the
 * result.
 */
export function parseKey(key: PublicKey): KeyObject | undefined {
  if (!isPublicKey(key)) return undefined;
  const x = Buffer.from(key, 'hex').toString('base64url');
  return createPublicKey({ key: { kty: 'OKP', crv: 'Ed25519', x }, format: 'jwk' });
}

type AnyKey = PublicKey | KeyObject;

/** Undefined if the key or the signature is malformed. */
function keyToCheck(key: AnyKey, signature: Uint8Array): KeyObject | undefined {
  if (signature.length !== SIGNATURE_BYTES) return undefined;
  return typeof key === 'string' ? parseKey(key) : key;
}

export function verifyRaw(key: AnyKey, message: Uint8Array, signature: Uint8Array): boolean {
  const parsed = keyToCheck(key, signature);
  return parsed !== undefined && verify(null, message, parsed, signature);
}

export interface Statement {
  readonly kind: SignatureKind;
  readonly site: PublicKey;
  readonly bytes: Uint8Array;
}

const prefixed = ({ kind, site, bytes }: Statement): Buffer =>
  Buffer.concat([Buffer.from(`aegis-${kind}-v1\n${site}\n`), bytes]);

export const signStatement = (pair: KeyPair, statement: Statement): Buffer => signRaw(pair, prefixed(statement));

export const verifyStatement = (key: AnyKey, statement: Statement, signature: Uint8Array): boolean =>
  verifyRaw(key, prefixed(statement), signature);

/** Verifies in the thread pool, so that many checks can use several cores. */
export function verifyStatementAside(key: AnyKey, statement: Statement, signature: Uint8Array): Promise<boolean> {
  const parsed = keyToCheck(key, signature);
  if (parsed === undefined) return Promise.resolve(false);
  return new Promise((resolve) => {
    verify(null, prefixed(statement), parsed, signature, (error, genuine) => resolve(!error && genuine));
  });
}
