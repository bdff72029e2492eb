// The facts that a project's log holds. A later rules version may add a type or an optional field, and changes no other.
import type { Hash } from './hash.js';
import type { FileAdvance } from './history/advance.js';
import type { KeyEvent } from './log/key-rules.js';
import type { Comment, Emergency } from './model/tables.js';
import type {
  AccountId,
  ChangeFile,
  ChangeSet,
  ChangeState,
  Description,
  Exemptions,
  Outcome,
  Policy,
  Receipt,
  Revision,
  Role,
  SelfReview,
  Settings,
  SignedReceipt,
  TestKind,
  TextRef,
  Uuid,
} from './model/types.js';
import type { PublicKey } from './signing.js';

type Fact<Type extends string, Fields = unknown> = Readonly<{ type: Type } & Fields>;
type Step<Type extends string, Fields = unknown> = Fact<Type, { change: Uuid; reason?: TextRef | undefined } & Fields>;

export interface PastTransition {
  readonly what: string;
  readonly time: number;
  readonly name: TextRef;
  readonly reason?: TextRef | undefined;
}

interface Numbered {
  change: Uuid;
  branch: Uuid;
  number: number;
}

interface Ran {
  change: Uuid;
  stage: 'development' | 'integration';
  content: Hash;
  tree: Hash;
  architecture: string;
  output: TextRef;
}

export type AdministrationEvent =
  | Fact<'AccountIntroduced', { account: AccountId; name: TextRef }>
  | Fact<'TrunkOpened', { details: TextRef; settings: Settings; selfReview?: SelfReview | undefined }>
  | Fact<'BranchOpened', { branch: Uuid; parent: Uuid; number: number; details: TextRef; pinnedAt: number | null }>
  | Fact<'BranchEnded' | 'BranchRemoved', { branch: Uuid }>
  | Fact<'SettingsChanged', { branch: Uuid; settings: Settings; details: TextRef; selfReview?: SelfReview | undefined }>
  | Fact<'RoleGranted', { branch: Uuid; account: AccountId; role: Role; inherited?: true | undefined }>
  | Fact<'RoleRevoked', { branch: Uuid; account: AccountId; role: Role }>
  | Fact<'AccountRemoved', { account: AccountId; by: AccountId }>
  | Fact<'AccountSucceeded', { account: AccountId; former: AccountId }>
  | Fact<'DeltaNamed', { branch: Uuid; delta: number; label: string; tree: Hash }>
  | Fact<'SiteTrusted' | 'SiteDistrusted', { site: PublicKey }>
  | Fact<'BlobErased', { erased: Hash; reason: TextRef }>
  | Fact<'ImportBegun' | 'ImportEnded'>;

export type ChangeEvent =
  | Step<
      'ChangeCreated',
      Numbered &
        Description & {
          uuid: Uuid;
          exemptions: Exemptions;
          architectures: readonly string[] | null;
          localOnly: boolean;
          after: Uuid | null;
          takes: readonly Uuid[];
          /** The branch that it stands for. */
          child: Uuid | null;
          past?: readonly PastTransition[] | undefined;
        }
    >
  | Fact<'ChangeReceived', Numbered & { changeSet: Hash; exemptions: Exemptions; to: ChangeState }>
  | Fact<
      'ChangeImported',
      Numbered & {
        changeSet: Hash;
        past: readonly PastTransition[];
        exemptions?: Exemptions | undefined;
        architectures?: readonly string[] | undefined;
        localOnly?: boolean | undefined;
      }
    >
  | Fact<'ChangeResumed', { change: Uuid; developer: AccountId; directory: TextRef; to: ChangeState; digest: Hash }>
  | Fact<
      'ChangeDescribed',
      Description & { change: Uuid; uuid: Uuid; architectures: readonly string[] | null; localOnly: boolean }
    >
  | Fact<'ExemptionsChanged', { change: Uuid; exemptions: Exemptions; suspended: Exemptions | null }>
  | Fact<'NewTestWaived', { change: Uuid; waiver: TextRef | null }>
  | Fact<'WorkAreaMoved', { change: Uuid; directory: TextRef }>
  | Step<'ChangeRemoved' | 'DevelopBeginUndone' | 'DevelopEndUndone' | 'ReviewBegun' | 'ReviewBeginUndone'>
  | Step<'DevelopBegun' | 'OwnerChanged', { developer: AccountId; directory: TextRef }>
  | Step<'DevelopEnded', { digest: Hash; to: ChangeState; afterDigest: Hash | null }>
  | Step<'ReviewPassed', { digest: Hash; to: ChangeState }>
  | Step<'ReviewSettled', { digest: Hash }>
  | Step<'ReviewAccepted', { digest: Hash; site: PublicKey }>
  | Step<'OwedReviewGiven', { digest: Hash; passed: boolean }>
  | Step<'ReviewPassUndone' | 'ReviewFailed' | 'IntegrationUndone' | 'IntegrationFailed', { to: ChangeState }>
  | Step<'IntegrationBegun', { changes: readonly Uuid[]; delta: number; minimum: boolean; emergency: Emergency | null }>
  | Step<'IntegrationPassed', { delta: number; review: Receipt['review']; built: boolean }>;

export type FileEvent =
  | Fact<
      'FileCreated' | 'FileModified' | 'FileMoved' | 'FileRemoved' | 'FileInsulated' | 'FileMadeTransparent',
      ChangeFile & { change: Uuid }
    >
  | Fact<'FileWithdrawn', { change: Uuid; file: Uuid; path: string }>;

export type EvidenceEvent =
  | Fact<'BuildRecorded', Ran & { passed: boolean }>
  | Fact<
      'TestsRecorded',
      Ran & {
        kind: TestKind;
        results: readonly { readonly path: string; readonly outcome: Outcome }[];
        /** Whether every regression test has now passed on this architecture. */
        complete: boolean;
      }
    >
  | Fact<
      'CheckRecorded',
      {
        change: Uuid;
        check: string;
        passed: boolean;
        content: Hash;
        tree: Hash;
        link: TextRef | null;
        fromBuild: boolean;
      }
    >
  | Fact<'CommentAdded', Omit<Comment, 'id' | 'who' | 'time'> & { change: Uuid }>;

export type HistoryEvent =
  | Fact<'ChangeSetRecorded', { change: Uuid; id: Hash; changeSet: ChangeSet; local: readonly Revision[] }>
  | Fact<'ReceiptsAdded', { changeSet: Hash; receipts: readonly SignedReceipt[] }>
  | Fact<
      'BaselineAdvanced',
      {
        branch: Uuid;
        delta: number;
        changes: readonly Uuid[];
        advances: readonly FileAdvance[];
        tree: Hash;
        policy: Policy | null;
      }
    >;

export type PeerEvent =
  | { readonly type: 'TrustPromised' | 'TrustRedeemed'; readonly invitation: Hash }
  | { readonly type: 'RestoreAccepted'; readonly site: PublicKey; readonly held: string; readonly offered: string }
  /** Names the checkpoint that the log goes on from. Later records may have been lost. */
  | { readonly type: 'LogRestored'; readonly size: number; readonly root: Hash }
  | { readonly type: 'MirrorPromoted'; readonly size: number; readonly root: Hash; readonly site: PublicKey };

export type ProjectEvent =
  KeyEvent | AdministrationEvent | ChangeEvent | FileEvent | EvidenceEvent | HistoryEvent | PeerEvent;

/** The members of a union of events that can have one of these types. */
export type EventOf<Type extends ProjectEvent['type'], Event = ProjectEvent> = Event extends { type: infer Own }
  ? Type extends Own
    ? Event
    : never
  : never;
