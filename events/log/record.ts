// The stored form of a record, and of the message that holds a list of them. docs/formats.md specifies both.
import { promisify } from 'node:util';
import { deflateRaw, inflateRawSync } from 'node:zlib';
import { Decoder, Encoder } from '@msgpack/msgpack';
import { z } from 'zod';
import { type Hash, sha256 } from '../hash.js';
import { Problem } from '../problem.js';

export const FORMAT_VERSION = 1;
export const NO_RECORD: Hash = '0'.repeat(64);
/** A longer body goes in a blob, so that any record fits in a message on any server. */
export const MAX_INLINE_BODY_BYTES = 128 * 1024;
const MAX_MESSAGE_BYTES = 64 * 1024 * 1024;
const DEFLATE_ABOVE_BYTES = 4096;

const bytes = z.custom<Uint8Array>((value) => value instanceof Uint8Array);
const hash = z.string().regex(/^[0-9a-f]{64}$/);

const bodySchema = z.object({
  command: bytes,
  facts: z.unknown().optional(),
  events: z.array(
    z.custom<{ type: string }>((event) => typeof (event as { type?: unknown } | null)?.type === 'string'),
  ),
});

const headSchema = z.object({
  v: z.literal(FORMAT_VERSION),
  n: z.int().positive(),
  prev: hash,
  time: z.int().nonnegative(),
  actor: z.string(),
  id: z.string(),
  key: hash.optional(),
  signature: bytes.optional(),
});

const storedSchema = z.union([headSchema.extend(bodySchema.shape), headSchema.extend({ body: hash })]);
const messageSchema = z.union([z.object({ records: z.array(bytes) }), z.object({ deflated: bytes })]);

export type RecordHead = z.infer<typeof headSchema>;
export interface RecordBody {
  /** The very bytes that the actor signed. */
  readonly command: Uint8Array;
  /** What the site worked out from file contents, which rules cannot read. */
  readonly facts?: unknown;
  readonly events: readonly { readonly type: string }[];
}
export type LogRecord = RecordHead & RecordBody;
export type StoredRecord = LogRecord | (RecordHead & { readonly body: Hash });

export class NewerFormat extends Problem {
  constructor(what: string, version: unknown) {
    super(`${what} has version ${String(version)}, which is newer than this program knows`, 'Install a newer aegis.');
  }
}

const [encoder, decoder] = [new Encoder({ ignoreUndefined: true }), new Decoder()];
const decode = (data: Uint8Array): unknown => decoder.decode(data);

export const pack = (value: unknown): Uint8Array => encoder.encode(value);

/** Decodes a MessagePack map that carries a format version in `v`. */
export function unpackVersioned(what: string, data: Uint8Array): unknown {
  const value = decode(data);
  const version = typeof value === 'object' && value !== null && 'v' in value ? value.v : undefined;
  if (typeof version === 'number' && version > FORMAT_VERSION) throw new NewerFormat(what, version);
  if (version !== FORMAT_VERSION) throw new Error(`${what} has no format version`);
  return value;
}

const LEAF = Uint8Array.of(0);

/** The leaf hash of RFC 9162, which also links the chain. */
export const recordHash = (stored: Uint8Array): Hash => sha256(Buffer.concat([LEAF, stored]));

export function encodeRecord(head: RecordHead, body: RecordBody): { stored: Uint8Array; spilled?: Uint8Array } {
  const whole = pack(Object.assign({}, head, body));
  if (whole.length <= MAX_INLINE_BODY_BYTES) return { stored: whole };
  const spilled = pack({ v: FORMAT_VERSION, ...body });
  return { stored: pack({ ...head, body: sha256(spilled) }), spilled };
}

export const decodeRecord = (stored: Uint8Array): StoredRecord =>
  storedSchema.parse(unpackVersioned('a record', stored));

export const decodeBody = (blob: Uint8Array): RecordBody => bodySchema.parse(unpackVersioned("a record's body", blob));

/** Whether a blob begins as `encodeRecord` begins a body: a map, its version, and the key `command`. */
export const startsAsBody = (blob: Uint8Array): boolean =>
  /^8[34]a17601a7636f6d6d616e64/.test(Buffer.from(blob.subarray(0, 12)).toString('hex'));

/** A long one is compressed on another thread. */
export async function encodeMessage(records: readonly Uint8Array[]): Promise<Uint8Array> {
  const length = records.reduce((sum, stored) => sum + stored.length, 0);
  if (length <= DEFLATE_ABOVE_BYTES) return pack({ v: FORMAT_VERSION, records });
  const options = { level: 3, chunkSize: length };
  return pack({ v: FORMAT_VERSION, deflated: await promisify(deflateRaw)(pack(records), options) });
}

export function decodeMessage(data: Uint8Array): Uint8Array[] {
  const message = messageSchema.parse(unpackVersioned('a log message', data));
  if ('records' in message) return message.records;
  return z.array(bytes).parse(
    decode(
      inflateRawSync(message.deflated, {
        maxOutputLength: MAX_MESSAGE_BYTES,
        chunkSize: 4 * message.deflated.length + 64,
      }),
    ),
  );
}
