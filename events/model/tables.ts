// The tables of a project's state. They are derived from the log, so their shape is not a stored format and may change.
import type { Hash } from '../hash.js';
import type { AccountId, BranchId, ChangeId, FileId, Uuid } from '../ids.js';
import type { PublicKey } from '../signing.js';
import { fixedTable, listedTable, table } from '../state/table.js';
import type { Evidence } from './evidence.js';
import type { Transition } from './transitions.js';
import type {
  ChangeFile,
  ChangeSet,
  ChangeState,
  DeliveryKind,
  Description,
  Exemptions,
  FileState,
  Gate,
  Policy,
  Receipt,
  Revision,
  Role,
  Settings,
  SignedReceipt,
  TextRef,
} from './types.js';

export interface Branch {
  readonly id: BranchId;
  readonly parent: BranchId | null;
  /** The branch numbers from the trunk down, as in `1.0`. */
  readonly version: string;
  readonly label: string | null;
  /** Like `version`, with the name of each branch that has one in place of its number, as in `stable.2`. */
  readonly path: string;
  /** The change that represents this branch on its parent. */
  readonly change: ChangeId | null;
  readonly children: readonly BranchId[];
  readonly staff: Readonly<Record<Role, readonly AccountId[]>>;
  /** The staff whose roles were granted on this branch, not inherited from its parent. */
  readonly granted: Readonly<Record<Role, readonly AccountId[]>>;
  readonly settings: Settings;
  /** `developerMayReview` is on only so that one person can work alone. */
  readonly selfReviewIsProvisional: boolean;
  /** The project was created with the settings of `init` and `git import`, not with the classic defaults. */
  readonly isTeamProject: boolean;
  /** JSON: the project attributes that no gate uses. */
  readonly details: TextRef;
  /** A pinned branch sees its parent as it was at this record. */
  readonly pinnedAt: number | null;
  readonly status: 'open' | 'ended' | 'removed';
}

export interface Integration {
  /** The requested change comes last, after the changes that it depends on. */
  readonly changes: readonly ChangeId[];
  readonly lead: ChangeId;
  /** The record that began the integration. Evidence from an earlier attempt does not count. */
  readonly attempt: number;
}

/** The part of a branch's state that changes with each integration. */
export interface Tip {
  readonly root: string;
  readonly tree: Hash;
  readonly delta: number;
  readonly policy: Policy | null;
  readonly integration: Integration | null;
}

export interface Counters {
  readonly open: number;
  /** No number between the branch's minimum and this one is free. */
  readonly firstFree: number;
  readonly highest: number;
}

export interface Emergency {
  readonly reason: TextRef;
  readonly gates: readonly Gate[];
}

/** The latest arrival of a change in a file. */
export interface Delivery {
  readonly kind: DeliveryKind;
  readonly summary: TextRef;
  readonly listing: Hash;
  readonly record: number;
  readonly time: number;
  /** The change's digest just afterwards. */
  readonly digest: Hash;
}

/** A restack that has merged the change, and has yet to take it through the gates. */
export interface Restacking {
  readonly record: number;
  /** The state that the change returns to. */
  readonly from: ChangeState;
  /** The passes that it had, and the content that they were given for. */
  readonly review: { readonly digest: Hash; readonly reviewers: readonly AccountId[]; readonly approved: boolean };
}

/** A developer's request that an integrator build, test and submit the change for them. */
export type Pushed = {
  /** The record of the request. */
  readonly request: number;
  /** The request is for the files that the change had at this record. */
  readonly record: number;
} & (
  | { readonly stage: 'asked' | 'submitted' }
  | { readonly stage: 'begun'; readonly basis: Hash | undefined }
  | { readonly stage: 'failed'; readonly digest: Hash; readonly tree: Hash }
);

export interface ReviewRequest {
  readonly account: AccountId;
  readonly by: AccountId;
  readonly record: number;
}

export interface Change extends Description {
  /** The change's unique id at this site. `uuid` is its public UUID, which can be edited and need not be unique. */
  readonly id: ChangeId;
  readonly uuid: Uuid;
  readonly branch: BranchId;
  readonly number: number;
  readonly state: ChangeState;
  /** A `proposed` change is open at another site of the team. It becomes `received` when its change set arrives. */
  readonly source: 'local' | 'received' | 'imported' | 'proposed';
  readonly removed?: true;
  readonly creator: AccountId;
  readonly developer: AccountId | null;
  /** Everyone who ever developed the change, so that handing it over does not let its author review it. */
  readonly developers: readonly AccountId[];
  readonly claimedBy: AccountId | null;
  /** The reviewers who have passed the change since development last ended. */
  readonly reviewers: readonly AccountId[];
  /** The current approval, and the content that it was given for. */
  readonly approval: {
    readonly digest: Hash;
    readonly reviewers: readonly AccountId[];
    /** The reviewers passed an earlier content, which a restack merged into this one. */
    readonly carried?: true;
  } | null;
  readonly requests?: readonly ReviewRequest[];
  readonly integrator: AccountId | null;
  readonly exemptions: Exemptions;
  /** The exemptions that adding a test cancelled. They are restored if the change's last test is withdrawn. */
  readonly suspended: Exemptions | null;
  readonly waiver: TextRef | null;
  /** If null, the architectures in the baseline's policy apply. */
  readonly architectures: readonly string[] | null;
  readonly localOnly: boolean;
  readonly directory: TextRef | null;
  readonly history: readonly Transition[];
  /** The open change that this change is stacked on, and that change's digest when this one ended development. */
  readonly after: ChangeId | null;
  readonly afterDigest: Hash | null;
  /** What `basisOf` gave when it last left development or began a restack. */
  readonly basis?: Hash | undefined;
  readonly restacking?: Restacking | undefined;
  /** The last record that changed its title, description or author in development. */
  readonly rewordedAt?: number;
  readonly pushed?: Pushed | undefined;
  /** The record whose base tree the change last merged in full. */
  readonly mergedAt?: number;
  /** Set if the change arrived in a file. */
  readonly delivery?: Delivery | undefined;
  readonly takes: readonly ChangeId[];
  /** The branch that this change represents, if any. */
  readonly child: BranchId | null;
  readonly changeSet: Hash | null;
  /** The trusted site whose review was accepted. */
  readonly acceptedFrom: PublicKey | null;
  readonly delta: number | null;
  readonly minimum: boolean;
  readonly emergency: (Emergency & { readonly from: ChangeState; readonly reviewOwed: boolean }) | null;
}

export interface Delta {
  readonly number: number;
  readonly changes: readonly ChangeId[];
  readonly root: string;
  readonly tree: Hash;
  readonly rootBefore: string;
  readonly record: number;
  readonly time: number;
  readonly names: readonly string[];
}

/** A file's heads on a branch, and the result of merging them. A removed file keeps its heads. */
export interface Heads extends FileState {
  readonly heads: readonly Hash[];
  readonly edit: number;
}

export interface KnownChangeSet {
  readonly change: ChangeId;
  readonly integrated: boolean;
  readonly receipts: readonly SignedReceipt[];
  /** Whether any of its revisions had a writer already when it was recorded. */
  readonly sharesRevisions: boolean;
}

export interface Check {
  /** The id of the command that reported it. */
  readonly id: Uuid;
  readonly name: string;
  readonly passed: boolean;
  readonly content: Hash;
  readonly tree: Hash;
  /** For a stacked change, what `basisOf` gave when the check was reported. */
  readonly basis?: Hash | undefined;
  readonly link: TextRef | null;
  readonly fromBuild: boolean;
  readonly who: AccountId;
  readonly record: number;
  readonly time: number;
}

export interface Erasure {
  readonly reason: TextRef;
  readonly who: AccountId;
  readonly record: number;
  readonly time: number;
}

export const branches = listedTable<[BranchId], Branch>('branch');
export const tips = table<[BranchId], Tip>('tip');
export const counters = table<[BranchId], Counters>('counters');
export const changes = table<[ChangeId], Change>('change');
export const changeFiles = table<[ChangeId], readonly ChangeFile[]>('files');
export const changeNumbers = listedTable<[branch: BranchId, number: number], ChangeId>('number');
/** Every change that ever had this public UUID, whatever has become of it since. */
export const changesByUuid = listedTable<[Uuid], readonly ChangeId[]>('uuid');
/** The numbers of removed changes. */
export const freedNumbers = table<[branch: BranchId, number: number], true>('freed-number');
/** Every change that was ever stacked on this one, whatever has become of it since. */
export const stackedChanges = table<[below: ChangeId], readonly ChangeId[]>('stacked');
export const deltas = listedTable<[branch: BranchId, number: number], Delta>('delta');
export const deltaNames = listedTable<[branch: BranchId, name: string], number>('delta-name');
/** Has rows only for the files that the branch has written itself. */
export const ownHeads = table<[branch: BranchId, file: FileId], Heads>('heads');
export const usedFileUuids = table<[FileId], true>('file');
export const freedPaths = table<[branch: BranchId, path: string], Hash>('freed');
export const revisions = fixedTable<[Hash], { readonly revision: Revision; readonly depth: number }>('revision');
/** For each revision, the first change set that contained it. */
export const revisionWriters = table<[Hash], Hash>('writer');
export const changeSets = fixedTable<[Hash], ChangeSet>('change-set');
export const knownChangeSets = table<[Hash], KnownChangeSet>('known');
/** This site's own receipts, unsigned, in the order of integration. */
export const ownReceipts = listedTable<[record: number, index: number], Omit<Receipt, 'v' | 'site'>>('receipt');
/** Each trusted site, with the administrator who trusted it. */
export const trustedSites = listedTable<[PublicKey], AccountId>('trusted');
/**
 * When an account last ceased to be an administrator of the trunk. This invalidates the trust that it promised earlier.
 */
export const demotions = table<[AccountId], { readonly record: number; readonly time: number }>('demoted');
export const removedAccounts = table<[AccountId], true>('removed-account');
/** The accounts that the same person had at the sites that hosted this log before a promotion. */
export const formerAccounts = table<[AccountId], readonly AccountId[]>('former-accounts');
export const importers = table<[AccountId], true>('importer');
/** The subject is a content digest in development, and an attempt and a tree in integration. */
export const evidence = table<[change: ChangeId, subject: string], Evidence>('evidence');
/** The subject of the latest build, if it passed. It identifies what the programs in the work area were built from. */
export const lastBuilt = table<[change: ChangeId, architecture: string], string>('built');
/** The record of a change's latest build. */
export const lastBuildRecord = table<[change: ChangeId], number>('last-build');
export const checks = table<[change: ChangeId], readonly Check[]>('checks');
/** For each comment, the first comment of its thread. */
export const threadStarts = table<[change: ChangeId, comment: Uuid], Uuid>('thread');
export const openThreads = listedTable<[change: ChangeId, first: Uuid], true>('open-thread');
export const openThreadCounts = table<[change: ChangeId], number>('open-threads');
/** Avoids a look-up for each blob in a project where nothing was ever erased. */
export const anyErased = table<[], true>('any-erased');
export const erasures = listedTable<[Hash], Erasure>('erased');
