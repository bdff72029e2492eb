// The commands that make and run a team of sites.
import { z } from 'zod';
import { ACCOUNT_KINDS } from '../model/types.js';
import { addedIn } from './marks.js';
import { address, member, owner, signedAct, signedNotice, stewardship } from './notices.js';
import { accountId, changeId, command, label, list, logId, publicKey, reason, text, uuid } from './parts.js';

export const teamCommands = [
  addedIn(2, command('MatchAccounts', { account: accountId, other: accountId })),
  addedIn(2, command('HandStewardship', { site: publicKey })),
  addedIn(2, command('DismissSite', { site: publicKey })),
  addedIn(2, command('TakeOver', { change: changeId, developer: accountId, directory: text, reason })),
] as const;

export const teamSiteCommands = [
  /** `by` invited the site. The first admission founds the team, in which this site is called `ownName`. */
  addedIn(2, command('AdmitSite', { site: publicKey, name: label, log: logId, owner, ownName: label, by: accountId })),
  addedIn(2, command('JoinTeam', { team: uuid, steward: stewardship, members: list(member), by: accountId })),
  /** `by` is an administrator, or the site's owner, who then becomes one. */
  addedIn(2, command('ClaimStewardship', { by: accountId })),
  /** What the site's directory says of an account. `undone` lists the removals that a readmission has ended. */
  addedIn(
    2,
    command('SharePerson', {
      account: accountId,
      kind: z.enum(ACCOUNT_KINDS),
      profile: text.nullable(),
      undone: list(uuid),
    }),
  ),
  addedIn(2, command('ShareAddress', { address })),
  addedIn(2, command('TakeNotice', { notice: signedNotice })),
  /** At the steward: carries out what an administrator signed at another site. */
  addedIn(2, command('PassAct', { act: signedAct })),
] as const;
