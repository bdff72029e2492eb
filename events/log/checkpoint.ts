// A checkpoint: the site's signature on a log's size and root, in the text form of C2SP's signed notes.
import { hashFromBytes, sha256 } from '../hash.js';
import type { LogId } from '../ids.js';
import { type KeyPair, type PublicKey, signRaw, verifyRaw } from '../signing.js';
import type { TreeHead } from './merkle.js';

export interface Checkpoint extends TreeHead {
  /** The UUID of the project, or of the site for its own log. */
  readonly log: LogId;
}

const originOf = (log: LogId): string => `aegis/v1/${log}`;

const bodyOf = ({ log, size, root }: Checkpoint): string =>
  `${originOf(log)}\n${size}\n${Buffer.from(root, 'hex').toString('base64')}\n`;

const keyIdOf = (log: LogId, key: PublicKey): Buffer =>
  Buffer.from(sha256(`${originOf(log)}\n\x01`, Buffer.from(key, 'hex')), 'hex').subarray(0, 4);

const noteOf = (checkpoint: Checkpoint, key: PublicKey, signature: Uint8Array): string => {
  const signed = Buffer.concat([keyIdOf(checkpoint.log, key), signature]).toString('base64');
  return `${bodyOf(checkpoint)}\n— ${originOf(checkpoint.log)} ${signed}\n`;
};

export function signCheckpoint(site: KeyPair, checkpoint: Checkpoint): string {
  return noteOf(checkpoint, site.publicKey, signRaw(site, Buffer.from(bodyOf(checkpoint))));
}

const NOTE = /^aegis\/v1\/([0-9a-f-]{36})\n(\d{1,15})\n([A-Za-z0-9+/]{43}=)\n\n— \S+ (\S+)\n$/;

/** Parses a checkpoint without verifying its signature. */
export function parseCheckpoint(text: string): Checkpoint | undefined {
  const [, log, size, root] = NOTE.exec(text) ?? [];
  if (log === undefined || root === undefined) return undefined;
  return { log: log as LogId, size: Number(size), root: hashFromBytes(Buffer.from(root, 'base64')) };
}

/** Parses a checkpoint. Returns undefined unless this key signed it and its text is unaltered. */
export function openCheckpoint(text: string, key: PublicKey): Checkpoint | undefined {
  const checkpoint = parseCheckpoint(text);
  if (checkpoint === undefined) return undefined;
  const signature = Buffer.from(NOTE.exec(text)?.[4] ?? '', 'base64').subarray(4);
  const genuine = verifyRaw(key, Buffer.from(bodyOf(checkpoint)), signature);
  return genuine && noteOf(checkpoint, key, signature) === text ? checkpoint : undefined;
}

/** The short form of a key that people compare. */
export const fingerprintOf = (key: PublicKey): string =>
  `SHA256:${Buffer.from(sha256(Buffer.from(key, 'hex')), 'hex').toString('base64url')}`;
