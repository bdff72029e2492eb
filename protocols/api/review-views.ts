// The types of the answers about a change's review: its versions, threads and reviewers, and what each person has read.
import type { Hash } from '../../events/hash.js';
import type { AccountId, BranchId, ChangeId, LogId, Uuid } from '../../events/ids.js';
import type { Exemptions, FileState } from '../../events/model/types.js';

/** The line that a comment is about, or the lines up to `lastLine`. `old` is the file before the change. */
export interface Place {
  readonly path: string;
  readonly line: number;
  readonly side: 'old' | 'new';
  readonly lastLine?: number | undefined;
}

export interface CommentView {
  readonly id: Uuid;
  readonly text: string;
  readonly digest: Hash;
  readonly place: Place | null;
  readonly replyTo: Uuid | null;
  readonly resolves: boolean;
  readonly who: string;
  readonly account: AccountId;
  readonly time: number;
}

export interface VersionView {
  readonly number: number;
  readonly digest: Hash;
  readonly record: number;
  readonly time: number;
  readonly who: string;
  /** Whether a restack made it, and not its developer. */
  readonly restacked: boolean;
}

/** Asks for a file's edits to be moved from one base to another, before it is compared. */
export interface Rebasing {
  readonly from: Hash;
  readonly onto: Hash;
}

export type VersionSide = Pick<FileState, 'path' | 'mode' | 'blob'> & Partial<Pick<FileState, 'usage' | 'attributes'>>;

export interface VersionFile {
  readonly before: VersionSide | null;
  readonly after: VersionSide | null;
  /**
   * Set if the base has edited the file too. The old side is then `before.blob` so rebased, which is stored nowhere: pass
   * this with the pair to the views `comparison` and `lineCounts`.
   */
  readonly rebase?: Rebasing | undefined;
  /** The old edits conflict with the base's. The old side then has conflict marks, or all of the base's edits show. */
  readonly inexact?: true | undefined;
}

export interface VersionDiff {
  readonly files: readonly VersionFile[];
  readonly waiver?: { readonly before: string | null; readonly after: string | null } | undefined;
  readonly exemptions?: { readonly before: Exemptions; readonly after: Exemptions } | undefined;
}

/** What a thread was begun on. */
export interface ThreadOrigin extends Place {
  /** Null if that content was never submitted. */
  readonly version: number | null;
  /** The change then had this content. Null if that can no longer be found. */
  readonly record: number | null;
  readonly blob: Hash | null;
  /** The lines from `line` on. Empty if the file is binary, too large or erased. */
  readonly code: readonly string[];
}

export interface ThreadView {
  /** That of its first comment. */
  readonly id: Uuid;
  readonly comments: readonly CommentView[];
  readonly resolved: boolean;
  /** Where its lines are now. Null if it is about the whole change, or its file has left the change. */
  readonly place: Place | null;
  /** Its own lines were edited or removed, so `place` is only the nearest line. */
  readonly outdated: boolean;
  readonly original: ThreadOrigin | null;
  /** The latest suggestion in it: the comment, and the lines that are to replace `original.code`. */
  readonly suggestion: { readonly comment: Uuid; readonly lines: readonly string[] } | null;
}

export interface Routing {
  /** `passed` is about the present content. */
  readonly requested: readonly {
    readonly account: AccountId;
    readonly name: string;
    readonly by: string;
    readonly passed: boolean;
  }[];
  /** One for each line of CODEOWNERS that decides some of the change's paths, whether or not owners must review. */
  readonly owners: readonly {
    readonly paths: readonly string[];
    /** As CODEOWNERS writes them, such as `@kim`. */
    readonly names: readonly string[];
    /** Those of them who are reviewers. */
    readonly accounts: readonly AccountId[];
    readonly passed: boolean;
  }[];
  /** Why CODEOWNERS cannot be read. */
  readonly problem?: string | undefined;
}

export interface StackEntry {
  readonly id: ChangeId;
  readonly after: ChangeId | null;
}

export interface ReviewQueries {
  /** The change, with the open changes below and above it. Each comes after the one that it is stacked on. */
  stack: [{ change: ChangeId }, StackEntry[]];
  /** In the same order, the changes of a developer or directly above theirs that are due a restack, and all above those. */
  staleStacks: [{ branch: BranchId; developer: AccountId }, StackEntry[]];
  comments: [{ change: ChangeId }, CommentView[]];
  threads: [{ change: ChangeId }, ThreadView[]];
  routing: [{ change: ChangeId }, Routing];
  /** Compares the change as it was at two records, without what merely came from its base. */
  versionDiff: [{ change: ChangeId; from: number; to: number }, VersionDiff];
}

/** The content of a change that a person knows of. A verdict that names no digest is about this. */
export interface Reading {
  /** `shown`: they were last shown it, or submitted it. `told`: they were shown none, and were told of this one. */
  readonly how: 'shown' | 'told';
  readonly digest: Hash;
  /** A record at which the change had that content, if one is known. */
  readonly record: number | null;
}

/** `glimpsed` is for a part of a diff. It counts as being told, and a comment's line numbers are then those of that diff. */
export const SIGHTS = ['shown', 'glimpsed', 'told'] as const;
export type SightKind = (typeof SIGHTS)[number];

export interface ReadingCalls {
  noteReading: [{ project: LogId; how: SightKind; changes: readonly { change: ChangeId; digest: Hash }[] }, null];
  /** The caller's own. */
  reading: [{ project: LogId; change: ChangeId }, Reading | null];
  /** The content of which the caller last had any diff before them. */
  lastDiff: [{ project: LogId; change: ChangeId }, { digest: Hash; record: number } | null];
}

export const MAX_NOTED_CHANGES = 1000;
