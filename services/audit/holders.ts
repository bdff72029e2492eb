// Finds where each blob of a history is used, and which blobs contain given bytes.

import type { Hash } from '../../events/hash.js';
import { isHash } from '../../events/hash.js';
import type { FileId } from '../../events/ids.js';
import { blobsOfRecord } from '../../events/log/named-blobs.js';
import type { ProjectEvent } from '../../events/project-events.js';
import type { BlobSource } from '../reader/blobs.js';
import { changesIn } from './events.js';
import type { History } from './history.js';
import { Names } from './names.js';

export interface Holder {
  readonly blob: Hash;
  /** A description of where the blob first appears. */
  readonly place: string;
  /** The UUID of the file that the blob is a version of. */
  readonly file: FileId | undefined;
  /** The file's path. A version in a merged git commit has only this. */
  readonly path?: string;
  /** The version that was edited to make this one. */
  readonly base: Hash | undefined;
  /** For a text, the field of the command that names it. */
  readonly textField?: string | undefined;
}

const FIELD_WORDS: Record<string, string> = { blob: 'contents', object: 'git commit', tags: 'git tag' };

export async function holdersOf(history: History): Promise<Map<Hash, Holder>> {
  const names = new Names(history);
  const found = new Map<Hash, Holder>();
  const latest = new Map<string, Hash>();
  const bodies = new Set<Hash>();
  for await (const record of history.records()) {
    const { n, events } = record;
    if ('body' in record && typeof record.body === 'string' && isHash(record.body)) bodies.add(record.body);
    const whereIs = (about: readonly ProjectEvent[]): string => {
      const change = about.flatMap(changesIn).at(-1);
      return `${change ? `of ${names.change(change)}, ` : ''}in record ${n}`;
    };
    for (const event of events) {
      const where = whereIs([event]);
      const files =
        event.type === 'ChangeSetRecorded'
          ? [...event.changeSet.revisions, ...event.local]
          : 'blob' in event
            ? [event]
            : [];
      for (const { blob, path, file } of files) {
        if (blob === null) continue;
        if (found.get(blob)?.file === undefined)
          found.set(blob, { blob, place: `${path} ${where}`, file, path, base: latest.get(file) });
        latest.set(file, blob);
      }
    }
    for (const { id, files } of events.flatMap((event) => (event.type === 'GitHistoryKept' ? event.commits : [])))
      for (const { blob, path } of files ?? []) {
        const place = `${path} of git commit ${id.slice(0, 12)}, in record ${n}`;
        if (blob !== null && !found.has(blob)) found.set(blob, { blob, place, file: undefined, path, base: undefined });
      }
    for (const [blob, { kind, field }] of blobsOfRecord(record)) {
      const place = `the ${FIELD_WORDS[field] ?? field} ${whereIs(events)}`;
      // A git commit or tag that is kept whole repeats an author and a description.
      const textField = kind === 'text' || field === 'object' || field === 'tags' ? field : undefined;
      if (!found.has(blob)) found.set(blob, { blob, place, file: undefined, base: undefined, textField });
    }
  }
  // Blobs uploaded for a command that was then refused are still stored, although no record refers to them.
  for (const blob of history.content.hashes()) {
    if (!found.has(blob) && !bodies.has(blob))
      found.set(blob, { blob, place: 'contents that no record names', file: undefined, base: undefined });
  }
  return found;
}

export async function holdsAny(blobs: BlobSource, blob: Hash, needles: readonly Buffer[]): Promise<boolean> {
  if (blobs.sizeOf(blob) === undefined) return false;
  const overlap = needles.reduce((most, { length }) => Math.max(most, length), 0);
  let tail: Buffer = Buffer.alloc(0);
  for await (const piece of blobs.stream(blob)) {
    const window = tail.length === 0 ? piece : Buffer.concat([tail, piece]);
    if (needles.some((needle) => window.includes(needle))) return true;
    tail = window.subarray(Math.max(0, window.length - overlap));
  }
  return false;
}
