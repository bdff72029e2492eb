// Manages a site's accounts, and copies each into a project's log before its first action there.

import { createHmac, randomBytes } from 'node:crypto';
import { z } from 'zod';
import type { ProjectCommand } from '../../../events/commands/project.js';
import type { Hash } from '../../../events/hash.js';
import { hashFromBytes } from '../../../events/hash.js';
import type { AccountId } from '../../../events/ids.js';
import { newUuid } from '../../../events/ids.js';
import { accountNames, accountProfiles, keys, recordAtTime } from '../../../events/log/rows.js';
import { erasures } from '../../../events/model/tables.js';
import type { TextRef } from '../../../events/model/types.js';
import { Problem } from '../../../events/problem.js';
import type { PublicKey } from '../../../events/signing.js';
import type { SiteCommand } from '../../../events/site/machine.js';
import { type Account, accountHandles, accounts } from '../../../events/site/rows.js';
import { SALT_BYTES, textBlob } from '../../../events/text-blob.js';
import { explainAll } from '../../../protocols/api/explain.js';
import { ACCOUNT_NAME } from '../../../protocols/api/names.js';
import type { AccountView } from '../../../protocols/api/views.js';
import { readJson, readText } from '../../reader/blobs.js';
import type { Log } from '../../storage/log/log.js';
import { successions } from './lost-accounts.js';
import type { ProjectLog, SiteLogs, SiteSecret } from './site.js';

/** A malformed profile is read as an empty one. */
const profileSchema = z
  .object({ fullName: z.string().nullable(), email: z.string().nullable() })
  .catch({ fullName: null, email: null });

export async function stageText(log: Pick<Log, 'content'>, text: string): Promise<TextRef> {
  const { hash, bytes } = textBlob(text, randomBytes(SALT_BYTES));
  await log.content.stage(bytes);
  return hash;
}

/** Submits commands as the site, and throws if one is refused. Returns the number of the last record. */
export async function record<Command>(log: Log<Command>, ...commands: Command[]): Promise<number> {
  const last = (await log.act(...commands)).at(-1);
  if (last?.ok === false) throw explainAll(last.refusals);
  return last?.record ?? log.size;
}

export const removedProblem = (name: string): Problem =>
  new Problem(
    `${name} was removed from this site`,
    `Its owner can let them back, with no roles: aegis site invite --user ${name}`,
  );

export const handleOf = (site: SiteSecret, name: string): Hash =>
  hashFromBytes(createHmac('sha256', site.seed).update(`account\n${name}`).digest());

/** Finds only an account that this site made. */
export async function ownAccountNamed(site: SiteSecret & SiteLogs, name: string): Promise<Account | undefined> {
  const { state } = (await site.directory()).snapshot();
  return accounts.get(state, accountHandles.get(state, handleOf(site, name)));
}

export async function ensureAccount(
  site: SiteSecret & SiteLogs,
  name: string,
  { by, kind = 'user' }: { by: AccountId; kind?: Account['kind'] },
): Promise<Account> {
  const known = await ownAccountNamed(site, name);
  if (known !== undefined) return known;
  if (!ACCOUNT_NAME.test(name)) {
    throw new Problem(
      `${JSON.stringify(name)} cannot be the name of a user`,
      'Use up to 100 letters, digits and any of _ . @ + -',
    );
  }
  const directory = await site.directory();
  const command: SiteCommand = {
    type: 'CreateAccount',
    account: newUuid(),
    handle: handleOf(site, name),
    name: await stageText(directory, name),
    kind,
    by,
  };
  // Ignore a refusal: it means that a concurrent request created the account first.
  await directory.act(command);
  return (await ownAccountNamed(site, name)) as Account;
}

export async function accountView(site: SiteLogs, { id, name, kind, profile }: Account): Promise<AccountView> {
  const { content } = await site.directory();
  return { id, kind, name: await readText(content, name), ...profileSchema.parse(await readJson(content, profile)) };
}

/** An account's profile as it was at a time. */
export async function profileAt(
  site: SiteSecret & SiteLogs,
  name: string,
  time: number,
): Promise<AccountView | undefined> {
  const directory = await site.directory();
  const then = directory.snapshot(recordAtTime(directory.snapshot().state, directory.size, time)).state;
  const account = accounts.get(then, accountHandles.get(then, handleOf(site, name)));
  return account && accountView(site, account);
}

/** A commit has its author's full name and address, and must come out the same at a mirror, which has no directory. */
async function describe(directory: Log<SiteCommand>, log: ProjectLog, account?: AccountId): Promise<ProjectCommand[]> {
  const profile = accounts.get(directory.snapshot().state, account)?.profile;
  const { state } = log.snapshot();
  if (!account || !profile || accountProfiles.get(state, account) === profile || erasures.get(state, profile))
    return [];
  await log.content.stage(await directory.content.read(profile));
  return [{ type: 'DescribeAccount', account, profile }];
}

/** Copies the accounts and key that a command involves into the project's log, so that the log is self-contained. */
export async function introduce(
  site: SiteLogs,
  log: ProjectLog,
  involved: readonly AccountId[],
  key?: PublicKey,
): Promise<void> {
  const directory = await site.directory();
  const here = directory.snapshot().state;
  const there = log.snapshot().state;
  const row = key === undefined || keys.get(there, key) ? undefined : keys.get(here, key);
  const commands: ProjectCommand[] = [];
  for (const id of new Set(row ? [...involved, row.vouchedBy] : involved)) {
    const account = accounts.get(here, id);
    if (account === undefined || accountNames.get(there, id)) continue;
    await log.content.stage(await directory.content.read(account.name));
    commands.push({ type: 'IntroduceAccount', account: id, name: account.name }, ...(await successions(site, log, id)));
  }
  if (key !== undefined) commands.push(...(await describe(directory, log, keys.get(here, key)?.account)));
  if (row && key && !row.revoked)
    commands.push({ type: 'AddKey', account: row.account, key, held: row.held, vouchedBy: row.vouchedBy });
  // Ignore a refusal: it means that a concurrent request added the key first.
  if (commands.length > 0) await log.act(...commands);
}
