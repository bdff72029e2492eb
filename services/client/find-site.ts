// Finds the process that serves a home. A copy of the home names the original's, and a stale file names anybody's.
import { keyPairFromSeed } from '../../events/signing.js';
import type { SiteStatus } from '../../protocols/api/site-calls.js';
import type { Home, SiteProcess } from '../platform/home.js';
import { isSameDirectory } from '../platform/processes.js';
import { Connection, SiteError, Unreachable } from './connection.js';

const ANSWER_TIMEOUT_MS = 5000;

async function confirms(home: Home, site: SiteProcess, onNotice: (line: string) => void): Promise<boolean> {
  const pair = keyPairFromSeed(home.seed('site.key'));
  const connection = new Connection({ url: site.localUrl, siteKey: site.key, pair, embedded: true, onNotice });
  try {
    const status = await connection.json<SiteStatus>('/v1/site/status', {}, ANSWER_TIMEOUT_MS);
    return status.pid === site.pid && isSameDirectory(status.home, home.directory);
  } catch (error) {
    if (error instanceof Unreachable || error instanceof SiteError || error instanceof SyntaxError) return false;
    throw error;
  }
}

/** Where the system does not say which home a process serves, the site itself is asked. */
export async function findSite(home: Home, say: (line: string) => void = () => {}): Promise<SiteProcess | undefined> {
  const { running } = home;
  if (running === undefined || running.verified) return running;
  return (await confirms(home, running, say)) ? running : undefined;
}

/** Such a site still writes to the old path, and soon ends by itself. */
export const hasMoved = (home: Home, site: SiteProcess): boolean => !isSameDirectory(site.home, home.directory);
