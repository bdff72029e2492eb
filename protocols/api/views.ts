// The types of a site's answers to queries. Texts appear in full. People appear by name, for display, and by account
// id, for comparison: two accounts may have the same name, and a name may be erased.

import type { CheckReport } from '../../events/gates/checks.js';
import type { GateStatus } from '../../events/gates/status.js';
import type { BaselineTest } from '../../events/gates/tests.js';
import type { Hash } from '../../events/hash.js';
import type { AccountId, BranchId, ChangeId, FileId, Uuid } from '../../events/ids.js';
import type { Evidence } from '../../events/model/evidence.js';
import type { Delivery, Pushed } from '../../events/model/tables.js';
import type { TransitionKind } from '../../events/model/transitions.js';
import type {
  Attribute,
  Cause,
  ChangeFile,
  ChangeState,
  DeliveryKind,
  Exemptions,
  FileState,
  Gate,
  Policy,
  Revision,
  Role,
  RulesVersion,
  SelfReview,
  Settings,
  TestKind,
  TextRef,
  TreeFile,
} from '../../events/model/types.js';
import type { Wording } from '../../events/model/wording.js';
import type { Refusal } from '../../events/refusals.js';
import type { Step } from '../../events/rules/allowed-steps.js';
import type { Withheld } from '../../events/way-out/way-out.js';
import type { ProjectAttributesFile } from '../aegis5/index.js';
import type { DeliverySummary } from '../exchange/delivery.js';
import type { AdviceQueries } from './advice.js';
import type { Named } from './change-names.js';
import type { GitQueries } from './git-views.js';
import type { ReviewQueries, VersionView } from './review-views.js';
import type { HomeView, StatementView, TeamQueries } from './team-views.js';

export type { CommentView } from './review-views.js';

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
  readonly id: AccountId;
  readonly name: string;
  readonly kind: 'user' | 'auditor' | 'service';
  readonly fullName: string | null;
  readonly email: string | null;
}

export interface BranchView {
  readonly id: BranchId;
  readonly version: string;
  /** The name that it was given, if any. */
  readonly label: string | null;
  /** Like `version`, with the name of each branch that has one in place of its number, as in `stable.2`. */
  readonly path: string;
  /**
   * The branch's ancestors from its parent up to the trunk, each with the version of its tree that this branch sees.
   */
  readonly ancestors: readonly {
    readonly id: BranchId;
    readonly version: string;
    readonly path: string;
    readonly root: string;
  }[];
  readonly status: 'open' | 'ended' | 'removed';
  readonly pinned: boolean;
  /** The record at which a pinned branch sees its parent. */
  readonly pinnedAt: number | null;
  readonly staff: Readonly<Record<Role, readonly string[]>>;
  /** In the same order as `staff`, and then the other accounts that were matched with those. */
  readonly staffIds: Readonly<Record<Role, readonly AccountId[]>>;
  readonly settings: Settings;
  /** Whether `developerMayReview` turns off automatically when a second reviewer is added. */
  readonly selfReview: SelfReview;
  readonly details: Details;
  readonly policy: Policy;
  readonly root: string;
  readonly tree: Hash;
  readonly delta: number;
  readonly integrating: { readonly id: ChangeId; readonly number: number } | null;
  /** How many blobs were erased from the project, so that a client knows when to purge its cache. */
  readonly erasures: number;
}

export interface ChangeAccounts {
  readonly developer: AccountId | null;
  readonly claimedBy: AccountId | null;
  readonly reviewers: readonly AccountId[];
  readonly integrator: AccountId | null;
}

export type DeliveryView = Omit<Delivery, 'summary'> & DeliverySummary;

/** A person at another site. Whatever their name, they are no account of this one unless `account` says so. */
export interface Credit {
  readonly name: string;
  readonly email?: string | undefined;
  /** For an author, when the change was written. In a receipt, that is when their site integrated it. */
  readonly time?: number | undefined;
  /**
   * The site whose receipt names them, by its fingerprint and its name in the team. Null if this is only the sender's
   * claim.
   */
  readonly signedBy: { readonly site: string; readonly trusted: boolean; readonly member?: string } | null;
  /** Set if they are a person of the team, whose account and name are the same here. */
  readonly account?: AccountId | undefined;
}

/** The people behind a change that came from elsewhere. No rule reads this. */
export interface Provenance {
  readonly author: Credit | null;
  /** People of the team are among the change's own `reviewers` instead. */
  readonly reviewers: readonly Credit[];
  readonly integrator: Credit | null;
  /** The account that received its latest version. Null if the site took it itself, with its receipts. */
  readonly receivedBy: string | null;
}

export interface ChangeSummary extends Named {
  readonly id: ChangeId;
  readonly uuid: Uuid;
  readonly branch: BranchId;
  readonly state: ChangeState;
  readonly source: 'local' | 'received' | 'imported' | 'proposed';
  readonly brief: string;
  readonly cause: Cause;
  readonly attributes: readonly Attribute[];
  readonly developer: string | null;
  readonly claimedBy: string | null;
  readonly reviewers: readonly string[];
  readonly integrator: string | null;
  /** Only accounts of this site. The people named in imported or received history have none. */
  readonly accounts: ChangeAccounts;
  readonly delta: number | null;
  /** The branch that this change represents, if any. */
  readonly child: BranchId | null;
  /** Set if the change arrived in a file. */
  readonly delivery?: DeliveryView | undefined;
  /** Set if the change arrived in a file, or from a peer. */
  readonly provenance?: Provenance | undefined;
  /** For imported history, its date at every site: a commit's author date, or else when the old system completed it. */
  readonly pastDate?: number | undefined;
  /** Set if its home is another site of the team. */
  readonly home?: HomeView | undefined;
  /** Set if it was pushed to be tried. `tryStage` tells whether that still holds. */
  readonly wasPushed?: true | undefined;
  /** Set if it was submitted again just as it was passed, so that it may be integrated while it is in review. */
  readonly passStands?: true | undefined;
  readonly localOnly: boolean;
  readonly reviewOwed: boolean;
  /** The time of the latest transition. For imported history, it is the time that the old system recorded. */
  readonly time: number;
}

export interface TransitionView {
  readonly kind: TransitionKind;
  /** The name to display, such as `develop_end_2ar`. */
  readonly what: string;
  readonly time: number;
  readonly record: number;
  readonly who: string;
  /** Null in imported history. */
  readonly account: AccountId | null;
  readonly reason: string | null;
  readonly digest: Hash | null;
  /** For a carried review, the content that its reviewers passed. */
  readonly carriedFrom?: Hash | undefined;
  readonly imported: boolean;
}

export interface FileView extends ChangeFile {
  /** Set if the file is out of date: the baseline's current version, or null if the baseline no longer has the file. */
  readonly newer?: TreeFile | null;
}

export interface CheckView extends CheckReport {
  readonly link: string | null;
  readonly who: string;
  readonly time: number;
}

/** A stored tree, with some paths overridden. A null file removes the path. */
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
  /** The exemptions that adding a test cancelled. They are restored if the change's last test is withdrawn. */
  readonly suspended: Exemptions | null;
  readonly waiver: string | null;
  /** The hash of the waiver's text, which `digest` includes. */
  readonly waiverRef: TextRef | null;
  /** The last record at which its words were edited in development. An earlier reading is not enough for a pass. */
  readonly rewordedAt?: number | undefined;
  /** Where its words are stored. Storing the same words anew would count as an edit. */
  readonly textRefs: Wording;
  readonly architectures: readonly string[];
  readonly directory: string | null;
  readonly history: readonly TransitionView[];
  readonly files: readonly FileView[];
  /** The files of the base tree that are in the way of the change's, until a merge separates them. */
  readonly displaced?: readonly TreeFile[] | undefined;
  /** The change that it is stacked on. */
  readonly after: (Named & { readonly id: ChangeId; readonly open: boolean }) | null;
  /** For a stacked change, a digest of the content below it. */
  readonly basis?: Hash | undefined;
  /** Set if it was submitted on content that has changed since, or is `restacking`. */
  readonly restackDue?: true | undefined;
  /** Set while a restack has it in development, with the state that it is to return to. */
  readonly restacking?: { readonly from: ChangeState } | undefined;
  /** Set while its files are those that were pushed, or the rules' merge of them. */
  readonly tryStage?: Pushed['stage'] | undefined;
  readonly versions: readonly VersionView[];
  /** Set if its approval was carried from an earlier content. */
  readonly reviewCarried?: true | undefined;
  readonly takes: readonly ChangeId[];
  readonly changeSet: Hash | null;
  /** The number of the local-only change that this change depends on, which stops it from being sent to peers. */
  readonly heldBy?: number | undefined;
  /** When its files or description were last edited. */
  readonly editedAt: number;
  readonly minimum: boolean;
  readonly emergency: { readonly reason: string; readonly gates: readonly Gate[] } | null;
  readonly content: Hash;
  readonly digest: Hash;
  /** The change's base tree. For a completed change, that is the baseline just before it. */
  readonly base: TreeSpec;
  /**
   * The hash of the base tree with the change's files applied. For a completed change, the hash of its delta's tree.
   */
  readonly tree: Hash;
  /** The unmet conditions for ending development. */
  readonly gaps: readonly Refusal[];
  /** The gates before its next step. For an integration under way, see `IntegrationView`. */
  readonly gates: readonly GateStatus[];
  /** Given while it is being developed and needs regression tests, so that its gates can be evaluated offline. */
  readonly baselineTests: readonly BaselineTest[];
  readonly evidence: Evidence;
  readonly checks: readonly CheckView[];
  /** Set in a team. */
  readonly statements?: readonly StatementView[] | undefined;
}

/** How a change's base tree has moved on since the change last merged it, or else since its development began. */
export interface BaseDrift {
  readonly from: TreeSpec;
  readonly to: TreeSpec;
  /** The records at which `from` and `to` are the base tree. */
  readonly since: number;
  readonly record: number;
  /** The rules version in force when development began. */
  readonly begunUnder: RulesVersion;
}

export interface IntegrationView {
  readonly changes: readonly ChangeId[];
  readonly result: TreeSpec;
  readonly tree: Hash;
  /** The tests that the changes create or edit. */
  readonly tests: readonly ChangeFile[];
  /** The conflicts, if there are any. Otherwise the unmet conditions for passing the integration. */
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
  /** The requested change comes last. */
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

export interface FileVersion {
  readonly id: Hash;
  readonly revision: Revision;
  readonly edit: number;
  /** Null for a local-only file. */
  readonly change: ChangeSummary | null;
}

/** One revision in the history of a file. */
export interface PastVersion {
  readonly id: Hash;
  readonly revision: Revision;
  readonly depth: number;
  /** The change that wrote it, as an index into the answer's `changes`. Null for a local-only file. */
  readonly change: number | null;
  /** Whether that change arrived with another revision of the file, of which this one is a merge or an edit. */
  readonly isAdapted: boolean;
}

/** A file's history is that of the branch, unless heads are given. */
export interface FileHeads {
  readonly file: FileId;
  readonly heads?: readonly Hash[] | undefined;
}

export interface Page {
  /** Starts after this number, in the direction of reading. */
  readonly after?: number | undefined;
  readonly limit?: number | undefined;
  readonly reverse?: boolean | undefined;
}

/** The arguments and result of each query about a project. */
export interface ProjectQueries extends AdviceQueries, GitQueries, ReviewQueries, TeamQueries {
  branch: [{ branch: BranchId }, BranchView];
  /** With `full`, a person of a team is always NAME@SITE. */
  accountNames: [{ accounts: readonly AccountId[]; full?: boolean | undefined }, string[]];
  branches: [Record<string, never>, BranchView[]];
  /** A name is looked for on the branch, and then on the others. */
  change: [
    { change: ChangeId } | { branch: BranchId; number: number } | { branch: BranchId; name: string },
    ChangeView | null,
  ];
  changes: [{ branch: BranchId; open?: boolean | undefined } & Page, ChangeSummary[]];
  changesByUuid: [{ prefix: string }, ChangeSummary[]];
  /** For each change, and then for each account, the steps that the rules would allow. */
  allowedSteps: [{ changes: readonly ChangeId[]; accounts: readonly AccountId[] }, Step[][][]];
  baseDrift: [{ change: ChangeId }, BaseDrift];
  integration: [{ change: ChangeId }, IntegrationView];
  /** Finds a delta by number or by name, or the last delta at or before a time. */
  delta: [
    { branch: BranchId; number?: number | undefined; name?: string | undefined; time?: number | undefined },
    DeltaView | null,
  ];
  deltas: [{ branch: BranchId } & Page, DeltaView[]];
  /** The files at or below the paths, or with `special`, the tests and configuration files. */
  files: [{ root: string; paths?: readonly string[] | undefined; special?: boolean | undefined }, TreeFile[]];
  erasures: [Record<string, never>, { blob: Hash; time: number }[]];
  /** What today's marks keep at the site. An open change that only rests on hidden work is listed if it is `change`. */
  withheld: [{ change?: ChangeId | undefined }, Withheld];
  /** The files that are marked local-only on any branch, with all their names and their last contents. */
  localFiles: [Record<string, never>, { file: FileId; paths: string[]; latest: FileState | null }[]];
  filesByUuid: [
    { branch: BranchId; files: readonly FileId[] },
    { file: FileId; heads: readonly Hash[]; own: boolean; live: TreeFile | null }[],
  ];
  differences: [{ from: string; to: string }, { path: string; before: TreeFile | null; after: TreeFile | null }[]];
  /** These heads and their ancestors, newest first. */
  fileHistory: [{ heads: readonly Hash[]; limit?: number | undefined }, FileVersion[]];
  /** The merge base of two sets of heads. `holds` is true if the left already includes the right. */
  mergeBase: [{ left: readonly Hash[]; right: readonly Hash[] }, { base: FileState | null; holds: boolean }];
  /** The histories of many files, each newest first, as a change that is stacked on `after` sees them. */
  histories: [
    { branch: BranchId; after: ChangeId | null; files: readonly FileHeads[]; limit?: number | undefined },
    { histories: PastVersion[][]; changes: ChangeSummary[] },
  ];
  /** For each file, its heads, their depth, and the abbreviated ids of those and of their newest ancestors. */
  ancestors: [
    { branch: BranchId; after: ChangeId | null; files: readonly FileHeads[]; limit: number },
    { heads: readonly Hash[]; depth: number; parents: readonly Hash[]; ids: string }[],
  ];
  /** The tree that a change which is stacked on this one is made against. */
  treeAbove: [{ change: ChangeId }, TreeSpec];
  /** For each UUID, the index of the change that has it or of the whole tree that includes it, or null. */
  holders: [{ branch: BranchId; uuids: readonly Uuid[] }, { holders: (number | null)[]; changes: ChangeSummary[] }];
  /** The branch's latest changes that arrived as early changes, whole trees or archives, newest first. */
  deliveries: [{ branch: BranchId; kind: DeliveryKind; limit: number }, ChangeSummary[]];
  /**
   * Finds the past baselines that differ from these files at the fewest paths. Gives, for each path at which the present
   * baseline differs from those, the files that they have there, oldest first. Null stands for no file.
   */
  nearestBaselines: [
    { branch: BranchId; files: readonly (readonly [path: string, blob: Hash])[] },
    { path: string; files: (TreeFile | null)[] }[],
  ];
  /** For each path, the change that last removed or renamed a file there before `change`. */
  pathsFreed: [{ change: ChangeId; paths: readonly string[] }, (ChangeSummary | null)[]];
  runs: [{ change: ChangeId }, RunView[]];
  /** The number of the latest record. While it stays the same, so does every other answer. */
  position: [Record<string, never>, number];
  testsCreated: [Record<string, never>, number];
  /**
   * Of these changes, newest first, those by one of the authors that touch one of the paths. An empty list selects all.
   * A file that matched once is `followed` under its earlier names. Pass that list on with the next, older changes.
   */
  matchChanges: [
    { changes: readonly ChangeId[]; paths: readonly string[]; followed: readonly FileId[]; authors: readonly string[] },
    { matches: { change: ChangeId; files: FileId[] }[]; followed: FileId[] },
  ];
  /** How often each test was in a change together with one of these files. */
  testCorrelations: [{ branch: BranchId; files: readonly FileId[] }, { file: FileId; weight: number }[]];
}

/** A point in a project's history. If neither field is set, it means now. */
export interface Moment {
  readonly record?: number | undefined;
  readonly time?: number | undefined;
}
