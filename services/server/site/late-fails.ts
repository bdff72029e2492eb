// The fails that came too late to send a change back. Its developer still wants to hear of them.
import type { AccountId, Uuid } from '../../../events/ids.js';
import { isAmong } from '../../../events/model/lookups.js';
import { type Change, changes } from '../../../events/model/tables.js';
import { type Statement, statementRecords, statements } from '../../../events/model/team-tables.js';
import { type Comment, comments, lateFails } from '../../../projections/project/tables.js';
import { pageOf, type Reader } from '../../reader/queries/reader.js';

const WEEK_MS = 7 * 86_400_000;

export interface LateFail {
  readonly change: Change;
  readonly fail: Statement;
}

/** Those of the last week, newest first. */
export async function recentLateFails(reader: Reader): Promise<LateFail[]> {
  const { state } = reader;
  const found: LateFail[] = [];
  const rows = reader.rows<{ statement: Uuid; time: number }>({ prefix: lateFails.prefix(), reverse: true });
  for await (const [, { statement, time }] of rows) {
    if (time < Date.now() - WEEK_MS) break;
    const { change, record } = statementRecords.need(state, statement);
    found.push({ change: changes.need(state, change), fail: statements.need(state, change, record) });
  }
  return found;
}

/** Those of this developer's changes on which they have not commented since. */
export async function unansweredLateFails(reader: Reader, developer: AccountId): Promise<LateFail[]> {
  const isTheirs = (account: AccountId | null): boolean =>
    account !== null && isAmong(reader.state, [account], developer);
  const found: LateFail[] = [];
  for (const { change, fail } of await recentLateFails(reader)) {
    if (!isTheirs(change.developer)) continue;
    const said = await pageOf<Comment>(reader, comments.prefix(change.id));
    if (!said.some(({ who, time }) => isTheirs(who) && time > fail.time)) found.push({ change, fail });
  }
  return found;
}
