// The audit bundle: a header, packs, records and a seal, each in a frame that ends in its own hash.
// docs/formats.md specifies it.
import { createHash } from 'node:crypto';
import { z } from 'zod';
import { logId, publicKey } from '../../events/commands/parts.js';
import { Format } from '../../events/format.js';
import { type Hash, sha256 } from '../../events/hash.js';
import { Problem } from '../../events/problem.js';
import { type KeyPair, type PublicKey, signStatement, verifyStatement } from '../../events/signing.js';

/** A record's kind is 0, so that the hash of its frame is the hash of the record. */
export const FRAME = { record: 0, header: 1, pack: 2, seal: 3, fault: 4 } as const;
const HEAD_BYTES = 5;
const HASH_BYTES = 32;
const MAX_FRAME_BYTES = 16 * 1024 * 1024;

/** The first records and packs of a history. */
export const bundlePart = z.object({ records: z.int().min(0), packs: z.int().min(0) });

export type BundlePart = z.infer<typeof bundlePart>;

const headerSchema = z.object({
  log: logId,
  name: z.string(),
  /** The key that signed the checkpoint and the seal. */
  site: publicKey,
  checkpoint: z.string(),
  contents: z.boolean(),
  packs: z.int().min(0),
  /** What is left out, for a verifier that has checked it before. `packs` counts those too. */
  after: bundlePart.optional(),
});

export type BundleHeader = z.infer<typeof headerSchema>;

interface FaultDetails {
  readonly record?: number | null;
  readonly rules?: readonly string[];
  readonly hints?: readonly string[];
}

/** The history fails verification. The message says where. */
export class Fault extends Problem {
  /** The first bad record, if the fault is in a record. */
  readonly record: number | null;
  /** The refusal codes of the rules that the record breaks. */
  readonly rules: readonly string[];

  constructor(message: string, { record = null, rules = [], hints = [] }: FaultDetails = {}) {
    super(message, ...hints);
    this.record = record;
    this.rules = rules;
  }
}

const damaged = (what: string, record: number | null = null): Fault =>
  new Fault(`the bundle is damaged: ${what}`, { record, hints: ['Ask the site for another copy: aegis audit bundle'] });

const readHeader = (firstFrame: () => Buffer): BundleHeader => parseJson(headerSchema, firstFrame(), 'the header');

/**
 * Version 2 has the same frames. It may hold records under newer rules, which a version 1 verifier would report as
 * forged.
 */
const BUNDLE = new Format('the bundle, by byte 14 of its header,', { 1: readHeader, 2: readHeader });
const VERSION_AT = 14;
const magicOf = (version: number): Buffer => Buffer.from(`aegis-bundle-v${version}\n`);
const MAGIC = magicOf(BUNDLE.version);

export class BundleWriter {
  private readonly all = createHash('sha256');

  frame(kind: number, payload: Uint8Array): Buffer {
    const head = Buffer.alloc(HEAD_BYTES, kind);
    head.writeUInt32BE(payload.length, 1);
    const digest = Buffer.from(sha256(head.subarray(0, 1), payload), 'hex');
    this.all.update(digest);
    return Buffer.concat([head, payload, digest]);
  }

  begin(header: BundleHeader): Buffer {
    return Buffer.concat([MAGIC, this.frame(FRAME.header, Buffer.from(JSON.stringify(header)))]);
  }

  seal(site: KeyPair): Buffer {
    const bytes = this.all.copy().digest();
    return this.frame(FRAME.seal, signStatement(site, { kind: 'bundle', site: site.publicKey, bytes }));
  }

  /** Ends a bundle that its site could not finish, with the reason. */
  fault({ message, hints }: Problem, record: number | null): Buffer {
    return this.frame(FRAME.fault, Buffer.from(JSON.stringify({ message, hints, record })));
  }
}

/** Reads bytes at an offset. It returns fewer than `length` only at the end of the file. */
export interface ReadAt {
  (offset: number, length: number): Buffer;
  /** If it reads an open file, which other threads can then read too. */
  readonly descriptor?: number;
}

export interface BundleFrame {
  readonly offset: number;
  readonly end: number;
  readonly payload: Buffer;
  readonly hash: Hash;
}

const faultSchema = z.object({ message: z.string(), hints: z.array(z.string()), record: z.int().nullable() });

export function frameAt(read: ReadAt, offset: number, kind: number, what: string, record?: number): BundleFrame {
  const head = read(offset, HEAD_BYTES);
  const length = head.length < HEAD_BYTES ? 0 : head.readUInt32BE(1);
  const rest = length > MAX_FRAME_BYTES ? undefined : read(offset + HEAD_BYTES, length + HASH_BYTES);
  if (rest?.length !== length + HASH_BYTES)
    throw damaged(`${what}, at byte ${offset}, is cut short or has a wrong length`, record);
  const payload = rest.subarray(0, length);
  const end = offset + HEAD_BYTES + rest.length;
  const digest = sha256(head.subarray(0, 1), payload);
  if (digest !== rest.toString('hex', length))
    throw damaged(`${what}, in bytes ${offset} to ${end - 1}, does not match its hash`, record);
  if (head[0] === FRAME.fault) {
    const { message, ...more } = parseJson(faultSchema, payload, `${what}, at byte ${offset},`);
    throw new Fault(message, more);
  }
  if (head[0] !== kind) throw damaged(`${what} is missing at byte ${offset}`, record);
  return { offset, end, payload, hash: digest };
}

function parseJson<Value>(schema: z.ZodType<Value>, payload: Buffer, what: string): Value {
  try {
    return schema.parse(JSON.parse(payload.toString()));
  } catch {
    throw damaged(`${what} cannot be read`);
  }
}

/** Reads frames in order, and at the end verifies them all against the seal. */
export class BundleReader {
  readonly header: BundleHeader;
  offset = MAGIC.length;
  private readonly read: ReadAt;
  private readonly all = createHash('sha256');

  constructor(read: ReadAt) {
    this.read = read;
    const start = read(0, MAGIC.length);
    const version = Number(/[1-9]/.exec(start.toString('latin1', VERSION_AT, VERSION_AT + 1)) ?? BUNDLE.version);
    const wrong = magicOf(version).findIndex((byte, index) => start[index] !== byte);
    if (wrong !== -1) {
      throw new Fault(`the file is no audit bundle, or its header is damaged at byte ${wrong}`, {
        hints: ['Make one: aegis audit bundle -p PROJECT -o FILE'],
      });
    }
    this.header = BUNDLE.read(version, () => this.next(FRAME.header, 'the header').payload);
  }

  next(kind: number, what: string, record?: number): BundleFrame {
    const frame = frameAt(this.read, this.offset, kind, what, record);
    this.all.update(frame.hash, 'hex');
    this.offset = frame.end;
    return frame;
  }

  finish(site: PublicKey): void {
    const { payload, offset, end } = frameAt(this.read, this.offset, FRAME.seal, 'the seal');
    if (!verifyStatement(site, { kind: 'bundle', site, bytes: this.all.digest() }, payload))
      throw damaged(`the seal, at byte ${offset}, is not the site's signature on what comes before it`);
    if (this.read(end, 1).length > 0) throw damaged(`something follows the seal, at byte ${end}`);
  }
}
