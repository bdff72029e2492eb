// The stored form of contents: many blobs in one compressed message. docs/formats.md specifies it.
import { promisify } from 'node:util';
import { brotliCompress, brotliDecompress, constants } from 'node:zlib';
import { z } from 'zod';
import type { Hash } from './hash.js';
import { hashesFromBytes, hashFromBytes } from './hash.js';
import { PackedFormat } from './message-pack.js';

/** The most that is stored in one piece. */
export const CHUNK_BYTES = 512 * 1024;
/**
 * The limit applies before compression, so that a pack fits NATS's default limit of 1 MB even if it does not compress.
 */
export const MAX_PACK_BYTES = 900 * 1024;
export const ENTRY_OVERHEAD_BYTES = 96;
/** The longest list of chunks that fits a pack. */
export const MAX_CHUNKS = Math.floor((MAX_PACK_BYTES - ENTRY_OVERHEAD_BYTES) / 32);
export const MAX_CHAIN = 50;

export interface PackEntry {
  readonly hash: Hash;
  /** The size of the decoded contents. */
  readonly size: number;
  /** `chunks` holds the 32-byte hashes of other blobs, to be joined. */
  readonly kind: 'whole' | 'delta' | 'chunks';
  readonly base: Hash | null;
  readonly bytes: Buffer;
}

const KINDS = ['whole', 'delta', 'chunks'] as const;
type StoredEntry = [hash: Uint8Array, size: number, kind: 0 | 1 | 2, base: Uint8Array | null, length: number];

const isHash = (value: unknown): boolean => value instanceof Uint8Array && value.length === 32;
const isCount = (value: unknown): boolean => Number.isSafeInteger(value) && (value as number) >= 0;
// A plain predicate is used, since a zod schema would allocate several objects for each entry.
const isEntry = (entry: unknown): boolean =>
  Array.isArray(entry) &&
  entry.length === 5 &&
  isHash(entry[0]) &&
  isCount(entry[1]) &&
  [0, 1, 2].includes(entry[2]) &&
  (entry[3] === null || isHash(entry[3])) &&
  isCount(entry[4]);

const packSchema = z.object({
  entries: z.custom<StoredEntry[]>((value) => Array.isArray(value) && value.every(isEntry)),
  data: z.custom<Uint8Array>((value) => value instanceof Uint8Array),
});

const PACK = new PackedFormat('a pack', { 1: (value) => packSchema.parse(value) });

const binary = (hash: Hash): Buffer => Buffer.from(hash, 'hex');

export async function encodePack(entries: readonly PackEntry[]): Promise<Uint8Array> {
  const plain = Buffer.concat(entries.map((entry) => entry.bytes));
  const params = {
    [constants.BROTLI_PARAM_QUALITY]: 5,
    [constants.BROTLI_PARAM_LGWIN]: 20,
    [constants.BROTLI_PARAM_SIZE_HINT]: plain.length,
  };
  return PACK.encode({
    entries: entries.map((entry) => [
      binary(entry.hash),
      entry.size,
      KINDS.indexOf(entry.kind),
      entry.base && binary(entry.base),
      entry.bytes.length,
    ]),
    data: await promisify(brotliCompress)(plain, { params, chunkSize: Math.max(1024, plain.length >> 1) }),
  });
}

/** The hash and size of each blob in a pack, without unpacking it. */
export const listPack = (message: Uint8Array): Pick<PackEntry, 'hash' | 'size'>[] =>
  PACK.decode(message).entries.map(([hash, size]) => ({ hash: hashFromBytes(hash), size }));

export async function decodePack(message: Uint8Array): Promise<PackEntry[]> {
  const { entries, data } = PACK.decode(message);
  const length = Math.min(
    MAX_PACK_BYTES,
    entries.reduce((sum, entry) => sum + entry[4], 0),
  );
  const plain = await promisify(brotliDecompress)(data, {
    maxOutputLength: MAX_PACK_BYTES,
    chunkSize: Math.max(1024, length),
  });
  let at = 0;
  return entries.map(([hash, size, kind, base, stored]) => {
    at += stored;
    return {
      hash: hashFromBytes(hash),
      size,
      kind: KINDS[kind],
      base: base && hashFromBytes(base),
      bytes: plain.subarray(at - stored, at),
    };
  });
}

export const chunkListEntry = (hash: Hash, size: number, chunks: readonly Hash[]): PackEntry => ({
  hash,
  size,
  kind: 'chunks',
  base: null,
  bytes: Buffer.from(chunks.join(''), 'hex'),
});

export const chunksOf = ({ bytes: list }: PackEntry): Hash[] => hashesFromBytes(list);

/** Splits entries, in order, into groups that each fit a pack. */
export function groupedInPacks<Entry extends PackEntry>(entries: Iterable<Entry>): Entry[][] {
  const groups: Entry[][] = [];
  let room = 0;
  for (const entry of entries) {
    const weight = entry.bytes.length + ENTRY_OVERHEAD_BYTES;
    if (weight > room) {
      groups.push([]);
      room = MAX_PACK_BYTES;
    }
    groups.at(-1)?.push(entry);
    room -= weight;
  }
  return groups;
}
