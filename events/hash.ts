// SHA-256 hashes, as lower-case hexadecimal.
import crypto from 'node:crypto';

export type Hash = string;

export function sha256(...parts: (Uint8Array | string)[]): Hash {
  // Twice as fast on short input, and available since Node 20.12.
  if (parts.length === 1 && parts[0] !== undefined && crypto.hash) return crypto.hash('sha256', parts[0]);
  const hash = crypto.createHash('sha256');
  for (const part of parts) hash.update(part);
  return hash.digest('hex');
}

/** Hashes a value. Callers pass arrays, never objects, so that no order of keys can matter. */
export function hashOf(kind: string, value: readonly unknown[]): Hash {
  return sha256(`aegis-${kind}-v1\n${JSON.stringify(value)}`);
}

export const EMPTY_BLOB: Hash = 'e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855';
