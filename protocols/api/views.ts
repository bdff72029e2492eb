// What a site answers. People appear by name, and texts in full.

import type { Hash } from '../../events/hash.js';
import type { Evidence } from '../../events/model/evidence.js';
import type { TransitionKind } from '../../events/model/transitions.js';
import type {
  Attribute,
  Cause,
  ChangeFile,
  ChangeState,
  Exemptions,
  FileState,
  Gate,
  Policy,
  Revision,
  Role,
  SelfReview,
  Settings,
  TestKind,
  TextRef,
  TreeFile,
  Uuid,
} from '../../events/model/types.js';
import type { Refusal } from '../../events/refusals.js';
import type { ProjectAttributesFile } from '../aegis5/index.js';

/** The project attributes that no gate uses, and where the project's directories go. */
export type Details = ProjectAttributesFile & {
  directory?: string;
  /** The branch on which `baseline_directory` was set. */
  baseline_directory_of?: string;
};

export interface Author {
  readonly name: string;
  readonly email: string;
  /** Milliseconds since 1970. */
  readonly time: number;
  /** Minutes east of UTC. */
  readonly zone?: number;
}

export interface AccountView {
  readonly id: string;
  readonly name: string;
  readonly kind: 'user' | 'auditor' | 'service';
  readonly fullName: string | null;
  readonly email: string | null;
}

export interface BranchView {
  readonly id: Uuid;
  readonly version: string;
  /** From its parent up to the trunk, each with the tree that this branch sees of it. */
  readonly ancestors: readonly { readonly id: Uuid; readonly version: string; readonly root: string }[];
  readonly status: 'open' | 'ended' | 'removed';
  readonly pinned: boolean;
  /** The record at which a pinned branch sees its parent. */
  readonly pinnedAt: number | null;
  readonly staff: Readonly<Record<Role, readonly string[]>>;
  readonly settings: Settings;
  /** Whether `developerMayReview` ends by itself when there is a second reviewer. */
  readonly selfReview: SelfReview;
  readonly details: Details;
  readonly policy: Policy;
  readonly root: string;
  readonly tree: Hash;
  readonly delta: number;
  readonly integrating: { readonly id: Uuid; readonly number: number } | null;
  /** How many blobs were erased from the project, so that a client knows when to purge its cache. */
  readonly erasures: number;
}

export interface ChangeSummary {
  readonly id: Uuid;
  readonly uuid: Uuid;
  readonly branch: Uuid;
  readonly number: number;
  readonly state: ChangeState;
  readonly source: 'local' | 'received' | 'imported';
  readonly brief: string;
  readonly cause: Cause;
  readonly attributes: readonly Attribute[];
  readonly developer: string | null;
  readonly claimedBy: string | null;
  readonly reviewers: readonly string[];
  readonly integrator: string | null;
  readonly delta: number | null;
  /** The branch that it stands for. */
  readonly child: Uuid | null;
  readonly localOnly: boolean;
  readonly reviewOwed: boolean;
  /** Of its latest transition; for imported history, by the old system's word. */
  readonly time: number;
}

export interface TransitionView {
  readonly kind: TransitionKind;
  /** The word to show, such as `develop_end_2ar`. */
  readonly what: string;
  readonly time: number;
  readonly record: number;
  readonly who: string;
  readonly reason: string | null;
  readonly digest: Hash | null;
  readonly imported: boolean;
}

export interface FileView extends ChangeFile {
  /** What the baseline holds now, if the file was made from something else. Null if it holds nothing. */
  readonly newer?: TreeFile | null;
}

export interface CheckView {
  readonly name: string;
  readonly passed: boolean;
  /** Whether it is about what the change holds now. */
  readonly current: boolean;
  readonly link: string | null;
  readonly who: string;
  readonly time: number;
}

/** A stored tree, with some paths changed. Null removes. */
export interface TreeSpec {
  readonly root: string;
  readonly overlay: readonly (readonly [path: string, file: TreeFile | null])[];
}

export interface ChangeView extends ChangeSummary {
  readonly description: string;
  readonly author: Author | null;
  readonly creator: string;
  readonly developers: readonly string[];
  readonly exemptions: Exemptions;
  /** The exemptions that its first test cancelled, and that come back when its last test goes. */
  readonly suspended: Exemptions | null;
  readonly waiver: string | null;
  /** The waiver as `digest` covers it. */
  readonly waiverRef: TextRef | null;
  readonly architectures: readonly string[];
  readonly directory: string | null;
  readonly history: readonly TransitionView[];
  readonly files: readonly FileView[];
  /** The change that it is stacked on. */
  readonly after: { readonly id: Uuid; readonly number: number; readonly open: boolean } | null;
  readonly takes: readonly Uuid[];
  readonly changeSet: Hash | null;
  /** The number of the local-only change that it rests on, and that keeps it at this site. */
  readonly heldBy?: number | undefined;
  readonly minimum: boolean;
  readonly emergency: { readonly reason: string; readonly gates: readonly Gate[] } | null;
  readonly content: Hash;
  readonly digest: Hash;
  /** What it works against; once completed, the baseline just before it. */
  readonly base: TreeSpec;
  /** The hash of the base with the change's files; once completed, of its delta. */
  readonly tree: Hash;
  /** What it lacks to leave development. */
  readonly gaps: readonly Refusal[];
  readonly evidence: Evidence;
  readonly checks: readonly CheckView[];
}

export interface IntegrationView {
  readonly changes: readonly Uuid[];
  readonly result: TreeSpec;
  readonly tree: Hash;
  /** The tests that the changes bring. */
  readonly tests: readonly ChangeFile[];
  /** Conflicts, or else what it lacks to pass. */
  readonly gaps: readonly Refusal[];
  readonly evidence: Evidence;
}

export interface DeltaView {
  readonly number: number;
  readonly root: string;
  readonly rootBefore: string;
  readonly tree: Hash;
  readonly record: number;
  readonly time: number;
  readonly names: readonly string[];
  /** The change that was asked for comes last. */
  readonly changes: readonly ChangeSummary[];
}

export interface RunView {
  readonly kind: 'build' | TestKind;
  readonly stage: 'development' | 'integration';
  readonly architecture: string;
  readonly content: Hash;
  readonly tree: Hash;
  readonly passed: boolean;
  /** A text blob. */
  readonly output: Hash;
  readonly who: string;
  readonly time: number;
}

export interface CommentView {
  readonly id: Uuid;
  readonly text: string;
  readonly digest: Hash;
  readonly place: { readonly path: string; readonly line: number; readonly side: 'old' | 'new' } | null;
  readonly replyTo: Uuid | null;
  readonly resolves: boolean;
  readonly who: string;
  readonly time: number;
}

export interface FileVersion {
  readonly id: Hash;
  readonly revision: Revision;
  readonly edit: number;
  /** Null for a local-only file. */
  readonly change: ChangeSummary | null;
}

export interface Page {
  /** Starts after this number, in the direction of reading. */
  readonly after?: number | undefined;
  readonly limit?: number | undefined;
  readonly reverse?: boolean | undefined;
}

/** The arguments and result of each query about a project. */
export interface ProjectQueries {
  branch: [{ branch: Uuid }, BranchView];
  accountNames: [{ accounts: readonly string[] }, string[]];
  branches: [Record<string, never>, BranchView[]];
  change: [{ change: Uuid } | { branch: Uuid; number: number }, ChangeView | null];
  changes: [{ branch: Uuid; open?: boolean | undefined } & Page, ChangeSummary[]];
  changesByUuid: [{ prefix: string }, ChangeSummary[]];
  integration: [{ change: Uuid }, IntegrationView];
  /** By number, by name, or the last at or before a time. */
  delta: [
    { branch: Uuid; number?: number | undefined; name?: string | undefined; time?: number | undefined },
    DeltaView | null,
  ];
  deltas: [{ branch: Uuid } & Page, DeltaView[]];
  /** The files at or below the paths, or with `special`, the tests and configuration files. */
  files: [{ root: string; paths?: readonly string[] | undefined; special?: boolean | undefined }, TreeFile[]];
  erasures: [Record<string, never>, { blob: Hash; time: number }[]];
  filesByUuid: [
    { branch: Uuid; files: readonly Uuid[] },
    { file: Uuid; heads: readonly Hash[]; own: boolean; live: TreeFile | null }[],
  ];
  differences: [{ from: string; to: string }, { path: string; before: TreeFile | null; after: TreeFile | null }[]];
  /** Newest first: the revisions that lead to these heads. */
  fileHistory: [{ heads: readonly Hash[]; limit?: number | undefined }, FileVersion[]];
  /** What two sets of heads have in common, and whether the left already holds the right. */
  mergeBase: [{ left: readonly Hash[]; right: readonly Hash[] }, { base: FileState | null; holds: boolean }];
  runs: [{ change: Uuid }, RunView[]];
  comments: [{ change: Uuid }, CommentView[]];
  testsCreated: [Record<string, never>, number];
  /** How often each test was in a change together with one of these files. */
  testCorrelations: [{ branch: Uuid; files: readonly Uuid[] }, { file: Uuid; weight: number }[]];
}

/** A moment of a project's history. With neither, now. */
export interface Moment {
  readonly record?: number | undefined;
  readonly time?: number | undefined;
}
