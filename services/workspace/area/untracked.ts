// The result of a search for a work area's untracked files.

/** Why a path that git would take is not taken unless it is named. */
export type Reason =
  | 'secret'
  | 'like-local'
  | 'site-home'
  | 'remembered'
  | 'carried'
  | 'rewritten'
  | 'generated'
  | 'by-product'
  | 'repository'
  | 'working-file'
  | 'bad-name';

export interface LeftOut {
  /** A file, or a directory that is left out as a whole. */
  readonly path: string;
  readonly reason: Reason;
}

export interface Untracked {
  /** Sorted. Includes new submodules that .gitmodules declares. */
  readonly files: readonly string[];
  /** The topmost files and directories that git's rules ignore. */
  readonly ignored: readonly string[];
  readonly leftOut: readonly LeftOut[];
  /** The tracked submodules that the search came across. */
  readonly submodules: readonly string[];
  /** Whether this is a user's own directory in a git work tree, where no built-in ignore rules apply. */
  readonly followsGit: boolean;
}
