// What the home remembers about a work area that is a git clone. See docs/git-clones.md.
import type { BranchId, ChangeId } from '../../../events/ids.js';
import type { Contents } from './manifest.js';

/** Stands for the commit of a branch that has no history yet. */
export const NO_COMMIT = '';

export type Versions = readonly (readonly [path: string, contents: Contents | null])[];

export interface Head {
  /** Null if HEAD is detached. */
  readonly branch: string | null;
  readonly commit: string;
}

/** One of the site's commits, and the baseline's tree that it shows. */
export interface Base {
  readonly commit: string;
  readonly root: string;
}

/** Ties a change to the git branch that it is worked on. */
export interface Link {
  readonly branch: string | null;
  /** Whether we made the branch, and so may delete it. */
  readonly isMade?: boolean | undefined;
  /** The site's commit under the branch, when the directory last held the change. */
  readonly base?: string | undefined;
  /** The last commit whose edits the change is known to have. */
  readonly recorded?: string | undefined;
  /** The last of the change's pushed commits that the directory has taken into account. */
  readonly pushed?: string | undefined;
  /** Set if we left the branch, and took uncommitted work off the disk. */
  readonly isParked?: boolean | undefined;
  /** Set if git left the branch: the change's files as the directory had them then. */
  readonly leftWith?: Versions | undefined;
  /** Set while the change's files are recorded against another base than the branch has. */
  readonly isRebased?: boolean | undefined;
}

/** What git must still be told, after the files have been written. */
export interface HeadMove {
  readonly from: Head;
  /** The site's commit under that one, which need not be kept. */
  readonly fromBase: string;
  /** Set if the branch that HEAD goes to has only commits that were the site's, which need not be kept either. */
  readonly hasNoOwn?: boolean | undefined;
  /** The branch of the remote that the new branch is to pull from, if the move makes one. */
  readonly tracks?: string | undefined;
  /** Our own branches that have served their purpose. */
  readonly deletes?: readonly string[] | undefined;
  /** The paths to unstage. If HEAD's commit changes, all are. */
  readonly unstages?: readonly string[] | undefined;
}

export interface CloneState {
  /** Tells this clone from a later one in the same place. */
  readonly identity: string;
  readonly remote: string;
  /** The git names of the project's branches. */
  readonly lines: Readonly<Record<BranchId, string>>;
  /** HEAD as it was last seen or put, and the length of its reflog then. */
  readonly head: Head;
  readonly logged: number;
  /** The newest of the site's commits that HEAD has. */
  readonly base: Base;
  /** The paths at which the directory's base tree differs from that commit, with the commit's versions. */
  readonly beyond: Versions;
  /** While the directory holds no change: the last of HEAD's commits that was integrated under another id. */
  readonly landed?: string | undefined;
  readonly links: Readonly<Record<ChangeId, Link>>;
  /** The new files in git's index. They count as named. */
  readonly tracked?: readonly string[] | undefined;
  /** Set if git has reset, stashed or switched since the change last took in the whole directory. */
  readonly wasReset?: boolean | undefined;
  /** How often git has changed what the directory is based on. */
  readonly readings: number;
  /** Set while the manifest may not match `base`. */
  readonly isUnread?: boolean | undefined;
  /** Set until the files that git could not write have followed a new reading. */
  readonly isUnfilled?: boolean | undefined;
  /** Where the branch was before we last moved it to `to`, for `undo`. */
  readonly earlier?: { readonly commit: string; readonly base: string; readonly to: string } | undefined;
  readonly move?: HeadMove | undefined;
}
