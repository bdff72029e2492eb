// The attributes that keep work at its site, and the tables that index them.
import type { Hash } from '../hash.js';
import type { BranchId, ChangeId, FileId } from '../ids.js';
import { fixedTable, table } from '../state/table.js';
import type { Attribute, TextRef } from './types.js';

export const LOCAL_FILE = 'local-source-hide';
export const NOT_IN_TREES = 'entire-source-hide';
export const HIDDEN_CHANGE = 'aeget:inventory:hide';

export type Mark = typeof LOCAL_FILE | typeof NOT_IN_TREES | typeof HIDDEN_CHANGE;

export interface Attributed {
  readonly attributes: readonly Attribute[];
}

const lettersOf = (name: string): string => name.toLowerCase().replace(/[^a-z]/g, '');

/** Ignores case, spaces and punctuation. */
export const spellsMark = (name: string, mark: Mark): boolean => lettersOf(name) === lettersOf(mark);

/** Undefined if the value is neither a yes nor a no. */
export function truthOf(value: string): boolean | undefined {
  if (/^(true|yes|on|1)$/i.test(value.trim())) return true;
  return /^(false|no|off|0)$/i.test(value.trim()) ? false : undefined;
}

/** Anything but a clear no counts, so that a misspelt mark that is already stored still holds. */
export const hasMark = ({ attributes }: Attributed, mark: Mark): boolean =>
  attributes.some(([name, value]) => spellsMark(name, mark) && truthOf(value) !== false);

/** Where a file is marked `local-source-hide`. */
export interface FileMarks {
  /** The changes whose copy of the file has the mark, and that have not put it into a baseline. */
  readonly changes: readonly ChangeId[];
  /** The branches whose own version has the mark, or had it when the file was removed. */
  readonly branches: readonly BranchId[];
  /** The marked revisions that reached a baseline. They and their ancestors stay local if the mark is lifted. */
  readonly revisions: readonly Hash[];
}

export const fileMarks = table<[FileId], FileMarks>('file-marks');
/** Every file that has ever had the mark. */
export const markedFiles = fixedTable<[index: number], FileId>('marked-file');
export const markedFileCount = table<[], number>('marked-file-count');
/** The changes whose `localOnly` is set. */
export const flaggedChanges = table<[], readonly ChangeId[]>('flagged-changes');
/** A change for each time that it was given attributes. Those are a text, which the rules cannot read. */
export const attributedChanges = fixedTable<[index: number], readonly [ChangeId, attributes: TextRef | null]>(
  'attributed',
);
export const attributedCount = table<[], number>('attributed-count');
/** The changes that were made as copies of this one. */
export const copiesOf = table<[original: ChangeId], readonly ChangeId[]>('copies');
/** The changes that have been copied. */
export const copiedChanges = table<[], readonly ChangeId[]>('copied');
