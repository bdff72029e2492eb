// What a project remembers of a change that arrived in a file. Both parts are JSON blobs that the log names.

import { z } from 'zod';
import * as part from '../../events/commands/parts.js';
import { Format, versionOf } from '../../events/format.js';
import { CONFLICT_KINDS } from '../../events/merge/conflict.js';
import { claimsSchema, clockSchema } from './lineage.js';

const seriesSchema = z.object({ version: z.number(), index: z.number(), total: z.number(), sender: z.string() });
export type DeliveredSeries = z.infer<typeof seriesSchema>;

/** Something that a change rests on, and that was not ready when the change was placed. */
const awaitedSchema = z.object({ uuid: part.uuid.optional(), why: z.string() });
export type Awaited = z.infer<typeof awaitedSchema>;

const summarySchema = z.object({
  /** How many versions have arrived. */
  version: z.number(),
  clock: clockSchema,
  /** The digests of the inputs that it came in, the latest last. */
  inputs: z.array(part.hash),
  /** The sender's names for the project and the change. */
  project: z.string().optional(),
  number: z.number().optional(),
  series: seriesSchema.optional(),
  /** For an archive, the time of its newest file. */
  newestFile: z.number().optional(),
  /** The digests of the sender's title and description, and the names of its attributes. */
  texts: z.object({ brief: part.hash, description: part.hash, attributes: z.array(z.string()) }).optional(),
  waitsFor: z.array(awaitedSchema),
  /** Whether work that was done here was merged into it. */
  hasLocalWork: z.boolean(),
  /** The author is not repeated here, so that erasing the change's own is enough. */
  claims: claimsSchema.omit({ author: true }).optional(),
  /** Of the mail that it came in, for a reply. */
  messageId: z.string().optional(),
});
export type DeliverySummary = z.infer<typeof summarySchema>;

const SUMMARY = new Format("a delivery's summary", { 1: (json: unknown) => summarySchema.parse(json) });

export const writeDeliverySummary = (summary: DeliverySummary): string =>
  JSON.stringify({ v: SUMMARY.version, ...summary });

/** An erased or malformed summary says nothing, and the change is treated as if its work were all local. */
export function readDeliverySummary(json: unknown): DeliverySummary {
  try {
    return SUMMARY.read(versionOf(json), json);
  } catch {
    return { version: 1, clock: {}, inputs: [], waitsFor: [], hasLocalWork: true };
  }
}

const listedFile = z.object({
  /** The file's UUID here. Null if the site derived it. */
  file: part.fileId.nullable(),
  path: z.string(),
  mode: part.fileState.mode,
  blob: part.hash.nullable(),
});

const listingSchema = z.object({
  /** The change's files as they were planned, before any local work: the base for merging that into a next version. */
  planned: z.array(
    listedFile.extend({ attributes: part.fileState.attributes, conflicts: z.array(z.enum(CONFLICT_KINDS)) }),
  ),
  /**
   * The sender's files that were taken with all of their past, changed here or not. `ids` has the abbreviated ids of the
   * sender's revision and of its ancestors.
   */
  arrived: z.array(listedFile.extend({ ids: z.string() })),
});
export type DeliveryListing = z.infer<typeof listingSchema>;
export type PlannedFile = DeliveryListing['planned'][number];
export type ArrivedFile = DeliveryListing['arrived'][number];

const LISTING = new Format("a delivery's listing", { 1: (json: unknown) => listingSchema.parse(json) });

export const writeDeliveryListing = (listing: DeliveryListing): Buffer =>
  Buffer.from(JSON.stringify({ v: LISTING.version, ...listing }));

/** Undefined if it was erased or is malformed. */
export function readDeliveryListing(bytes: Buffer | undefined): DeliveryListing | undefined {
  try {
    const json: unknown = JSON.parse(String(bytes));
    return LISTING.read(versionOf(json), json);
  } catch {
    return undefined;
  }
}
