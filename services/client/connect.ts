// Finds the site that a command is for, and the key that it acts with. An embedded site is started if need be.
import { createHmac } from 'node:crypto';
import { userInfo } from 'node:os';
import { type KeyPair, keyPairFromSeed } from '../../events/signing.js';
import type { Home } from '../home/home.js';
import { Connection, type Endpoint } from './connection.js';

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

async function embeddedEndpoint({ home, say }: Setting, pairOf: () => KeyPair): Promise<Endpoint> {
  const running = home.running ?? (await (await import('./launch.js')).launchSite(home, ['--exit-when-idle'], say));
  return { url: running.localUrl, siteKey: running.key, pair: pairOf(), embedded: true, onNotice: say };
}

/** With the site's own key, which only its owner can read. */
export const connectAsOwner = async (setting: Setting): Promise<Connection> =>
  new Connection(await embeddedEndpoint(setting, () => keyPairFromSeed(setting.home.seed('site.key'))));

export async function connect(setting: Setting): Promise<Connection> {
  const { env, home } = setting;
  if (env.AEGIS_SERVER) {
    const { connectTo, loginFor } = await import('./logins.js');
    return connectTo(loginFor(home, env.AEGIS_SERVER, env.AEGIS_USER));
  }
  const name = userName(env);
  // The owner's own key is theirs. Any other account's derives from the site's, so its acts are only the site's word.
  const held = name !== loginName(env);
  const seedOf = () =>
    held
      ? createHmac('sha256', home.seed('site.key')).update(`key\n${name}`).digest()
      : home.seed(`keys/${encodeURIComponent(name)}.key`);
  const endpoint = await embeddedEndpoint(setting, () => keyPairFromSeed(seedOf()));
  const enrol = async () => (await connectAsOwner(setting)).call('enrol', { name, key: endpoint.pair.publicKey, held });
  return new Connection({ ...endpoint, enrol });
}
