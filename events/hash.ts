// SHA-256 hashes, as lower-case hexadecimal.
import crypto from 'node:crypto';
import type { z } from 'zod';

export type Hash = string & z.$brand<'Hash'>;

/** The form of a hash, and of a public key. */
export const HEX_32_BYTES = /^[0-9a-f]{64}$/;

export const isHash = (text: string): text is Hash => HEX_32_BYTES.test(text);

/** For a hash that a format stores as its 32 bytes. */
export const hashFromBytes = (bytes: Uint8Array): Hash =>
  Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('hex') as Hash;

/** For a list of hashes that are stored end to end. */
export const hashesFromBytes = (bytes: Uint8Array): Hash[] =>
  Array.from({ length: bytes.length >> 5 }, (_, index) => hashFromBytes(bytes.subarray(index * 32, index * 32 + 32)));

export function sha256(...parts: (Uint8Array | string)[]): Hash {
  // Twice as fast on short input, and available since Node 20.12.
  if (parts.length === 1 && parts[0] !== undefined && crypto.hash) return crypto.hash('sha256', parts[0]) as Hash;
  const hash = crypto.createHash('sha256');
  for (const part of parts) hash.update(part);
  return hashFromBytes(hash.digest());
}

/** Hashes a value. Callers pass arrays, never objects, so that no order of keys can matter. */
export function hashOf(kind: string, value: readonly unknown[]): Hash {
  return sha256(`aegis-${kind}-v1\n${JSON.stringify(value)}`);
}

export const EMPTY_BLOB = sha256('');
