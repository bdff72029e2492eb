// What a site says of the git repository that it serves for a project.
import type { GitRef, KeptCommit } from '../../events/commands/git.js';
import type { BranchId, ChangeId } from '../../events/ids.js';

export type ObjectFormat = 'sha1' | 'sha256';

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
  /** False if its message must stay at the site. */
  readonly showsText: boolean;
  /** It is part of hidden work, and none of it may be shown. */
  readonly isHidden: boolean;
}

export interface GitQueries {
  gitCommits: [{ ids: readonly string[] }, (KeptView | null)[]];
  /** The recorded refs that may be shown, oldest first. */
  gitRefs: [Record<string, never>, GitRef[]];
}
