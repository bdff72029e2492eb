// What the home remembers about a work area, apart from its manifest.
import type { FileEdit } from '../../../events/commands/project.js';
import type { Hash } from '../../../events/hash.js';
import type { BranchId, ChangeId, FileId, LogId } from '../../../events/ids.js';
import type { FileConflict } from '../../../events/merge/conflict.js';
import type { TreeSpec } from '../../../protocols/api/views.js';
import type { CloneState } from './clone-state.js';
import type { Contents } from './manifest.js';

/** The `EditFiles` command that takes back an edit of a change. */
export interface Inverse {
  readonly change: ChangeId;
  readonly put: readonly FileEdit[];
  readonly drop: readonly FileId[];
  /** Set if the edit was a merge: the record whose base tree the change had merged before it. */
  readonly mergedAt?: number | undefined;
}

type ByPath<Value> = readonly (readonly [path: string, value: Value])[];

export interface Expected {
  readonly change: ChangeId;
  /** The site has the edit once the change has these contents, and lacks these files. */
  readonly put: ByPath<Hash | null>;
  readonly drop: readonly FileId[];
  /** The version that each file on disk then derives from. */
  readonly bases: ByPath<Contents | null>;
  /** The files to replace, as they were when the user asked for that. */
  readonly discard: ByPath<Contents | null>;
  readonly inverse?: Inverse | undefined;
}

export interface AreaState {
  readonly project: LogId;
  readonly branch: BranchId;
  /** The change whose files are in the directory. */
  readonly change: ChangeId | null;
  readonly kind: 'development' | 'integration' | 'baseline';
  /** Whether this is the user's own long-lived directory, which is reused from one change to the next. */
  readonly stable: boolean;
  /** The remote site that the directory belongs to. Undefined for this home's own site. */
  readonly server?: string | undefined;
  /** Set if the directory is a git clone of the project. */
  readonly clone?: CloneState | undefined;
  /** The paths that the change's files occupy or vacate. */
  readonly held?: readonly string[] | undefined;
  /** The tree that the manifest matches, apart from its loose paths, and how that tree's files were put on disk. */
  readonly basis?: { readonly root: string; readonly manner: string } | undefined;
  /** An edit of the change that was sent to the site, and that the files on disk have not followed yet. */
  readonly expected?: Expected | undefined;
  /** The edits and new files that a switch brought along, which were not made for this change. Null is a deletion. */
  readonly carried?: ByPath<Hash | null> | undefined;
  /** The conflicts among edits that are not recorded yet. They move into the change with those edits. */
  readonly conflicts?: readonly { readonly path: string; readonly conflict: FileConflict }[] | undefined;
  /** The tree under the change, in a user's own directory. */
  readonly base?: TreeSpec | undefined;
  /** The `basis` that the change had then, which stands for the changes below it. */
  readonly stackedOn?: Hash | undefined;
  /** The tree that the directory was last filled with, and the tree that it was last built from. */
  readonly filled?: string | undefined;
  readonly built?: string | undefined;
  /** When the directory's integration began, and when its products were last known to be its own build's. */
  readonly begunAt?: number | undefined;
  readonly builtAt?: number | undefined;
  /** When the build began, while one runs or after one was killed. */
  readonly building?: number | undefined;
  /** Whether development directories have links to this baseline's files. */
  readonly isLinkedTo?: boolean | undefined;
  /** When a build or test last ran here, by the file system's clock. */
  readonly ran?: { readonly from: number; readonly to: number } | undefined;
  /** The `installKey` at the time that the install command last ran. */
  readonly installed?: string | undefined;
  /** The baseline for which project_file_command last ran. */
  readonly announced?: string | undefined;
}
