// Finds the account that a typed name means: the site's own, or else one of its teams', as NAME or NAME@SITE.
import type { AccountId } from '../../../events/ids.js';
import { accountNames } from '../../../events/log/rows.js';
import { branches } from '../../../events/model/tables.js';
import { people } from '../../../events/model/team-tables.js';
import { TRUNK } from '../../../events/model/types.js';
import { Problem } from '../../../events/problem.js';
import { holds } from '../../../events/rules/conditions.js';
import { type Account, accounts } from '../../../events/site/rows.js';
import { accountsOfPerson } from '../../../events/team/people.js';
import { ownSite, siteNamed, siteNameOf } from '../../../events/team/sites.js';
import { rowsOf } from '../../../projections/rows-of.js';
import { readText } from '../../reader/blobs.js';
import { Forbidden } from './access.js';
import { ensureAccount, ownAccountNamed } from './accounts.js';
import type { SiteLogs, SiteSecret } from './site.js';
import { teamProjects } from './teams.js';

interface Match {
  readonly account: Account;
  /** NAME@SITE. */
  readonly fullName: string;
  readonly project: string;
  readonly same: readonly AccountId[];
  readonly isAdministeredBy: (account: AccountId) => boolean;
}

async function matchesInTeams(site: SiteLogs, typed: string): Promise<Match[]> {
  const { state: directory } = (await site.directory()).snapshot();
  const matches: Match[] = [];
  for (const { log, entry } of await teamProjects(site)) {
    const snapshot = log.snapshot();
    const { state } = snapshot;
    const isAdministeredBy = (id: AccountId): boolean => holds(branches.need(state, TRUNK), 'administrator', id);
    for (const [id, { home }] of await rowsOf(snapshot, people)) {
      const name = await readText(log.content, accountNames.need(state, id));
      const fullName = `${name}@${siteNameOf(state, home)}`;
      const account = accounts.get(directory, id);
      if (account && (typed === name || typed === fullName))
        matches.push({ account, fullName, project: entry.label, same: accountsOfPerson(state, id), isAdministeredBy });
    }
  }
  return matches;
}

function onlyPerson(typed: string, all: readonly Match[]): Account | undefined {
  const present = all.filter(({ account }) => account.removal === null);
  const [first, ...others] = present.length > 0 ? present : all;
  if (first === undefined || others.every(({ account }) => first.same.includes(account.id))) return first?.account;
  const names = [...new Set(all.map(({ fullName }) => fullName))].sort();
  throw new Problem(`more than one site of the team has a user called ${typed}`, `Say which: ${names.join(' or ')}`);
}

const isCalled = async (site: SiteLogs, account: Account, name: string): Promise<boolean> =>
  (await readText((await site.directory()).content, account.name)) === name;

/** To `asker`, their own name means themselves, even if this site has another user of that name. */
export async function accountNamed(
  site: SiteSecret & SiteLogs,
  name: string,
  asker?: Account,
): Promise<Account | undefined> {
  if (asker && (await isCalled(site, asker, name))) return asker;
  return (await ownAccountNamed(site, name)) ?? onlyPerson(name, await matchesInTeams(site, name));
}

/** The team's other people who go by a name, as NAME@SITE. */
export async function namesakesOf(site: SiteLogs, name: string, account: AccountId): Promise<string[]> {
  const others = (await matchesInTeams(site, name)).filter(
    (each) => !each.same.includes(account) && !each.account.removal,
  );
  return [...new Set(others.map(({ fullName }) => fullName))];
}

/**
 * The name that a new account of this site would have. Throws for NAME@SITE with another site of a team, which only that
 * site can make.
 */
export async function nameForNewAccount(site: SiteLogs, typed: string): Promise<string> {
  const [, name, suffix] = /^(.+)@([^@]+)$/.exec(typed) ?? [];
  if (name === undefined || suffix === undefined) return typed;
  for (const { log, entry } of await teamProjects(site)) {
    const { state } = log.snapshot();
    const home = siteNamed(state, suffix);
    if (home === ownSite(state)) return name;
    if (home !== undefined)
      throw new Problem(
        `this site has not heard of a user ${name} at ${suffix}`,
        `Have them invited there: aegis site invite --user ${name}`,
        `See the team's people: aegis team -p ${entry.label}`,
      );
  }
  return typed;
}

/** The name under which the owner of this site would invite an account. */
export async function nameToInvite(site: SiteLogs, account: Account): Promise<string> {
  const name = await readText((await site.directory()).content, account.name);
  return (
    (account.teams && (await matchesInTeams(site, name)).find((each) => each.account.id === account.id)?.fullName) ||
    name
  );
}

/**
 * A plain name means this site's own account, so that nobody is handed a namesake's by mistake. A key for another site's
 * account needs the word of that person, or of an administrator who names it in full. `namesakes` are the team's other
 * accounts of the name.
 */
export async function accountToInvite(
  site: SiteSecret & SiteLogs,
  inviter: Account,
  typed: string,
  kind: Account['kind'] | undefined,
): Promise<{ account: Account; namesakes: { name: string; project: string }[] }> {
  if (await isCalled(site, inviter, typed)) return { account: inviter, namesakes: [] };
  const inFull = (await matchesInTeams(site, typed)).filter(({ fullName }) => fullName === typed);
  const named = (await ownAccountNamed(site, typed)) ?? inFull[0]?.account;
  if (named?.teams && !inFull.every(({ isAdministeredBy }) => isAdministeredBy(inviter.id)))
    throw new Forbidden(
      `${typed} is another site's user, whom only they or an administrator may give a key`,
      'They can use the key that they have, with "aegis login SITE", or be invited at their own site.',
    );
  if (named?.teams) return { account: named, namesakes: [] };
  const account = named ?? (await ensureAccount(site, await nameForNewAccount(site, typed), { by: inviter.id, kind }));
  const others = (await matchesInTeams(site, await nameToInvite(site, account))).filter(
    ({ same }) => !same.includes(account.id),
  );
  return { account, namesakes: others.map(({ fullName, project }) => ({ name: fullName, project })) };
}
