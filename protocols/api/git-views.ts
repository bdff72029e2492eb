// What a site says of the git repository that it serves for a project.
import type { GitRef, KeptCommit } from '../../events/commands/git.js';
import type { Hash } from '../../events/hash.js';
import type { AccountId, BranchId, ChangeId } from '../../events/ids.js';
import type { Mode } from '../../events/model/types.js';
import type { CommitText } from '../git/commit.js';
import type { ObjectFormat } from '../git/raw-objects.js';
import type { Named } from './change-names.js';

export type { ObjectFormat };

/** A delta that rests on hidden work. Git sees its branch as it was before that delta. */
export interface HoldUp {
  readonly delta: number;
  /** The number of the hidden change. */
  readonly change: number;
}

export interface GitBranchView {
  readonly branch: BranchId;
  /** Such as `refs/heads/main`. */
  readonly ref: string;
  /** Null if it has no history yet. */
  readonly commit: string | null;
  readonly holdUp: HoldUp | null;
}

export interface GitChangeView {
  readonly change: ChangeId;
  readonly branch: BranchId;
  /** `refs/changes/NUMBER` comes first. */
  readonly refs: readonly string[];
  readonly commit: string;
  /** The commit whose tree, with the change's files, gives this one's. Null on a branch with no history. */
  readonly base: string | null;
  /** The git branch that its developer pushes, if any. */
  readonly topic: string | null;
}

export interface GitView {
  readonly format: ObjectFormat;
  /** The open branches that are not hidden. The trunk comes first. */
  readonly branches: readonly GitBranchView[];
  readonly changes: readonly GitChangeView[];
}

/** One commit of a branch's line. */
export interface GitStep {
  readonly commit: string;
  /** The baseline's tree that it shows, and the record at which the branch had that tree. */
  readonly root: string;
  readonly record: number;
  /** The branch whose step it is, which may be an ancestor. */
  readonly branch: BranchId;
  /** Null where a branch only takes in its parent's delta. */
  readonly delta: number | null;
  /** The id that the delta's commit had in the repository that it was imported or synced from. */
  readonly joined?: string | undefined;
}

/** A step matches if its `commit` or `joined` is among `commits`, or its root among `roots`. With neither, all match. */
export interface GitStepFilter {
  readonly commits?: readonly string[] | undefined;
  readonly roots?: readonly string[] | undefined;
}

/** A kept commit as git's view may show it. */
export interface KeptView extends KeptCommit {
  readonly record: number;
  readonly isVouchedFor: boolean;
  /** The change that it was first pushed to. */
  readonly change?: ChangeId | undefined;
  /** False if its message must stay at the site. */
  readonly showsText: boolean;
  /** It is part of hidden work, and none of it may be shown. */
  readonly isHidden: boolean;
}

interface Stamp {
  readonly name: string;
  readonly email: string;
  readonly time: number;
  /** Minutes east of UTC. */
  readonly zone?: number;
}

/** The author of a change that came from a commit. */
export interface GitAuthor extends Stamp {
  /** Undefined if the committer is the same as the author. */
  readonly committer?: Stamp & { readonly zone: number };
  /** Set if the message had no final newline. */
  readonly unended?: boolean;
}

/** A null blob removes the path. */
export interface TreeEdit {
  readonly path: string;
  readonly mode: Mode;
  readonly blob: Hash | null;
}

/** The commit that a change came from. A `joined` one was imported or synced, and brings its ancestors with it. */
export type Claim =
  | { readonly id: string; readonly kind: 'joined'; readonly showsText: boolean }
  | { readonly id: string; readonly kind: 'pushed'; readonly description: string };

export interface ShownStep extends Pick<GitStep, 'record' | 'root' | 'delta'> {
  readonly kind: 'shown';
  readonly edits: readonly TreeEdit[];
  readonly text: CommitText;
  readonly claim?: Claim | undefined;
  readonly isImported?: boolean | undefined;
  /** For a delta that was hidden when it was made, the record that lifted its mark. */
  readonly releasedAt?: number | undefined;
}

/** What a branch's next commit is made from. A hidden step has no commit, and a held one ends the line. */
export type LineStep =
  | ShownStep
  | (Pick<GitStep, 'record' | 'root' | 'delta'> &
      ({ readonly kind: 'hidden'; readonly isFromGit: boolean } | { readonly kind: 'held'; readonly holdUp: HoldUp }));

export interface DeltaName {
  readonly delta: number;
  readonly name: string;
}

export interface LineOutline {
  readonly branch: BranchId;
  readonly parent: BranchId | null;
  readonly path: string;
  readonly status: 'open' | 'ended' | 'removed';
  readonly isHidden: boolean;
  readonly isPinned: boolean;
  /** The record up to which it shares its parent's commits. Null while it has them all. */
  readonly forkAt: number | null;
  /** Changes whenever it may have a new step. */
  readonly tip: string;
  readonly names: readonly DeltaName[];
}

export interface GitOutline {
  readonly position: number;
  readonly format: ObjectFormat;
  /** While this stays the same, no commit changes and none becomes secret. */
  readonly fingerprint: string;
  readonly erasures: number;
  readonly keptRecords: number;
  /** Parents come before their children. */
  readonly lines: readonly LineOutline[];
}

export interface OpenChange extends Named {
  readonly change: ChangeId;
  readonly branch: BranchId;
  readonly developer: AccountId | null;
  readonly topic: string | null;
  /** The open change that it is stacked on. */
  readonly below: ChangeId | null;
  /** The record at which its development began, and the last at which something that it builds on was integrated. */
  readonly begunAt: number;
  readonly restsOn: number;
  readonly edits: readonly TreeEdit[];
  readonly text: CommitText;
  readonly claim?: Claim | undefined;
}

export interface GitQueries {
  gitOutline: [Record<string, never>, GitOutline];
  /** The next steps of a branch's own line after a record. */
  gitLine: [{ branch: BranchId; after: number; includeHidden?: boolean | undefined }, LineStep[]];
  gitChanges: [Record<string, never>, OpenChange[]];
  gitCommits: [{ ids: readonly string[] }, (KeptView | null)[]];
  /** The recorded refs that may be shown, oldest first. */
  gitRefs: [Record<string, never>, GitRef[]];
}
