// The snapshot of a project that queries read. It comes from a site or from a bundle.

import type { z } from 'zod';
import type { Hash } from '../../../events/hash.js';
import type { AccountId, BranchId, ChangeId } from '../../../events/ids.js';
import { SITE_ACTOR } from '../../../events/log/envelope.js';
import { accountNames } from '../../../events/log/rows.js';
import type { Change } from '../../../events/model/tables.js';
import { Problem } from '../../../events/problem.js';
import type { PublicKey } from '../../../events/signing.js';
import { personOf } from '../../../events/team/people.js';
import { siteNameOf } from '../../../events/team/sites.js';
import { BLOCK_NUMBERS, openBlocks, openChanges } from '../../../projections/project/tables.js';
import type { Snapshot } from '../../../projections/range-reads.js';
import type { Reading } from '../../../protocols/api/review-views.js';
import type { Contact } from '../../../protocols/api/team-views.js';
import type { AccountView, Page, ProjectQueries } from '../../../protocols/api/views.js';
import type { BlobStore } from '../blobs.js';
import { readText } from '../blobs.js';
import type { MarkedLog } from '../way-out.js';
import { siteAfterName } from './namesakes.js';

export interface Reader extends Snapshot {
  readonly blobs: BlobStore;
  /** The whole log, for the marks that apply to every moment of it. */
  readonly log: MarkedLog;
  /** What a person knows of a change. Only a site has that, and only for the present. */
  readonly readingOf?: (account: AccountId, change: Change) => Promise<Reading | null>;
  /** An account's profile at a time, from the site's directory. */
  readonly profileAt?: (name: string, time: number) => Promise<Pick<AccountView, 'fullName' | 'email'> | undefined>;
  /** How fresh the news of another site of the team is. Likewise. */
  readonly contactWith?: (site: PublicKey) => Contact;
}

export interface Query<Args, Result> {
  readonly args: z.ZodType<Args>;
  run(reader: Reader, args: Args): Result | Promise<Result>;
}

export type Queries<Name extends keyof ProjectQueries> = {
  readonly [Each in Name]: Query<ProjectQueries[Each][0], ProjectQueries[Each][1]>;
};

export class NotFound extends Problem {}

export function found<Value>(value: Value | undefined, what: string): Value {
  if (value === undefined) throw new NotFound(`there is no such ${what}`);
  return value;
}

export async function nameOf(reader: Reader, account: AccountId): Promise<string> {
  const text = accountNames.get(reader.state, account);
  if (text === undefined) return account === SITE_ACTOR ? '(site)' : account;
  const name = await readText(reader.blobs, text);
  const site = await siteAfterName(reader, account);
  return site === undefined ? name : `${name}@${site}`;
}

/** The name to put in a command for someone else. At another site of the team, a plain name may be another person's. */
export async function fullNameOf(reader: Reader, account: AccountId): Promise<string> {
  const { state, blobs } = reader;
  const home = personOf(state, account)?.home;
  const site = home && siteNameOf(state, home);
  return site ? `${await readText(blobs, accountNames.need(state, account))}@${site}` : nameOf(reader, account);
}

export const namesOf = (reader: Reader, accounts: readonly AccountId[]): Promise<string[]> =>
  Promise.all(accounts.map((account) => nameOf(reader, account)));

export const optionalName = (reader: Reader, account: AccountId | null) =>
  account === null ? null : nameOf(reader, account);

export const optionalText = ({ blobs }: Reader, text: Hash | null | undefined) => (text ? readText(blobs, text) : null);

/** One page of a table whose keys end in a number. */
export async function pageOf<Value>(
  reader: Reader,
  prefix: string,
  { after, limit, reverse }: Page = {},
): Promise<Value[]> {
  const values: Value[] = [];
  const start = after === undefined ? undefined : prefix + String(after).padStart(10, '0');
  for await (const [, value] of reader.rows<Value>({ prefix, after: start, reverse })) {
    values.push(value);
    if (values.length === limit) break;
  }
  return values;
}

/** The ids of a branch's open changes, in order of number. */
export async function openChangesOn(
  snapshot: Pick<Reader, 'rows'>,
  branch: BranchId,
  page: Page = {},
): Promise<ChangeId[]> {
  const { after, limit, reverse } = page;
  const ids: ChangeId[] = [];
  const blocks = openBlocks.prefix(branch);
  for await (const [key] of snapshot.rows({ prefix: blocks, reverse })) {
    const first = Number(key.slice(blocks.length)) * BLOCK_NUMBERS;
    const prefix = openChanges.prefix(branch, first).slice(0, -String(BLOCK_NUMBERS).length);
    for await (const [found, id] of snapshot.rows<ChangeId>({ prefix, reverse })) {
      const number = Number(found.slice(found.lastIndexOf('/') + 1));
      if (after !== undefined && (reverse ? number >= after : number <= after)) continue;
      ids.push(id);
      if (ids.length === limit) return ids;
    }
  }
  return ids;
}
