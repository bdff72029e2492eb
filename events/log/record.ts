// The stored form of a record, and of the message that holds a list of them. docs/formats.md specifies both.

import { promisify } from 'node:util';
import { deflateRaw, inflateRawSync } from 'node:zlib';
import { z } from 'zod';
import { hash, publicKey } from '../commands/parts.js';
import { sameData } from '../data.js';
import { type Hash, hashFromBytes, sha256 } from '../hash.js';
import { PackedFormat, pack, unpack } from '../message-pack.js';

export const NO_RECORD = hashFromBytes(new Uint8Array(32));
/** A longer body goes in a blob, so that any record fits in a message on any server. */
export const MAX_INLINE_BODY_BYTES = 128 * 1024;
const MAX_MESSAGE_BYTES = 64 * 1024 * 1024;
const DEFLATE_ABOVE_BYTES = 4096;

const bytes = z.custom<Uint8Array>((value) => value instanceof Uint8Array);

const bodySchema = z.object({
  command: bytes,
  facts: z.unknown().optional(),
  events: z.array(
    z.custom<{ type: string }>((event) => typeof (event as { type?: unknown } | null)?.type === 'string'),
  ),
});

const headSchema = z.object({
  n: z.int().positive(),
  prev: hash,
  time: z.int().nonnegative(),
  actor: z.string().brand<'AccountId'>(),
  id: z.string().brand<'Uuid'>(),
  key: publicKey.optional(),
  signature: bytes.optional(),
});

const storedSchema = z.union([headSchema.extend(bodySchema.shape), headSchema.extend({ body: hash })]);
const messageSchema = z.union([z.object({ records: z.array(bytes) }), z.object({ deflated: bytes })]);

export type RecordHead = z.infer<typeof headSchema>;
export interface RecordBody {
  /** The exact bytes that the actor signed. */
  readonly command: Uint8Array;
  /** What the site computed from file contents, which rules cannot read. */
  readonly facts?: unknown;
  readonly events: readonly { readonly type: string }[];
}
export type LogRecord = RecordHead & RecordBody;
export type StoredRecord = LogRecord | (RecordHead & { readonly body: Hash });

function recordsInMessage(value: unknown): Uint8Array[] {
  const message = messageSchema.parse(value);
  if ('records' in message) return message.records;
  const options = { maxOutputLength: MAX_MESSAGE_BYTES, chunkSize: 4 * message.deflated.length + 64 };
  return z.array(bytes).parse(unpack(inflateRawSync(message.deflated, options)));
}

const RECORD = new PackedFormat<StoredRecord>('a record', { 1: (value) => storedSchema.parse(value) });
const BODY = new PackedFormat<RecordBody>("a record's body", { 1: (value) => bodySchema.parse(value) });
const MESSAGE = new PackedFormat('a log message', { 1: recordsInMessage });

const LEAF = Uint8Array.of(0);

/** The leaf hash of RFC 9162, which also links the chain. */
export const recordHash = (stored: Uint8Array): Hash => sha256(Buffer.concat([LEAF, stored]));

export interface EncodedRecord {
  readonly stored: Uint8Array;
  /** The body, if it is too long to be stored in the record. */
  readonly spilled?: Uint8Array;
}

export function encodeRecord(head: RecordHead, body: RecordBody): EncodedRecord {
  const whole = RECORD.encode(Object.assign({}, head, body));
  if (whole.length <= MAX_INLINE_BODY_BYTES) return { stored: whole };
  const spilled = BODY.encode(body);
  return { stored: RECORD.encode({ ...head, body: sha256(spilled) }), spilled };
}

export const decodeRecord = (stored: Uint8Array): StoredRecord => RECORD.decode(stored);

export const decodeBody = (blob: Uint8Array): RecordBody => BODY.decode(blob);

/** Whether decoding the encoded record returns exactly the original. */
export function readsBackAs(record: LogRecord, { stored, spilled }: EncodedRecord): boolean {
  const read = decodeRecord(stored);
  return sameData(record, spilled === undefined ? read : { ...read, body: undefined, ...decodeBody(spilled) });
}

/** Whether a blob begins as `encodeRecord` begins a body: a map, its version, and the key `command`. */
export const startsAsBody = (blob: Uint8Array): boolean =>
  /^8[34]a17601a7636f6d6d616e64/.test(Buffer.from(blob.subarray(0, 12)).toString('hex'));

/** A long message is compressed in the thread pool. */
export async function encodeMessage(records: readonly Uint8Array[]): Promise<Uint8Array> {
  const length = records.reduce((sum, stored) => sum + stored.length, 0);
  if (length <= DEFLATE_ABOVE_BYTES) return MESSAGE.encode({ records });
  const options = { level: 3, chunkSize: length };
  return MESSAGE.encode({ deflated: await promisify(deflateRaw)(pack(records), options) });
}

export const decodeMessage = (data: Uint8Array): Uint8Array[] => MESSAGE.decode(data);
