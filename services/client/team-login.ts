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

/** A site learns a key from the one that gave it, but never a key that was revoked first. */
async function unknownKeyAt(site: string, old: Login): Promise<Problem> {
  const refusal = await connectTo(old)
    .call('me', {})
    .then(
      () => undefined,
      (error: unknown) => (error instanceof SiteError && error.status === 401 ? error : undefined),
    );
  const unknown = `${site} does not know your key`;
  if (refusal) return new Problem(`${unknown}, and ${old.site} says: ${refusal.message}`, ...refusal.hints);
  return new Problem(
    unknown,
    `Either it has not heard of it from ${old.site}, or the key is no longer valid.`,
    `Its owner can tell which, or invite you there. Then run: aegis login INVITATION`,
  );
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
      .catch(async (error: unknown) => {
        if (!(error instanceof SiteError && error.message.includes('does not know your key'))) throw error;
        throw await unknownKeyAt(found.site, old);
      });
    saveLogin(home, login);
    return login;
  }
  return undefined;
}
