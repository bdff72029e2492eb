// Why a command is refused, as data. protocols/api/explain.ts turns each refusal into a message.
import type { Hash } from './hash.js';
import type { AccountId } from './ids.js';
import type { FileConflict } from './merge/conflict.js';
import type { ChangeState, Conflict, Outcome, Role, TestKind } from './model/types.js';

/** How the evidence that came with a change set fails to meet this site's rules. */
export type Shortfall =
  | 'imported'
  | 'no-review'
  | 'self-review'
  | 'emergency'
  | 'threads'
  | 'owner'
  | 'no-test'
  | 'waiver'
  | 'developer-integrated'
  | 'reviewer-integrated'
  | 'regression';

export type Refusal =
  // The command itself.
  | { readonly code: 'malformed'; readonly detail: string }
  | { readonly code: 'unsigned' | 'unknown-key' | 'revoked-key' | 'bad-signature' | 'repeated-id' | 'site-only' }
  | { readonly code: 'missing-blob' | 'erased-blob'; readonly blob: Hash }
  | { readonly code: 'not-found' | 'taken'; readonly what: string }
  // Who may act, and when.
  | { readonly code: 'no-role'; readonly role: Role; readonly account: AccountId }
  | { readonly code: 'not-yours'; readonly role: Role; readonly holder: AccountId | null }
  | { readonly code: 'wrong-state'; readonly state: ChangeState; readonly needs: readonly ChangeState[] }
  | {
      readonly code: 'own-change';
      readonly did: 'developed' | 'reviewed' | 'integrated';
      readonly act: 'review' | 'integrate';
    }
  | { readonly code: 'branch-closed' | 'last-administrator' | 'already-reviewed' | 'is-branch' | 'is-received' }
  | { readonly code: 'edited-since' }
  | { readonly code: 'needs-administrator'; readonly what: string }
  | { readonly code: 'no-waivers' | 'no-emergencies' | 'review-needed-by-settings' }
  | { readonly code: 'branch-busy'; readonly open: number }
  // A team of sites.
  | { readonly code: 'steward-only' | 'lost-here' }
  /** `site` is the name of the change's home. */
  | { readonly code: 'elsewhere'; readonly site: string }
  | { readonly code: 'shut-out'; readonly account: AccountId }
  // Files.
  | { readonly code: 'bad-file'; readonly path: string; readonly fault: string }
  | { readonly code: 'no-files' }
  | { readonly code: 'out-of-date' | 'branch-behind' | 'read-only'; readonly path: string }
  // These two are found by the command line, which reads the files.
  | { readonly code: 'conflict-marks' | 'unchanged'; readonly path: string }
  | { readonly code: 'conflict'; readonly conflict: Conflict }
  | { readonly code: 'unsettled'; readonly path: string; readonly conflict: FileConflict }
  // Evidence.
  | { readonly code: 'content-changed'; readonly shown: string; readonly current: Hash }
  | {
      readonly code: 'no-build';
      readonly architecture: string;
      readonly failed: boolean;
      readonly edited: readonly string[];
    }
  | { readonly code: 'no-test'; readonly waivable: boolean }
  | {
      readonly code: 'test-needed';
      readonly kind: Exclude<TestKind, 'regression'>;
      readonly path: string;
      readonly architecture: string;
      readonly outcome: Outcome | null;
    }
  | { readonly code: 'no-regression'; readonly architecture: string; readonly failed: readonly string[] }
  | { readonly code: 'check-needed'; readonly check: string; readonly failed: boolean }
  | { readonly code: 'policy-needed' | 'review-stale' | 'untrusted' | 'other-tree' }
  /** `owners` are those who are reviewers. It is empty if none is, or if CODEOWNERS cannot be read. */
  | { readonly code: 'owner-needed'; readonly path: string; readonly owners: readonly AccountId[] }
  | { readonly code: 'diff-changed' }
  | { readonly code: 'reworded' }
  /** `path` is one that an owner should have passed. */
  | { readonly code: 'falls-short'; readonly of: Shortfall; readonly path?: string }
  | { readonly code: 'bad-evidence'; readonly fault: string }
  | { readonly code: 'threads-open'; readonly open: number }
  | { readonly code: 'cannot-review'; readonly account: AccountId }
  // Other changes.
  | { readonly code: 'restack-conflict'; readonly conflict: Conflict }
  | { readonly code: 'not-restacking' | 'not-pushed' }
  | { readonly code: 'integration-busy' | 'waits-for' | 'stack-changed' | 'base-abandoned'; readonly change: number }
  | { readonly code: 'uuid-taken'; readonly change: number }
  | { readonly code: 'stacked-on'; readonly changes: readonly number[] }
  | { readonly code: 'missing-dependency'; readonly needs: Hash };
