// What a patch says. Lines are held one character a byte (latin1), each with its line end.

import type { Mode } from '../../events/model/types.js';
import type { SentChange, SentFile } from '../exchange/change-set.js';
import type { Author, Moment } from '../git/commit.js';

export interface HunkLine {
  readonly mark: ' ' | '-' | '+';
  readonly text: string;
}

export interface PatchHunk {
  /** The number of lines of the file before it. */
  readonly beforeStart: number;
  readonly afterStart: number;
  readonly lines: readonly HunkLine[];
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
  /** The old file stays. */
  copy?: boolean;
  oldMode?: Mode;
  /** Absent if the patch does not say: keep the file's mode. */
  newMode?: Mode;
  /** Git's blob ids, often abbreviated. */
  oldId?: string;
  newId?: string;
  hunks: PatchHunk[];
  /** Forward, then reverse. Empty if the patch only says that the files differ. */
  binary?: BinaryHunk[];
  /** Every line end became CRLF on the way, so the patch cannot tell which were CRLF already. */
  lineEndsUncertain?: boolean;
  /** Its UUID, usage, attributes and `move`, when aepatch sent it. */
  sent?: SentFile;
}

export interface PatchMessage {
  readonly author?: Author;
  readonly date?: Moment;
  /** Empty if the patch has no message. */
  readonly brief: string;
  /** What follows the brief description. */
  readonly description: string;
  readonly uuid?: string;
}

export interface Patch extends PatchMessage {
  readonly project?: string;
  readonly changeNumber?: number;
  /** All the attributes of the change, when aepatch sent it. */
  readonly change?: SentChange;
  /** To be applied in order: one file can come twice. */
  readonly files: readonly FilePatch[];
  /** Files that it lists with no lines, which may be as the sender meant. Show these. */
  readonly warnings: readonly string[];
  /** Differences that it mentions but does not hold. */
  readonly omissions: readonly string[];
}
