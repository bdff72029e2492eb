// The arguments and result of each call that is about the site rather than one project.
import type { BranchId, LogId } from '../../events/ids.js';
import type { PublicKey } from '../../events/signing.js';
import type { InvitationCalls, KeyCalls, RemovalCalls, StaffCalls } from './access-calls.js';
import type { PackageCalls, PeerCalls } from './peer-calls.js';
import type { ReadingCalls } from './review-views.js';
import type { TaskCalls } from './tasks.js';
import type { TeamCalls } from './team-calls.js';
import type { AccountView, BranchView, Moment } from './views.js';
import type { WebCalls } from './web-views.js';
import type { Outcome, Submission } from './wire.js';

export interface SiteStatus {
  readonly name: string;
  readonly url: string;
  readonly pid: number;
  readonly natsPid: number | null;
  readonly natsUrl: string;
  readonly key: PublicKey;
  readonly home: string;
}

export interface ProjectView {
  readonly id: LogId;
  readonly name: string;
}

export interface BranchSummary extends Pick<BranchView, 'id' | 'version' | 'path' | 'status'> {
  readonly details: { readonly description?: string | undefined; readonly directory?: string | undefined };
}

export interface Resolved {
  readonly me: AccountView;
  readonly project: ProjectView;
  readonly branch: BranchView;
}

type None = Record<string, never>;

export interface SiteCalls
  extends PeerCalls,
    InvitationCalls,
    KeyCalls,
    RemovalCalls,
    StaffCalls,
    TaskCalls,
    TeamCalls,
    PackageCalls,
    ReadingCalls,
    WebCalls {
  status: [None, SiteStatus];
  rebuild: [None, { name: string; records: number; problem?: string; hints?: readonly string[] }[]];
  /** Adds the owner's key, or a site-held key, to an account. Creates the account if it does not exist. */
  enrol: [{ name: string; key: PublicKey; held: boolean }, AccountView];
  me: [None, AccountView];
  setProfile: [{ fullName: string | null; email: string | null }, AccountView];
  /** With `create`, a name that has no account gets one, with no key. */
  accounts: [{ names: readonly string[]; create: boolean }, (AccountView | null)[]];
  projects: [None, ProjectView[]];
  /** Each project with its branches, or with the problem that keeps its log from being opened. */
  projectBranches: [None, (ProjectView & { branches: readonly BranchSummary[]; problem: string | null })[]];
  /** Finds a project and branch by a name such as `tally.1.0`, by an alias, or by UUIDs. */
  resolve: [({ name: string } | { project: LogId; branch: BranchId }) & { at?: Moment | undefined }, Resolved];
  /** The submitted commands open the project's trunk. The name is registered only if they all succeed. */
  createProject: [{ project: LogId; name: string } & Submission, Outcome[]];
  removeProject: [{ project: LogId }, null];
  aliases: [None, { alias: string; project: LogId; name: string }[]];
  setAlias: [{ alias: string; project: LogId; branch: BranchId }, null];
  removeAlias: [{ alias: string }, null];
}

export { branchName } from './names.js';
