// Opens the project that a remote's address names: PROJECT, PROJECT.BRANCH, or either after `SITE/`.
import { Problem } from '../../events/problem.js';
import { sameSiteName } from '../../events/team/sites.js';
import { connect, hasOwnSite, loginInUse, type Setting } from './connect.js';
import { Project } from './project.js';

const hostOf = (url: string): string => url.replace(/^\w+:\/\//, '').replace(/\/+$/, '');

/** What AEGIS_SERVER would be for this site, which is empty for one's own. */
async function serverFor({ home }: Setting, site: string): Promise<string> {
  const logins = (await import('./logins.js')).loginsOf(home);
  const known = [...logins, ...logins.flatMap(({ team }) => team ?? [])];
  const byName = known.find((each) => sameSiteName(each.site, site));
  const own = home.settings;
  if (own && sameSiteName(own.name, site)) return '';
  const byAddress = known.find(({ url }) => url === site || hostOf(url) === site);
  if (byName || byAddress) return byName?.site ?? byAddress?.url ?? site;
  const addresses = own ? [`${own.host}:${own.port}`, `localhost:${own.port}`, own.url, home.running?.url] : [];
  return addresses.some((each) => each && hostOf(each) === hostOf(site)) ? '' : site;
}

export async function openAddress(given: Setting, address: string): Promise<Project> {
  const [, site, name = ''] = /^(?:(.*[^/])\/)?([^/]+)\/*$/s.exec(address) ?? [];
  if (name === '')
    throw new Problem(
      `aegis::${address} names no project`,
      'Write aegis::PROJECT, aegis::PROJECT.BRANCH or aegis::SITE/PROJECT.',
    );
  const setting =
    site === undefined ? given : { ...given, env: { ...given.env, AEGIS_SERVER: await serverFor(given, site) } };
  if (!hasOwnSite(setting) && !(await loginInUse(setting)))
    throw new Problem(
      `there is no project ${JSON.stringify(name)}, since you have no site and no login`,
      'Ask for an invitation, then run: aegis login INVITATION',
    );
  const connection = await connect(setting);
  return new Project(connection, await connection.call('resolve', { name }));
}
