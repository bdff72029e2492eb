// The tables of a project that belongs to a team of sites. docs/team.md explains the words.
import type { Hash } from '../hash.js';
import type { AccountId, BranchId, ChangeId, LogId, Uuid } from '../ids.js';
import type { PublicKey } from '../signing.js';
import { fixedTable, listedTable, table } from '../state/table.js';
import type { AccountKind, Standing, StatementKind, TextRef } from './types.js';

/** A place in one site's log. The time comes first, because a restored site uses record numbers again. */
export interface Stamp {
  readonly time: number;
  readonly record: number;
}

export interface Stewardship {
  readonly number: number;
  readonly site: PublicKey;
}

/** Counted, not only timed, so that what a restored steward says from its old state gives way to what it lost. */
export interface Edition {
  readonly steward: Stewardship;
  readonly sequence: number;
  readonly time: number;
}

export interface Member {
  readonly site: PublicKey;
  readonly name: string;
  /** The project's log at that site. It has several if the project was removed there, and added again. */
  readonly logs: readonly LogId[];
  /** No site takes notices from it, or sends it any. */
  readonly dismissed: boolean;
}

export interface Team {
  readonly id: Uuid;
  readonly steward: Stewardship;
  readonly members: readonly Member[];
}

export interface Removal {
  readonly id: Uuid;
  readonly by: AccountId;
  readonly site: PublicKey;
  readonly time: number;
}

/** What the team knows of an account, besides its name and keys. The lists only grow. */
export interface Person {
  /** The site that made the account. */
  readonly home: PublicKey;
  /** Null until its home has said. */
  readonly kind: AccountKind | null;
  /** JSON: a full name and a mail address. */
  readonly profile: TextRef | null;
  /** When `kind` and `profile` were set. */
  readonly described: number;
  readonly removals: readonly Removal[];
  /** The removals that a readmission has named. */
  readonly undone: readonly Uuid[];
  /** The other accounts of the same person. */
  readonly same: readonly AccountId[];
}

/** Where a change of the team is developed, and how much of it this site has heard. */
export interface Home {
  readonly site: PublicKey;
  /** Its id at the site that made it. */
  readonly change: ChangeId;
  /** The two parts of its name, which a take-over leaves as they are. */
  readonly named: { readonly site: PublicKey; readonly number: number };
  readonly takeovers: number;
  /** The home's latest notice that this site has. */
  readonly heard: Stamp | null;
  /** It also has local-only files, which were left out. */
  readonly isPartial: boolean;
  /** Its home has integrated it, and its change set has yet to be taken here. */
  readonly hasLanded: boolean;
}

/** A comment, request, verdict or check, by anyone at any site of the team. */
export interface Statement {
  /** The id of its author's command. */
  readonly id: Uuid;
  readonly kind: StatementKind;
  readonly who: AccountId;
  /** Where and when it was made. */
  readonly site: PublicKey;
  readonly time: number;
  /** When the version that it is about was submitted. Null if it is about none. */
  readonly version: number | null;
  readonly reason?: TextRef | undefined;
  /** For a check, its name. */
  readonly check?: string | undefined;
  /** Null until the home site has ruled. */
  readonly standing: Standing | null;
}

export const team = table<[], Team>('team');
/** Where each site says that people can reach it. */
export const addresses = table<[PublicKey], { readonly url: string; readonly pinned: boolean; readonly time: number }>(
  'address',
);
/** Those who invited a site, or owned it when it joined. */
export const siteMakers = table<[PublicKey], readonly AccountId[]>('site-makers');
/** The latest notice from each site. */
export const lastHeard = table<[PublicKey], Stamp>('last-heard');
export const people = listedTable<[AccountId], Person>('person');
export const keysOfAccount = table<[AccountId], readonly PublicKey[]>('account-keys');
/** The steward's notice that a branch's roles and settings came from. */
export const followedRules = table<[BranchId], Edition>('followed-rules');
/** Has a row for each change that came from another site with its name. */
export const homes = table<[ChangeId], Home>('home');
/** A branch's own change here, by the id under which this site has proposed to end the branch. */
export const ownEndings = table<[ChangeId], ChangeId>('own-ending');
/** This site's id for a change set, by the id that the site which made it gives. That site may join the team only later. */
export const arrivedChanges = table<[change: ChangeId, site: PublicKey], ChangeId>('arrived-change');
/** Those of every branch, since numbers are a branch's own. */
export const namedChanges = table<[site: PublicKey, number: number], readonly ChangeId[]>('named');
/** Only those that were made away from the change's home, and so need its ruling. */
export const statements = listedTable<[change: ChangeId, record: number], Statement>('statement');
export const statementRecords = table<[id: Uuid], { readonly change: ChangeId; readonly record: number }>('stated');
/** The records of a change's statements that have no ruling yet. */
export const unruledRecords = table<[ChangeId], readonly number[]>('unruled');
export const proposalsByToken = table<[token: Uuid], ChangeId>('proposal-token');
export const passedActs = fixedTable<[id: Uuid], true>('passed-act');
/** Each change that was ever submitted or discussed, so that they can all be shared when the project joins a team. */
export const sharableChanges = fixedTable<[index: number], ChangeId>('sharable');
export const sharableCount = table<[], number>('sharable-count');
/** The records of a change's own comments and checks, as a chain from the latest. 0 ends it. */
export const lastRemark = table<[ChangeId], number>('last-remark');
export const earlierRemark = fixedTable<[record: number], number>('earlier-remark');
/** The statements that the team has been offered, or has sent. A comment has the path that its thread is on. */
export const sharedStatements = table<[id: Uuid], { readonly path: string | null }>('shared-statement');
/** The highest `order` among a change's comments. */
export const discussionClock = table<[ChangeId], number>('discussion-clock');
/** The last comment of each thread. */
export const threadTips = table<[change: ChangeId, first: Uuid], { readonly order: number; readonly id: Uuid }>(
  'thread-tip',
);
/** Other sites' notices, as they were signed. */
export const notices = fixedTable<[id: Hash], { readonly text: string; readonly signature: string }>('notice');
