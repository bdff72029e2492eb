// Ed25519 signatures. Each is made under a prefix that names its kind and its site, so none can stand in for another.
import { createPrivateKey, createPublicKey, type KeyObject, sign, verify } from 'node:crypto';

/** The 32 bytes of a public key, as hexadecimal. */
export type PublicKey = string;
export type SignatureKind = 'command' | 'request' | 'receipt' | 'bundle';

export interface KeyPair {
  readonly publicKey: PublicKey;
  readonly privateKey: KeyObject;
}

const PRIVATE_DER_PREFIX = Buffer.from('302e020100300506032b657004220420', 'hex');
const MAX_PARSED_KEYS = 1000;
const MAX_CHECKED_AHEAD = 5000;
const MAX_BYTES_AHEAD = 4096;
const parsedKeys = new Map<PublicKey, KeyObject>();

export function keyPairFromSeed(seed: Uint8Array): KeyPair {
  const privateKey = createPrivateKey({ key: Buffer.concat([PRIVATE_DER_PREFIX, seed]), format: 'der', type: 'pkcs8' });
  const { x = '' } = privateKey.export({ format: 'jwk' });
  return { privateKey, publicKey: Buffer.from(x, 'base64url').toString('hex') };
}

export function signRaw(pair: KeyPair, message: Uint8Array): Buffer {
  return sign(null, message, pair.privateKey);
}

const isWellFormed = (key: PublicKey, signature: Uint8Array): boolean =>
  /^[0-9a-f]{64}$/.test(key) && signature.length === 64;

function parsedKey(key: PublicKey): KeyObject {
  let parsed = parsedKeys.get(key);
  if (parsed === undefined) {
    const x = Buffer.from(key, 'hex').toString('base64url');
    parsed = createPublicKey({ key: { kty: 'OKP', crv: 'Ed25519', x }, format: 'jwk' });
    if (parsedKeys.size >= MAX_PARSED_KEYS) parsedKeys.clear();
    parsedKeys.set(key, parsed);
  }
  return parsed;
}

export const verifyRaw = (key: PublicKey, message: Uint8Array, signature: Uint8Array): boolean =>
  isWellFormed(key, signature) && verify(null, message, parsedKey(key), signature);

export interface Statement {
  readonly kind: SignatureKind;
  readonly site: PublicKey;
  readonly bytes: Uint8Array;
}

const prefixed = ({ kind, site, bytes }: Statement): Buffer =>
  Buffer.concat([Buffer.from(`aegis-${kind}-v1\n${site}\n`), bytes]);

export const signStatement = (pair: KeyPair, statement: Statement): Buffer => signRaw(pair, prefixed(statement));

/** By signature: what was found genuine ahead of its turn. Each is used once. */
const checkedAhead = new Map<string, { readonly key: PublicKey; readonly message: Buffer }>();
const nameOf = (signature: Uint8Array): string =>
  Buffer.from(signature.buffer, signature.byteOffset, signature.length).toString('latin1');

export function verifyStatement(key: PublicKey, statement: Statement, signature: Uint8Array): boolean {
  const message = prefixed(statement);
  const name = nameOf(signature);
  const known = checkedAhead.get(name);
  checkedAhead.delete(name);
  return (known?.key === key && known.message.equals(message)) || verifyRaw(key, message, signature);
}

const verifyAside = (key: PublicKey, message: Buffer, signature: Uint8Array): Promise<boolean> =>
  new Promise((resolve) => {
    if (!isWellFormed(key, signature)) return resolve(false);
    verify(null, message, parsedKey(key), signature, (error, genuine) => resolve(!error && genuine));
  });

/** On another core, for those who have many to check. */
export const verifyStatementAside = (key: PublicKey, statement: Statement, signature: Uint8Array): Promise<boolean> =>
  verifyAside(key, prefixed(statement), signature);

/** Does on another core what a later `verifyStatement` would do. It changes no answer. */
export async function checkAhead(key: PublicKey, statement: Statement, signature: Uint8Array): Promise<void> {
  if (statement.bytes.length > MAX_BYTES_AHEAD) return;
  const message = prefixed(statement);
  if (!(await verifyAside(key, message, signature))) return;
  if (checkedAhead.size >= MAX_CHECKED_AHEAD) checkedAhead.clear();
  checkedAhead.set(nameOf(signature), { key, message });
}
