// How the audit names people, changes and times.
import type { AccountId, BranchId, ChangeId } from '../../events/ids.js';
import { fingerprintOf } from '../../events/log/checkpoint.js';
import { branches, type Change, changes } from '../../events/model/tables.js';
import type { TextRef } from '../../events/model/types.js';
import type { PublicKey } from '../../events/signing.js';
import type { State } from '../../events/state/store.js';
import { teamNameOf } from '../../events/team/names.js';
import { siteNameOf } from '../../events/team/sites.js';
import { branchName } from '../../protocols/api/site-calls.js';
import { readText } from '../reader/blobs.js';
import { readerAt } from '../reader/queries/index.js';
import { nameOf, type Reader } from '../reader/queries/reader.js';
import type { EventLog } from './history.js';

export const isoTime = (time: number): string =>
  Math.abs(time) <= 8.64e15 ? new Date(time).toISOString() : String(time);

/** Strips control characters, so that users' text cannot send terminal escapes or fake a line of our output. */
export const oneLine = (text: string): string =>
  text
    .replace(/[\t\n]+/g, ' ')
    .replace(/[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu, '?')
    .trim();

export class Names {
  readonly reader: Reader;
  readonly state: State;
  private readonly project: string;
  private readonly people = new Map<AccountId, Promise<string>>();

  constructor(history: EventLog) {
    this.reader = readerAt(history);
    this.state = this.reader.state;
    this.project = history.header.name;
  }

  person(account: AccountId): Promise<string> {
    const name = this.people.get(account) ?? nameOf(this.reader, account);
    this.people.set(account, name);
    return name;
  }

  text(hash: TextRef): Promise<string> {
    return readText(this.reader.blobs, hash);
  }

  /** Its name in the team, or else its fingerprint. */
  site(key: PublicKey): string {
    return siteNameOf(this.state, key) ?? fingerprintOf(key);
  }

  branch(id: BranchId): string {
    return branchName(this.project, branches.need(this.state, id).path);
  }

  /** Such as `tally.1.0.C13`, or in a team `tally.1.0 pune/13`. */
  change(which: ChangeId | Change): string {
    const change = typeof which === 'string' ? changes.need(this.state, which) : which;
    const name = teamNameOf(this.state, change);
    return `${this.branch(change.branch)}${name === null ? `.C${change.number}` : ` ${name}`}`;
  }
}
