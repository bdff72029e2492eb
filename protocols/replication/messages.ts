// The messages that two sites exchange, over HTTP or in a file. docs/replication.md specifies them.
import { promisify } from 'node:util';
import { brotliCompress, brotliDecompress, constants } from 'node:zlib';
import { z } from 'zod';
import { gitHistory } from '../../events/commands/git.js';
import { member, signedAct, signedNotice, stewardship } from '../../events/commands/notices.js';
import * as part from '../../events/commands/parts.js';
import { NewerFormat } from '../../events/format.js';
import type { Hash } from '../../events/hash.js';
import { PackedFormat } from '../../events/message-pack.js';
import { Problem } from '../../events/problem.js';
import type { Item } from '../../events/replication/offer.js';

/** The size limit of one encoded request or answer. */
export const MAX_MESSAGE_BYTES = 32 * 1024 * 1024;
const MAX_PLAIN_BYTES = 256 * 1024 * 1024;

const { hash, list, label, MAX_FILES } = part;
const { branchId, logId } = part;
export const bytes = z.custom<Uint8Array>((value) => value instanceof Uint8Array);
const checkpoint = z.string().max(500);
const count = z.int().min(0);

const item: z.ZodType<Item> = z.discriminatedUnion('kind', [
  z.object({
    kind: z.literal('change-set'),
    id: hash,
    body: part.changeSet.optional(),
    receipts: list(part.signedReceipt),
  }),
  z.object({
    kind: z.literal('branch'),
    id: branchId,
    parent: branchId,
    number: part.number,
    label: part.branchLabel.optional(),
    brief: part.text,
    pinned: hash.nullable(),
    files: z.union([part.pinnedFiles, z.literal('on-request')]).optional(),
  }),
  z.object({ kind: z.literal('name'), branch: branchId, label, tree: hash }),
  z.object({ kind: z.literal('git'), ...gitHistory }),
  z.object({ kind: z.literal('erasure'), blob: hash }),
  z.object({
    kind: z.literal('notice'),
    id: hash,
    site: part.publicKey,
    time: count,
    record: count,
    signed: signedNotice.optional(),
  }),
]);

/** How much of another site's log a site has received. */
export const position = z.object({
  at: checkpoint.nullable(),
  held: checkpoint.nullable(),
  broken: z.boolean(),
  /** The highest rules version that the receiver supports, which matters for a mirror. Absent means 1. */
  rules: count.optional(),
});
export type Position = z.infer<typeof position>;

/** One blob in transit. If `base` is set, the bytes are a delta against that blob. */
export type Piece = readonly [hash: Hash, size: number, base: Hash | null, bytes: Uint8Array];

const isHash = (value: unknown): boolean => typeof value === 'string' && /^[0-9a-f]{64}$/.test(value);
const isPiece = (value: unknown): boolean =>
  Array.isArray(value) &&
  value.length === 4 &&
  isHash(value[0]) &&
  Number.isSafeInteger(value[1]) &&
  value[1] >= 0 &&
  (value[2] === null || isHash(value[2])) &&
  value[3] instanceof Uint8Array;

/** For lists of thousands of items, where a zod schema would allocate several objects for each. */
const longList = <Item>(isItem: (value: unknown) => boolean) =>
  z.custom<readonly Item[]>((value) => Array.isArray(value) && value.length <= MAX_FILES && value.every(isItem));
const hashes = longList<Hash>(isHash);
export const pieces = longList<Piece>(isPiece);

/** For a mirror, a stored pack may take the place of the pieces in it. */
export type PieceOrPack = Piece | Uint8Array;
const piecesOrPacks = longList<PieceOrPack>((value) => value instanceof Uint8Array || isPiece(value));

/** One stored record, or a stored message of many. */
const recordOrMessage = z.union([bytes, z.object({ message: bytes })]);

export const page = z.object({
  /** The page covers the records after this one, up to its checkpoint. */
  after: count,
  checkpoint,
  /** A consistency proof between its checkpoint and the receiver's. Null if they are inconsistent. */
  proof: list(hash).nullable(),
  /** Whether the sender has more records after this page, and how many change sets are left. */
  more: z.boolean(),
  left: count,
  items: list(item, MAX_FILES),
  /** Set if the items include the notices of this team. */
  team: part.uuid.optional(),
  /** For a mirror, instead of items. */
  records: list(recordOrMessage, MAX_FILES),
  /** The blobs that the page refers to. The receiver requests those that it lacks. */
  blobs: hashes,
  /** Blobs that are assembled from chunks. */
  large: list(z.tuple([hash, list(hash, MAX_FILES)]), MAX_FILES),
  pieces,
});
export type Page = z.infer<typeof page>;

export const description = z.object({
  site: label,
  project: label,
  log: logId,
  settings: part.settings,
  details: z.string().max(1024 * 1024),
  time: count.optional(),
});
export type Description = z.infer<typeof description>;

/** A site that the speaker has heard from, over the sites in `path`. Ages spare the two from comparing clocks. */
const contact = z.object({ site: part.publicKey, path: list(part.publicKey), reachable: z.boolean(), ageMs: count });
export type Contact = z.infer<typeof contact>;

/** An administrator's act on its way to the steward, through the sites in `via`. */
const passing = z.object({ act: signedAct, via: list(part.publicKey) });
export type Passing = z.infer<typeof passing>;

/**
 * The steward's answer: the rules' refusals as JSON, or the stamp of the notices that follow. Null if it was not
 * reached.
 */
const passed = z
  .object({ refusals: z.string().max(65_536).nullable(), stamp: z.object({ time: count, record: count }).nullable() })
  .nullable();
export type Passed = z.infer<typeof passed>;

const teamOnOffer = z.object({
  id: part.uuid.nullable(),
  sites: list(z.object({ site: part.publicKey, name: label })),
});

const call = <Args extends z.ZodRawShape, Result extends z.ZodRawShape>(args: Args, result: Result) => ({
  args: z.object(args),
  result: z.object(result),
});

export const CALLS = {
  position: call({}, position.shape),
  offer: call({ position, full: z.boolean() }, page.shape),
  contents: call(
    { after: count, upTo: count, full: z.boolean(), want: hashes, whole: z.boolean() },
    { pieces: piecesOrPacks, covered: count },
  ),
  store: call({ pieces: piecesOrPacks }, {}),
  take: call({ page }, { position, want: hashes, lacking: z.boolean() }),
  /**
   * A long poll. It returns when there is a new page, or when the other site has requested an exchange later than
   * `done`.
   */
  wait: call(
    { position, done: count, trouble: z.string().max(2000).nullable(), contacts: list(contact).optional() },
    {
      page: page.nullable(),
      poke: count,
      contacts: list(contact).optional(),
      asks: list(passing.extend({ id: count })).optional(),
    },
  ),
  pass: call(passing.shape, { passed }),
  /** Answers one of the `asks` of a long poll. */
  answer: call({ id: count, passed }, {}),
  describe: call({ secret: part.secret }, { ...description.shape, team: teamOnOffer.optional() }),
  join: call(
    {
      secret: part.secret,
      name: label,
      log: logId,
      mirror: z.boolean(),
      owner: z.object({ account: part.accountId, name: bytes }).optional(),
    },
    { team: z.object({ id: part.uuid, steward: stewardship, members: list(member) }).optional() },
  ),
};

export type CallName = keyof typeof CALLS;
export type ArgsOf<Name extends CallName> = z.infer<(typeof CALLS)[Name]['args']>;
export type ResultOf<Name extends CallName> = z.infer<(typeof CALLS)[Name]['result']>;

/** One side of a link, whether it is this process or is reached over the network. */
export type End = {
  readonly [Name in 'position' | 'offer' | 'contents' | 'store' | 'take']: (
    args: ArgsOf<Name>,
  ) => Promise<ResultOf<Name>>;
};

/** News files store these messages, so the reader of an old version must be kept even after the protocol changes. */
const MESSAGE = new PackedFormat("another site's message", { 1: (value) => value });

export async function encodeMessage(value: object): Promise<Buffer> {
  const plain = MESSAGE.encode(value);
  const params = { [constants.BROTLI_PARAM_QUALITY]: 3, [constants.BROTLI_PARAM_SIZE_HINT]: plain.length };
  return promisify(brotliCompress)(plain, { params, chunkSize: Math.max(1024, plain.length >> 1) });
}

export async function decodeMessage<Value>(
  schema: z.ZodType<Value>,
  message: Uint8Array,
  maxOutputLength = MAX_PLAIN_BYTES,
): Promise<Value> {
  try {
    const chunkSize = Math.max(16_384, message.length);
    const plain = await promisify(brotliDecompress)(message, { maxOutputLength, chunkSize });
    return schema.parse(MESSAGE.decode(plain));
  } catch (error) {
    if (error instanceof NewerFormat) throw error;
    const issue = error instanceof z.ZodError ? error.issues[0] : undefined;
    throw new Problem(
      `a message from another site cannot be read${issue ? `: ${issue.path.join('.')}: ${issue.message}` : ''}`,
      'Check that both sites run the same version, and that nothing between them alters requests.',
    );
  }
}
