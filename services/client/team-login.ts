// Logs in at another site of a team with the key that one has already.
import { Problem } from '../../events/problem.js';
import { sameSiteName } from '../../events/team/sites.js';
import type { Home } from '../platform/home.js';
import { SiteError } from './connection.js';
import { connectTo, type Login, loginsOf, saveLogin } from './logins.js';

/** The login keeps the list, since its own site may be lost when another is needed. */
export async function withTeamSites(login: Login): Promise<Login> {
  const sites = await connectTo(login)
    .call('teamSites', {})
    .catch((error: unknown) => (error instanceof Problem ? undefined : Promise.reject(error)));
  if (sites === undefined) return login;
  return {
    ...login,
    team: sites.flatMap(({ name, key, address }) => (address ? { site: name, key, ...address } : [])),
  };
}

/** `server` is a site's name or URL. Undefined if it is in none of the teams of the user's logins. */
export async function logInThroughTeam(home: Home, server: string, user?: string): Promise<Login | undefined> {
  for (const old of loginsOf(home).filter((login) => !user || login.user === user)) {
    const known = await withTeamSites(old);
    const found = known.team?.find(({ site, url }) => sameSiteName(site, server) || url === server.replace(/\/+$/, ''));
    if (found === undefined) continue;
    const login = { ...known, ...found, time: Date.now() };
    await connectTo(login)
      .call('me', {})
      .catch((error: unknown) => {
        if (!(error instanceof SiteError && error.message.includes('does not know your key'))) throw error;
        throw new Problem(
          `${found.site} has not heard of your key yet`,
          `Try again once it is in reach of ${old.site}: aegis team`,
        );
      });
    saveLogin(home, login);
    return login;
  }
  return undefined;
}
