// The vocabulary of a project: what rules read, and what events carry.
import type { z } from 'zod';
import type { Hash } from '../hash.js';
import type { AccountId, BranchId, ChangeId, FileId, Uuid } from '../ids.js';
import type { FileConflict } from '../merge/conflict.js';
import type { PublicKey } from '../signing.js';

/** The hash of a salted text blob. */
export type TextRef = Hash & z.$brand<'TextRef'>;

export type RulesVersion = 1 | 2;

/** Every trunk has this UUID, so that projects created separately at two sites can be linked. */
export const TRUNK = '00000000-0000-4000-8000-000000000000' as BranchId;
/** Satisfied by a build or test on any machine. */
export const ANY_ARCHITECTURE = 'unspecified';
/** Represents a whole suite in a list of test results. */
export const WHOLE_SUITE = '*';

export const ROLES = ['administrator', 'developer', 'reviewer', 'integrator', 'checker'] as const;
export const MODES = ['plain', 'executable', 'symlink', 'submodule'] as const;
export const USAGES = ['source', 'config', 'build', 'test', 'manual_test'] as const;
export const ACTIONS = ['create', 'modify', 'remove', 'insulate', 'transparent'] as const;
export const OUTCOMES = ['pass', 'fail', 'skip', 'no_result'] as const;
export const TEST_KINDS = ['test', 'baseline', 'regression'] as const;
export const CHECK_NAME = /^(?![0-9a-f]{64}$)[\w:./+-]{1,100}$/;
export const CHECK_POINTS = ['develop_end', 'review_pass', 'integrate_pass'] as const;
export const GATES = ['review', 'build', 'tests', 'checks'] as const;
export const DEVELOP_END_ACTIONS = [
  'goto_being_reviewed',
  'goto_awaiting_review',
  'goto_awaiting_integration',
] as const;
export const RECEIPT_REVIEWS = ['passed', 'not-required', 'imported', 'owed', 'none'] as const;
/** Why an arrival needed no evidence. docs/replication.md explains each. */
export const ADMISSION_GROUNDS = ['history', 'own', 'accepted', 'steward', 'team-accepted', 'team-emergency'] as const;
/** An `early` change came before one that it rests on. A `tree` is a package of a whole baseline. */
export const DELIVERY_KINDS = ['change', 'early', 'tree', 'archive'] as const;
export const SELF_REVIEW = ['chosen', 'provisional'] as const;
export const ACCOUNT_KINDS = ['user', 'auditor', 'service'] as const;
export const STATEMENT_KINDS = ['comment', 'request', 'check', 'pass', 'fail', 'unpass'] as const;
/**
 * What a change's home made of a statement. `stale`: it is about an earlier version. `late`: the integration came first.
 * `unentitled`: its author lacked the role or key. `blocked`: a check, a thread or a rival report stood in its way.
 */
export const STANDINGS = ['counted', 'stale', 'late', 'unentitled', 'blocked'] as const;
export const OPEN_STATES = [
  'awaiting_development',
  'being_developed',
  'awaiting_review',
  'being_reviewed',
  'awaiting_integration',
  'being_integrated',
] as const;
export const CHANGE_STATES = [...OPEN_STATES, 'completed', 'abandoned'] as const;
export const CAUSES = [
  'external_bug',
  'external_enhancement',
  'external_improvement',
  'internal_bug',
  'internal_enhancement',
  'internal_improvement',
  'chain',
] as const;

export type Role = (typeof ROLES)[number];
export type Mode = (typeof MODES)[number];
export type Usage = (typeof USAGES)[number];
export type Action = (typeof ACTIONS)[number];
export type Outcome = (typeof OUTCOMES)[number];
export type TestKind = (typeof TEST_KINDS)[number];
export type CheckPoint = (typeof CHECK_POINTS)[number];
export type DeliveryKind = (typeof DELIVERY_KINDS)[number];
export type AdmissionGround = (typeof ADMISSION_GROUNDS)[number];
export type Gate = (typeof GATES)[number];
export type SelfReview = (typeof SELF_REVIEW)[number];
export type AccountKind = (typeof ACCOUNT_KINDS)[number];
export type StatementKind = (typeof STATEMENT_KINDS)[number];
export type Standing = (typeof STANDINGS)[number];
export type Cause = (typeof CAUSES)[number];
export type ChangeState = (typeof CHANGE_STATES)[number];

export const isOpenState = (state: ChangeState): boolean => state !== 'completed' && state !== 'abandoned';

export type Attribute = readonly [name: string, value: string];

/** One version of a file. A null blob means that the file is removed. */
export interface FileState {
  readonly path: string;
  readonly mode: Mode;
  readonly usage: Usage;
  readonly attributes: readonly Attribute[];
  readonly blob: Hash | null;
}

export interface Revision extends FileState {
  readonly file: FileId;
  readonly parents: readonly Hash[];
  /**
   * Set on a shallow revision, whose parents may be absent, as at the boundary of a shallow git clone. It is the
   * revision's depth at a site that has its history, and is not part of its id.
   */
  readonly depth?: number;
}

/** A file of a baseline. */
export interface TreeFile extends FileState {
  readonly file: FileId;
  readonly blob: Hash;
  readonly heads: readonly Hash[];
  /** How many times the file has been written. Shown as the edit number `1.N`. */
  readonly edit: number;
  /** The UUID of the change that last wrote it. */
  readonly writer: Uuid;
  readonly movedFrom?: string;
}

/** The baseline file that an edit was made from. */
export type Origin = Pick<TreeFile, 'path' | 'mode' | 'blob' | 'heads' | 'edit' | 'writer'>;

/** One file of a change. It is a rename when its path is not its origin's. */
export interface ChangeFile extends FileState {
  readonly file: FileId;
  readonly action: Action;
  readonly origin: Origin | null;
  /** Revisions merged in from elsewhere: another branch, or change sets that were held back. */
  readonly merged?: readonly Hash[];
  /** The revision that arrived in a package. Later packages refer to it as their base. */
  readonly sent?: Revision;
  /** What a merge could not decide. The change cannot end development until its developer has settled these. */
  readonly conflicts?: readonly FileConflict[];
}

export interface Exemptions {
  readonly test: boolean;
  readonly baseline: boolean;
  readonly regression: boolean;
}

/** The project attributes that gates use. The others are free text. */
export interface Settings {
  readonly developerMayReview: boolean;
  readonly developerMayIntegrate: boolean;
  readonly reviewerMayIntegrate: boolean;
  readonly developersMayCreateChanges: boolean;
  readonly defaultTestExemption: boolean;
  readonly defaultRegressionExemption: boolean;
  readonly minimumChangeNumber: number;
  readonly minimumBranchNumber: number;
  readonly reuseChangeNumbers: boolean;
  readonly skipUnlucky: boolean;
  readonly developEndAction: (typeof DEVELOP_END_ACTIONS)[number];
  readonly newTestRequired: boolean;
  readonly requiredChecks: readonly { readonly name: string; readonly before: CheckPoint }[];
  readonly emergencyRole: 'none' | 'administrator' | 'integrator';
  readonly ownersMustReview?: boolean | undefined;
  readonly threadsMustBeResolved?: boolean | undefined;
}

/** The settings in a baseline's configuration that affect gates. */
export interface Policy {
  readonly architectures: readonly string[];
  readonly buildCoversAll: boolean;
  readonly testCoversAll: boolean;
  readonly developEndCommand: boolean;
  readonly reviewCommand: boolean;
  readonly suite: boolean;
  /** The directory of further configuration files, so that a change to one of them is detected. */
  readonly configDirectory: string | null;
}

export interface Description {
  readonly brief: TextRef;
  readonly description: TextRef;
  /** JSON: a list of name and value pairs. */
  readonly attributes: TextRef | null;
  /** JSON: the original author and date, if the author is not the change's developer at this site. */
  readonly author: TextRef | null;
  readonly cause: Cause;
}

/** A completed change, in the form that is the same at every site. */
export interface ChangeSet extends Description {
  readonly uuid: Uuid;
  readonly branch: BranchId;
  /** Parents come before their children. */
  readonly revisions: readonly Revision[];
  readonly transparent: readonly FileId[];
  /** The change sets that wrote its parent revisions or freed its paths. */
  readonly needs: readonly Hash[];
  /** The change sets in `needs` that this one resolves or undoes. Its review also covers them. */
  readonly takes: readonly Hash[];
  readonly endsBranch: BranchId | null;
}

/** A site's statement that it integrated a change set, and whether it reviewed and built the change set itself. */
export interface Receipt {
  readonly v: 1;
  readonly site: PublicKey;
  readonly changeSet: Hash;
  readonly tree: Hash;
  readonly review: (typeof RECEIPT_REVIEWS)[number];
  readonly built: boolean;
  readonly exemptions: Exemptions;
  readonly record: number;
  readonly time: number;
  /** In imported history each has a `time`, which is that of their step in the old system. */
  readonly people: readonly { readonly role: Role; readonly name: TextRef; readonly time?: number | undefined }[];
  /** It had no review of its own, and went in under that of a change that resolves or undoes it. */
  readonly covered?: true | undefined;
  /**
   * Set by the site at which the change was made or imported: its id and number there, or at `site` if it was taken
   * over.
   */
  readonly origin?:
    | { readonly change: ChangeId; readonly number: number; readonly site?: PublicKey | undefined }
    | undefined;
}

export interface SignedReceipt {
  /** A receipt as the JSON that was signed. */
  readonly text: string;
  readonly signature: string;
}

/** The outcome of one three-way merge of contents. A null base is empty; a null result is a conflict. */
export interface MergeFact {
  readonly base: Hash | null;
  readonly left: Hash;
  readonly right: Hash;
  readonly result: Hash | null;
}

/** The owners that one line of CODEOWNERS gives to some of a change's paths. */
export interface OwnersFact {
  /** The first of those paths. */
  readonly path: string;
  /** The owners who are reviewers. A pass by any one of them is enough. */
  readonly accounts: readonly AccountId[];
}

/**
 * What rules need to know about file contents. The site computes it, the record stores it, and the audit verifies it.
 */
export interface Facts {
  readonly merges?: readonly MergeFact[];
  /** Set when an integration changes the configuration. */
  readonly policy?: Policy;
  /** Set when owners must review, and the baseline names owners. */
  readonly owners?: readonly OwnersFact[];
}

export type Conflict =
  | { readonly kind: 'text' | 'remove-edit' | 'rename' | 'properties'; readonly path: string; readonly file: FileId }
  | {
      readonly kind: 'same-path' | 'file-directory';
      readonly path: string;
      readonly file: FileId;
      readonly other: string;
    };

export type MergeQuestion = Omit<MergeFact, 'result'>;
/** Returns the merged blob, or null for a conflict. */
export type MergeBlobs = (question: MergeQuestion) => Hash | null;
