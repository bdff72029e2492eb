// Free text, names and addresses are never stored in a record. Each is a blob of salt and text, so that it can be erased,
// and its hash cannot be matched against a guess afterwards.
import { bytesToText, textToBytes } from './byte-text.js';
import { sha256 } from './hash.js';
import type { TextRef } from './model/types.js';

export const SALT_BYTES = 16;
export const MAX_TEXT_BYTES = 1024 * 1024;

export interface TextBlob {
  readonly hash: TextRef;
  readonly bytes: Buffer;
}

export function textBlob(text: string, salt: Uint8Array): TextBlob {
  const bytes = Buffer.concat([salt, textToBytes(text)]);
  return { hash: sha256(bytes) as TextRef, bytes };
}

/**
 * A deterministic salt, for text that several sites import independently from one package or commit and must hash
 * identically.
 */
export function derivedSalt(origin: string, field: string): Buffer {
  return Buffer.from(sha256(`aegis-salt-v1\n${origin}\n${field}`), 'hex').subarray(0, SALT_BYTES);
}

export const textOfBlob = (bytes: Uint8Array): string => bytesToText(bytes.subarray(SALT_BYTES));
