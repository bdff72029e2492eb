// What joining a team adds to making a link, at both of its ends.
import type { CommandOf } from '../../../events/commands/project.js';
import type { AccountId, LogId } from '../../../events/ids.js';
import { team } from '../../../events/model/team-tables.js';
import type { TextRef } from '../../../events/model/types.js';
import { Problem } from '../../../events/problem.js';
import type { PublicKey } from '../../../events/signing.js';
import { accounts } from '../../../events/site/rows.js';
import { isInTeam, SITE_NAME, sameSiteName } from '../../../events/team/sites.js';
import type { ArgsOf, ResultOf } from '../../../protocols/replication/messages.js';
import { record } from '../site/accounts.js';
import type { ProjectLog, SiteIdentity, SiteLogs } from '../site/site.js';
import { printable } from './remote.js';

type OnOffer = NonNullable<ResultOf<'describe'>['team']>;
type Owner = NonNullable<ArgsOf<'join'>['owner']>;

const RENAME = 'Give it a name such as that of its city: aegis site stop; aegis site start --name NAME';

/** Both sides must mean it, since a team shares open changes and accounts, and has one set of rules. */
export function checkTerms(isInvitedToTeam: boolean, asksForTeam: boolean, project: string): void {
  if (isInvitedToTeam && !asksForTeam)
    throw new Problem('the invitation is to join a team', 'Use it with: aegis peer add INVITATION --team');
  if (asksForTeam && !isInvitedToTeam)
    throw new Problem(
      'the invitation is not to join a team',
      `Leave out --team, or ask for: aegis site invite --peer -p ${printable(project)} --team`,
    );
}

function checkName(name: string): void {
  if (!SITE_NAME.test(name))
    throw new Problem(
      `a site of a team cannot be called ${JSON.stringify(printable(name))}: its name has only letters, digits and _ . -`,
      RENAME,
    );
}

export function checkOwnName(log: ProjectLog, name: string): void {
  if (!isInTeam(log.snapshot().state)) checkName(name);
}

export function checkNewcomer({ sites }: OnOffer, key: PublicKey, name: string): void {
  if (sites.some(({ site }) => site === key)) return;
  checkName(name);
  if (sites.some((each) => sameSiteName(each.name, name)))
    throw new Problem(`the team has a site called ${name} already, and the new site needs a name of its own`, RENAME);
}

export async function teamOnOffer(site: SiteIdentity & SiteLogs, project: LogId): Promise<OnOffer> {
  const known = team.get((await site.project(project)).log.snapshot().state);
  const alone = [{ site: site.key.publicKey, name: site.settings.name }];
  return { id: known?.id ?? null, sites: known?.members.map(({ site: key, name }) => ({ site: key, name })) ?? alone };
}

/** Runs at the inviting site. */
export async function admitToTeam(
  site: SiteIdentity,
  log: ProjectLog,
  newcomer: Pick<CommandOf<'AdmitSite'>, 'site' | 'name' | 'log' | 'by'>,
  { account, name }: Owner,
): Promise<ResultOf<'join'>['team']> {
  const owner = { account, name: (await log.content.stage(Buffer.from(name))) as TextRef };
  await record(log, { type: 'AdmitSite', ...newcomer, owner, ownName: site.settings.name });
  return team.need(log.snapshot().state);
}

/** Runs at the invited site, before the invitation is used up. */
export async function ownerToJoin(
  site: SiteLogs,
  project: LogId,
  offered: OnOffer,
  account: AccountId,
): Promise<Owner> {
  const { log, entry } = await site.project(project);
  const { state } = log.snapshot();
  if (isInTeam(state) && team.need(state).id !== offered.id)
    throw new Problem(
      `project "${entry.label}" is in a team already, and the inviting site is not`,
      `Invite that site from here instead: aegis site invite --peer -p ${entry.label} --team`,
    );
  const directory = await site.directory();
  return { account, name: await directory.content.read(accounts.need(directory.snapshot().state, account).name) };
}

export async function joinTeam(site: SiteLogs, project: LogId, answer: ResultOf<'join'>, by: AccountId): Promise<void> {
  if (answer.team === undefined)
    throw new Problem('the inviting site did not admit this one to its team', 'Ask for a new invitation.');
  const { id, steward, members } = answer.team;
  await record((await site.project(project)).log, { type: 'JoinTeam', team: id, steward, members, by });
}
