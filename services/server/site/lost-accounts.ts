// Handles the accounts of a lost site, which remain in a promoted mirror's log but cannot be used here. Their owners
// get new accounts.

import type { ProjectCommand } from '../../../events/commands/project.js';
import type { AccountId } from '../../../events/ids.js';
import { accountNames } from '../../../events/log/rows.js';
import { formerSites } from '../../../events/model/replication-tables.js';
import type { TextRef } from '../../../events/model/types.js';
import { accounts } from '../../../events/site/rows.js';
import { isInTeam } from '../../../events/team/sites.js';
import { rowsOf } from '../../../projections/rows-of.js';
import { readText } from '../../reader/blobs.js';
import type { ProjectLog, SiteLogs } from './site.js';

/** Returns the id and name of each of the lost site's accounts. */
export async function lostAccounts(site: SiteLogs, log: ProjectLog): Promise<[AccountId, TextRef][]> {
  const snapshot = log.snapshot();
  // In a team, an account that the directory lacks is another site's.
  if ((await rowsOf(snapshot, formerSites)).length === 0 || isInTeam(snapshot.state)) return [];
  const { state: directory } = (await site.directory()).snapshot();
  return (await rowsOf(snapshot, accountNames)).filter(([id]) => !accounts.get(directory, id));
}

/** Links an account to lost accounts of the same name, so that nobody can approve work done under their old account. */
export async function successions(site: SiteLogs, log: ProjectLog, account: AccountId): Promise<ProjectCommand[]> {
  const lost = await lostAccounts(site, log);
  const directory = await site.directory();
  const own = accounts.get(directory.snapshot().state, account);
  if (lost.length === 0 || own === undefined) return [];
  const name = await readText(directory.content, own.name);
  const commands: ProjectCommand[] = [];
  for (const [former, text] of lost) {
    if ((await readText(log.content, text)) === name) commands.push({ type: 'SucceedAccount', account, former });
  }
  return commands;
}
