// The remote sites that this user is logged in to. Each login is a separate file in the home.
import { rmSync } from 'node:fs';
import { sha256 } from '../../events/hash.js';
import { Problem } from '../../events/problem.js';
import { keyPairFromSeed, type PublicKey } from '../../events/signing.js';
import type { Address } from '../../protocols/replication/invitation.js';
import { namesIfAny, readState, writeState } from '../platform/files.js';
import type { Home } from '../platform/home.js';
import { openerFor } from './agent.js';
import { Connection } from './connection.js';

export interface Login extends Address {
  readonly site: string;
  readonly key: PublicKey;
  readonly user: string;
  readonly seed: string;
  readonly time: number;
  /** The sites of its teams, where the same key works. */
  readonly team?: readonly (Address & { readonly site: string; readonly key: PublicKey })[];
}

const fileOf = (home: Home, { key, user }: Login): string =>
  home.path('logins', `${sha256(key, user).slice(0, 32)}.json`);

export const saveLogin = (home: Home, login: Login): void => writeState(fileOf(home, login), login, { durable: true });

export const forgetLogin = (home: Home, login: Login): void => rmSync(fileOf(home, login), { force: true });

/** Returns the logins, most recent first. */
export function loginsOf(home: Home): Login[] {
  return namesIfAny(home.path('logins'))
    .filter((name) => name.endsWith('.json'))
    .flatMap((name) => readState<Login>(home.path('logins', name)) ?? [])
    .sort((left, right) => right.time - left.time);
}

/** The URL of the only site at which the user is logged in. Throws if there are several. */
export function soleServer(home: Home): string | undefined {
  const logins = loginsOf(home);
  // One key at several sites is one person in one team, who works where they last logged in.
  if ((['key', 'seed'] as const).some((field) => new Set(logins.map((login) => login[field])).size <= 1))
    return logins[0]?.url;
  throw new Problem(
    'you are logged in at several sites, and have none of your own',
    'Set AEGIS_SERVER to the one that you mean. See them: aegis login',
    'Or start your own: aegis site start',
  );
}

const loginsAt = (home: Home, server: string): Login[] =>
  loginsOf(home).filter(({ url, site }) => url === server.replace(/\/+$/, '') || site === server);

export const isLoggedIn = (home: Home, server: string): boolean => loginsAt(home, server).length > 0;

/** `server` is a site's URL or its name. */
export function loginFor(home: Home, server: string, user?: string): Login {
  const there = loginsAt(home, server);
  if (new Set(there.map(({ key }) => key)).size > 1 && !server.includes('://'))
    throw new Problem(`more than one site is called ${server}`, 'Set AEGIS_SERVER to its URL. See them: aegis login');
  const found = there.find((login) => !user || login.user === user);
  if (found) return found;
  throw new Problem(
    `you are not logged in at ${server}${there.length > 0 ? ` as ${user}` : ''}`,
    there[0]
      ? `You are ${there[0].user} there: unset AEGIS_USER.`
      : 'Ask for an invitation, then run: aegis login INVITATION',
  );
}

export const connectTo = (login: Address & Pick<Login, 'key' | 'seed'>): Connection =>
  new Connection({
    url: login.url,
    siteKey: login.key,
    embedded: false,
    open: openerFor(login, login.key),
    pair: keyPairFromSeed(Buffer.from(login.seed, 'hex')),
  });
