// The blobs that a record names, as the schemas declare them. Every blob in an event came from a command or a fact, in
// that record or an earlier one, so those two are all that the mirror, an erasure and the audit need to look at.
import type { z } from 'zod';
import { blobFinderOf, type Finder } from '../commands/marks.js';
import { projectCommandSchema } from '../commands/project.js';
import { EMPTY_BLOB, type Hash } from '../hash.js';
import type { Facts } from '../model/types.js';
import type { RecordBody } from './record.js';

export interface NamedBlob {
  readonly kind: 'text' | 'contents';
  /** The name of the field that holds it, for messages. */
  readonly field: string;
}

/** In the order of their first use. */
export type NamedBlobs = Map<Hash, NamedBlob>;

/** Adds the blobs that a finder visits in a value to those found already. */
export function collectBlobs(find: Finder, value: unknown, found: NamedBlobs = new Map()): NamedBlobs {
  find(value, (hash, { blob: kind = 'contents' }, field) => {
    const known = found.get(hash as Hash);
    if (hash !== EMPTY_BLOB && known?.kind !== 'text') found.set(hash as Hash, { kind, field });
  });
  return found;
}

/** For a single value. For many of one schema, make its finder once and call `collectBlobs`. */
export const blobsIn = (schema: z.ZodType, value: unknown): NamedBlobs => collectBlobs(blobFinderOf(schema), value);

const findCommandBlobs = blobFinderOf(projectCommandSchema);

export const commandOf = ({ command }: Pick<RecordBody, 'command'>): { type: string } =>
  JSON.parse(Buffer.from(command.buffer, command.byteOffset, command.byteLength).toString()).command;

/** For a record of a project's log. Pass `command` if it is already parsed. */
export function blobsOfRecord(record: RecordBody, command: unknown = commandOf(record)): NamedBlobs {
  const found = collectBlobs(findCommandBlobs, command);
  for (const { result } of (record.facts as Facts | undefined)?.merges ?? []) {
    if (result !== null && result !== EMPTY_BLOB) found.set(result, { kind: 'contents', field: 'merge' });
  }
  return found;
}

export const textsAmong = (blobs: NamedBlobs): Hash[] =>
  [...blobs].filter(([, { kind }]) => kind === 'text').map(([hash]) => hash);

/** Another site cannot send blobs that it has erased, so these commands may name blobs that are missing. */
export const mayLackBlobs = ({ type }: { type: string }): boolean =>
  type === 'ReceiveChangeSet' || type === 'ReceiveReceipts' || type === 'TakeNotice' || type === 'ReceiveGitHistory';
