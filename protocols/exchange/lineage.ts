// What our packages and patches say of their past: which version of which change they are, and what they were made from.
// It is the sender's claim. A receiver uses it to find merge bases and to order versions, and to pass no gate.

import { gunzipSync, gzipSync } from 'node:zlib';
import { z } from 'zod';
import * as part from '../../events/commands/parts.js';
import { Format, NewerFormat, versionOf } from '../../events/format.js';
import type { Hash } from '../../events/hash.js';
import { Problem } from '../../events/problem.js';
import { DEFAULT_LIMITS } from './limits.js';

const ABBREVIATED_DIGITS = 12;

/** A revision's id as lists of ancestors hold it. */
export const abbreviated = (id: Hash): string => id.slice(0, ABBREVIATED_DIGITS);

export const ancestorsIn = (ids: string): string[] => ids.match(/.{12}/g) ?? [];

/** A vector clock: for each project that has edited a change, by the id of its log, the time of its last edit. */
export const clockSchema = z.record(z.string().max(64), z.number());
export type Clock = z.infer<typeof clockSchema>;

const name = z.string().max(1000);

/** What the sender says of the people behind a change. */
export const claimsSchema = z.object({
  author: z.object({ name, email: name, time: z.number(), zone: z.number().optional() }).optional(),
  reviewers: part.list(name),
  integrator: name.optional(),
});
export type Claims = z.infer<typeof claimsSchema>;

/** A change that another rests on. `number` is the sender's. */
const needSchema = z.object({ uuid: part.uuid, number: part.number });
export type Need = z.infer<typeof needSchema>;

const fileSchema = z.object({
  revision: part.revision,
  /** The version that was edited. Absent for a new file, and in a whole tree. */
  base: z.object({ path: part.path, mode: part.fileState.mode, blob: part.hash }).optional(),
  /** The changes that made the base, each with the contents that it wrote. */
  writers: part.list(needSchema.extend({ blob: part.hash.nullable() })).optional(),
  /** The change that freed the file's new path. */
  freedBy: needSchema.optional(),
  /** The abbreviated ids of its newest ancestors, joined, newest first. */
  ancestors: z.string().regex(/^[0-9a-f]*$/),
});
export type FileLineage = z.infer<typeof fileSchema>;

const lineageSchema = z.object({
  /** The sender's log. */
  log: part.logId,
  /** Given even while the change is in development, when the package has none for Aegis 4.25 to read. */
  uuid: part.uuid.optional(),
  clock: clockSchema,
  isWholeTree: z.boolean(),
  /** The open change that it is stacked on. */
  below: needSchema.optional(),
  claims: claimsSchema.optional(),
  files: part.list(fileSchema, part.MAX_FILES),
});
export type Lineage = z.infer<typeof lineageSchema>;

/** Every change that a lineage names as one that it rests on. */
export const needsIn = ({ below, files }: Lineage): Need[] =>
  [below ?? [], ...files.flatMap(({ writers = [], freedBy }) => [...writers, freedBy ?? []])].flat();

const LINEAGE = new Format('a lineage', { 1: (json: unknown): Lineage => lineageSchema.parse(json) });

export const encodeLineage = (lineage: Lineage): Buffer => gzipSync(JSON.stringify({ v: LINEAGE.version, ...lineage }));

/** Undefined for a later version: the input is complete without its lineage. */
export function decodeLineage(bytes: Uint8Array): Lineage | undefined {
  try {
    const json: unknown = JSON.parse(gunzipSync(bytes, { maxOutputLength: DEFAULT_LIMITS.inMemoryBytes }).toString());
    return LINEAGE.read(versionOf(json), json);
  } catch (error) {
    if (error instanceof NewerFormat) return undefined;
    throw new Problem(
      'the lineage in the input is corrupt',
      'Ask the sender for a new copy. A patch can also be taken without its "Aegis-Lineage" lines.',
    );
  }
}

const LINE_LABEL = 'Aegis-Lineage: ';

/** The lineage as lines of a patch, which `patch` and git skip. `prefix` starts each of them. */
export function lineageLines(lineage: Lineage | undefined, prefix = ''): string {
  const digits = lineage ? encodeLineage(lineage).toString('base64') : '';
  return digits.replace(/.{1,56}/g, `${prefix}${LINE_LABEL}$&\n`);
}

/** Reads `lineageLines` in the text above a patch's first diff. Those in the message are only quoted. */
export function lineageAbove(preamble: string): Lineage | undefined {
  const notes = preamble.split(/^(?:---[ \t]*|# Aegis-Change-Set-End)\r?$/m).slice(1);
  const lines = [...(notes.at(-1) ?? '').matchAll(/^(?:# )?Aegis-Lineage: (\S+)/gm)];
  return lines.length > 0
    ? decodeLineage(Buffer.from(lines.map(([, digits]) => digits).join(''), 'base64'))
    : undefined;
}

/** Whether `clock` has seen every edit that `other` has. */
export const includesClock = (clock: Clock, other: Clock): boolean =>
  Object.entries(other).every(([log, time]) => Object.hasOwn(clock, log) && (clock[log] ?? 0) >= time);

export function joinClocks(clock: Clock, other: Clock): Clock {
  const entries = [...Object.entries(clock), ...Object.entries(other)];
  return Object.fromEntries(entries.sort(([, left], [, right]) => left - right));
}
