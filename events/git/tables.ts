// The tables of kept git commits and refs.
import type { GitRef, KeptCommit } from '../commands/git.js';
import type { Hash } from '../hash.js';
import type { ChangeId } from '../ids.js';
import type { TextRef } from '../model/types.js';
import type { PublicKey } from '../signing.js';
import type { State } from '../state/store.js';
import { listedTable, table } from '../state/table.js';

/** Where something came from. With neither field, an administrator of this site kept it. */
export interface Source {
  readonly change?: ChangeId | undefined;
  readonly site?: PublicKey | undefined;
}

export interface KeptRow extends Source {
  readonly commit: KeptCommit;
  /** The record that first kept it. */
  readonly record: number;
}

export interface RefRow extends Source {
  readonly ref: GitRef;
  readonly record: number;
}

export const keptCommits = table<[id: string], KeptRow>('git-commit');
/** By a file's new name, the kept commits that renamed it. */
export const keptRenames = table<[path: string], readonly { readonly from: string; readonly commit: string }[]>(
  'git-rename',
);
export const gitRefs = listedTable<[name: string], RefRow>('git-ref');
export interface Attached {
  /** The commits that go to peers with the change. */
  readonly leaving: readonly string[];
  /** The change as it was when they were kept. */
  readonly description: TextRef;
  readonly content: Hash;
}

export const commitsOfChange = table<[ChangeId], Attached>('git-change');
/** How many records kept something, and how many of those corrected a commit. */
export const keptCounts = table<[], { readonly records: number; readonly corrections: number }>('git-count');
/** The end of a site's trust renames no branch and changes no commit id. */
export const onceTrusted = table<[PublicKey], true>('once-trusted');

/** Whether an administrator or a trusted site stands behind it. Only then can it name a ref, or alter a past commit. */
export const isVouchedFor = (state: State, { change, site }: Source): boolean =>
  change === undefined && (site === undefined || onceTrusted.get(state, site) === true);

export const isDeleted = ({ branch, commit, blob }: GitRef): boolean => !(branch || commit || blob);
