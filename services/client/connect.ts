// Finds the site that a command talks to, and the key that it signs with. Starts an embedded site if needed.

import { createHmac } from 'node:crypto';
import { rmSync } from 'node:fs';
import { userInfo } from 'node:os';
import { Problem } from '../../events/problem.js';
import { type KeyPair, keyPairFromSeed } from '../../events/signing.js';
import type { Home, SiteProcess } from '../platform/home.js';
import { isNewer, isOtherBuild } from '../platform/program.js';
import { Connection, type Endpoint } from './connection.js';
import { findSite, hasMoved } from './find-site.js';
import type { Login } from './logins.js';

export interface Setting {
  readonly env: NodeJS.ProcessEnv;
  readonly home: Home;
  readonly say: (line: string) => void;
}

export function loginName(env: NodeJS.ProcessEnv): string {
  try {
    return userInfo().username;
  } catch {
    return env.LOGNAME || env.USER || 'user';
  }
}

export const userName = (env: NodeJS.ProcessEnv): string => env.AEGIS_USER || loginName(env);

/** A new home that is given a NATS server may find a site's logs there. */
export const hasOwnSite = ({ env, home }: Pick<Setting, 'env' | 'home'>): boolean =>
  home.settings !== undefined || Boolean(env.AEGIS_NATS);

/** Only a command's first connection may restart the site. A later restart would break its earlier connections. */
let connectedBefore = false;

async function siteOf({ home, say }: Setting): Promise<SiteProcess> {
  const isFirst = !connectedBefore;
  connectedBefore = true;
  const running = await findSite(home, say);
  if (running === undefined) return (await import('./launch.js')).launchSite(home, { args: ['--exit-when-idle'] }, say);
  if (hasMoved(home, running)) return (await import('./launch.js')).restartSite(home, running, say);
  if (!isFirst || !isOtherBuild(running.program)) return running;
  if (isNewer(running.program)) {
    say(`the site runs aegis ${running.program?.version}, which is newer than this program. Use that one.`);
    return running;
  }
  // Never restart a site that was started explicitly: a service manager may own it, or it may need its environment.
  if (!running.exitWhenIdle) {
    say('the site still runs another build of aegis. Restart its service, or run: aegis site start');
    return running;
  }
  say('the site runs another build of aegis, so it is started again');
  return (await import('./launch.js')).restartSite(home, running, say);
}

async function embeddedEndpoint(setting: Setting, pairOf: () => KeyPair): Promise<Endpoint> {
  const { say } = setting;
  const running = await siteOf(setting);
  return { url: running.localUrl, siteKey: running.key, pair: pairOf(), embedded: true, onNotice: say };
}

/** Connects with the site's own key, which only the site's owner can read. */
export const connectAsOwner = async (setting: Setting): Promise<Connection> =>
  new Connection(await embeddedEndpoint(setting, () => keyPairFromSeed(setting.home.seed('site.key'))));

/** The login that a command uses: the one that AEGIS_SERVER names, or else the only one, if the home has no site. */
export async function loginInUse({ env, home }: Pick<Setting, 'env' | 'home'>): Promise<Login | undefined> {
  if (!env.AEGIS_SERVER && hasOwnSite({ env, home })) return undefined;
  const { isLoggedIn, loginFor, soleServer } = await import('./logins.js');
  const server = env.AEGIS_SERVER || soleServer(home);
  if (server === undefined) return undefined;
  if (!isLoggedIn(home, server)) await (await import('./team-login.js')).logInThroughTeam(home, server, env.AEGIS_USER);
  return loginFor(home, server, env.AEGIS_USER);
}

export async function connect(setting: Setting): Promise<Connection> {
  const { env, home } = setting;
  const login = await loginInUse(setting);
  if (login) return (await import('./logins.js')).connectTo(login);
  const name = userName(env);
  // The owner has a key of their own. Other accounts' keys are derived from the site's key ("site-held"), so their
  // signatures prove only that the site acted.
  const held = name !== loginName(env);
  const seedOf = () =>
    held
      ? createHmac('sha256', home.seed('site.key')).update(`key\n${name}`).digest()
      : home.seed(`keys/${encodeURIComponent(name)}.key`);
  const endpoint = await embeddedEndpoint(setting, () => keyPairFromSeed(seedOf()));
  const enrol = async (): Promise<void> => {
    const owner = await connectAsOwner(setting);
    const key = endpoint.pair.publicKey;
    await owner.call('enrol', { name, key, held });
    if (held || !(await owner.call('keys', { all: true })).some((each) => each.key === key && each.revoked)) return;
    // Whoever can read the home may have a new one.
    rmSync(home.path(`keys/${encodeURIComponent(name)}.key`));
    throw new Problem(
      `the key of ${name} in this home had been revoked, and a new one takes its place`,
      'Run the command again.',
    );
  };
  return new Connection({ ...endpoint, enrol });
}
