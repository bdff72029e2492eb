// The types of the queries that are shaped for the web pages.

import type { Hash } from '../../events/hash.js';
import type { AccountId, BranchId, LogId, Uuid } from '../../events/ids.js';
import type { Hunk } from '../../events/merge/line-diff.js';
import type { ChangeState, Receipt, TreeFile } from '../../events/model/types.js';
import type { Step } from '../../events/rules/allowed-steps.js';
import type { Advice } from './advice.js';
import type { Rebasing, Routing, ThreadView } from './review-views.js';
import type { ChangeSummary, ChangeView, CommentView, DeltaView } from './views.js';

export interface GateView {
  readonly name: string;
  /** `excused` is an exemption, a waiver, or a gate with nothing to do. */
  readonly status: 'passed' | 'failed' | 'pending' | 'excused';
  readonly note: string;
  /** Each output is a text blob. */
  readonly logs: readonly { readonly label: string; readonly output: Hash }[];
  readonly link?: string | null;
}

export interface CustodyView extends Pick<Receipt, 'tree' | 'review' | 'built' | 'time'> {
  readonly site: string;
  readonly fingerprint: string;
  readonly here: boolean;
  readonly trusted: boolean;
  readonly people: readonly { readonly role: string; readonly name: string }[];
}

export interface ReviewView {
  readonly change: ChangeView;
  /** The record up to which the log was read. */
  readonly record: number;
  readonly gates: readonly GateView[];
  /** The steps that the requested account may take on the change. */
  readonly steps: readonly Step[];
  readonly comments: readonly CommentView[];
  readonly threads: readonly ThreadView[];
  readonly routing: Routing;
  readonly advice: Advice;
  /** The reviewers whom that account could still ask for a review. Null if it may not ask, nor withdraw a request. */
  readonly askable: readonly AccountId[] | null;
  readonly custody: readonly CustodyView[];
}

/** Set if a file is not UTF-8. Its text then has U+EF00+B in place of each invalid byte B. */
interface Encoding {
  readonly notUtf8?: true;
}

export type Contents = (Encoding & { readonly text: string }) | { readonly absent: 'binary' | 'too large' | 'erased' };

export type Comparison =
  | (Encoding & { readonly before: string; readonly after: string; readonly hunks: readonly Hunk[] })
  | Exclude<Contents, { text: string }>;

export interface BlobPair {
  readonly before: Hash | null;
  readonly after: Hash | null;
  /** From a `VersionFile`. */
  readonly rebase?: Rebasing | undefined;
}

export interface Statistics {
  /** How many completed changes were counted. Only the most recent are, up to a limit. */
  readonly counted: number;
  /** Whether older ones were left out. */
  readonly isCut: boolean;
  readonly period: 'hour' | 'day' | 'week' | 'month' | 'year';
  readonly completed: readonly { readonly start: number; readonly count: number }[];
  readonly medians: readonly { readonly state: ChangeState; readonly ms: number }[];
}

export interface EntryView {
  readonly name: string;
  /** Null for a directory. */
  readonly file: TreeFile | null;
  readonly size: number | null;
  readonly change: ChangeSummary | null;
}

export interface EventSummary {
  readonly record: number;
  readonly time: string;
  readonly actor: string;
  readonly signed: string;
  readonly type: string;
  readonly subject: string | null;
  readonly texts: Readonly<Record<string, string>>;
  readonly effects?: readonly string[];
  /** How many more effects it had. */
  readonly moreEffects?: number;
}

export interface Verification {
  readonly time: number;
  readonly records: number;
  readonly signatures: number;
  /** The first error, if the history fails verification. */
  readonly fault: string | null;
  readonly notes: readonly string[];
}

export interface LogState {
  readonly size: number;
  /** The first record at which the project had a trunk. */
  readonly first: number;
  readonly fingerprint: string;
  readonly root: Hash;
  readonly damage: string | null;
  readonly verification: Verification | null;
}

type None = Record<string, never>;

/** The arguments and result of each view of a project. */
export interface ProjectViews {
  review: [{ branch: BranchId; account?: AccountId | undefined } & ({ number: number } | { name: string }), ReviewView];
  /** How the hash of the command with this id starts, or null if the log has no such command. */
  recorded: [{ id: Uuid }, string | null];
  search: [
    { branch: BranchId; text: string; states: readonly ChangeState[]; after?: number | undefined },
    /** `next` is where the following page starts. */
    { changes: ChangeSummary[]; next: number | null },
  ];
  /** Periods are those of the calendar in `zone`, such as `Europe/Berlin`, or else in UTC. */
  statistics: [{ branch: BranchId; zone?: string | undefined }, Statistics];
  /** The deltas that have names, newest first. `earlier` is the first of the following page. */
  releases: [
    { branch: BranchId; after?: number | undefined },
    { total: number; releases: DeltaView[]; earlier: DeltaView | null },
  ];
  /** The changes on open branches that moved last. */
  lately: [None, ChangeSummary[]];
  text: [{ blob: Hash }, string];
  contents: [{ blob: Hash }, Contents];
  comparison: [BlobPair, Comparison];
  lineCounts: [{ pairs: readonly BlobPair[] }, ({ added: number; removed: number } | null)[]];
  entry: [{ root: string; path: string; skip: number }, { file: TreeFile } | { entries: EntryView[]; total: number }];
  /** Each entry's name is its whole path. */
  findFiles: [{ root: string; text: string; skip: number }, { entries: EntryView[]; total: number }];
  /** Runs of lines, each with the change that wrote it. */
  annotation: [{ root: string; path: string }, { lines: number; change: ChangeSummary | null }[]];
  /** One page of events, newest first, ending at the requested moment. */
  events: [
    None,
    {
      record: number;
      time: number;
      events: EventSummary[];
      /** The records whose file events are not all listed, and how many are left out. */
      cut: { record: number; events: number }[];
      earlier: number | null;
      later: number | null;
    },
  ];
  /** The events of the one record at the requested moment, in order and uncut. */
  recordEvents: [{ skip: number }, { events: EventSummary[]; total: number }];
  log: [None, LogState];
  verify: [None, Verification];
}

/** `patch` is a mail for `git am`, and `aepatch` is in the form of Aegis 4.25. */
export const DOWNLOAD_FORMATS = ['ae', 'patch', 'aepatch', 'tar.gz', 'revml'] as const;
export type DownloadFormat = (typeof DOWNLOAD_FORMATS)[number];

/** On a download of a whole tree: the erased files that it lacks, as percent-encoded JSON. */
export const LEFT_OUT_HEADER = 'aegis-left-out';

export interface LeftOut {
  readonly count: number;
  /** Only the first few, since a header is short. */
  readonly paths: readonly string[];
}

export const FEEDS = ['completed', 'review'] as const;

export interface WebhookView {
  readonly id: Uuid;
  readonly project: string;
  readonly url: string;
  readonly kinds: readonly string[];
  /** Records not yet delivered. */
  readonly behind: number;
  readonly problem: string | null;
}

export interface WebCalls {
  /** The secret of a link that logs a browser in. */
  inviteBrowser: [None, { secret: string }];
  about: [None, { name: string; fingerprint: string }];
  feeds: [{ project: LogId; branch: BranchId }, { name: string; path: string }[]];
  addWebhook: [{ project: LogId; url: string; kinds: readonly string[] }, { id: Uuid; secret: string }];
  webhooks: [None, WebhookView[]];
  removeWebhook: [{ id: Uuid }, null];
}
