// The types of a parsed patch.

import type { Uuid } from '../../events/ids.js';
import type { Mode } from '../../events/model/types.js';
import type { SentChange, SentFile } from '../exchange/change-set.js';
import type { Lineage } from '../exchange/lineage.js';
import type { Author, Moment } from '../git/commit.js';

export interface PatchHunk {
  /** The number of lines in the file before the hunk. */
  readonly beforeStart: number;
  readonly beforeCount: number;
  readonly afterStart: number;
  readonly afterCount: number;
  /** Its lines in the unified form, each with its mark. */
  readonly body: Buffer;
}

/** The hunks of one file. An array will do, but large patches are kept packed. */
export interface Hunks extends Iterable<PatchHunk> {
  readonly length: number;
}

/** One direction of a git binary patch, still deflated. */
export interface BinaryHunk {
  readonly kind: 'literal' | 'delta';
  readonly size: number;
  readonly deflated: Buffer;
}

/** With no `oldPath` it creates a file, with no `newPath` it removes one, and with two that differ it renames one. */
export interface FilePatch {
  oldPath?: string;
  newPath?: string;
  /** True for a copy, which keeps the old file. */
  copy?: boolean;
  oldMode?: Mode;
  /** Absent if the patch does not say: keep the file's mode. */
  newMode?: Mode;
  /** Git's blob ids, often abbreviated. */
  oldId?: string;
  newId?: string;
  hunks: Hunks;
  /** Forward, then reverse. Empty if the patch only says that the files differ. */
  binary?: BinaryHunk[];
  /** Every line end became CRLF in transit, so the patch does not show which lines originally ended in CRLF. */
  lineEndsUncertain?: boolean;
  /** The file's UUID, usage, attributes and `move`, if aepatch sent the patch. */
  sent?: SentFile;
}

/** From a subject such as `[PATCH v2 2/3]`. With no `v`, the version is 1. `[PATCH v2]` is 1 of 1. */
export interface SeriesPlace {
  readonly version: number;
  readonly index: number;
  readonly total: number;
}

export interface PatchMessage {
  readonly author?: Author;
  readonly date?: Moment;
  /** Empty if the patch has no message. */
  readonly brief: string;
  /** What follows the brief description. */
  readonly description: string;
  readonly uuid?: Uuid;
}

export interface Patch extends PatchMessage {
  readonly series?: SeriesPlace;
  /** The id of the first mail in its thread. */
  readonly thread?: string;
  /** The Message-ID of its mail. */
  readonly messageId?: string | undefined;
  readonly project?: string;
  readonly changeNumber?: number;
  /** All the attributes of the change, when aepatch sent it. */
  readonly change?: SentChange;
  readonly lineage?: Lineage | undefined;
  /** Apply these in order, since a file can appear twice. */
  readonly files: readonly FilePatch[];
  /** Warnings to show the user, such as for a file that is listed with no lines, which the sender may have intended. */
  readonly warnings: readonly string[];
  /** Differences that the patch mentions but does not contain. */
  readonly omissions: readonly string[];
}
