// Finds the process that serves a home. The pid in running.json must be verified: in a copied home it is the original's
// site, and in a stale file it may be any process.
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

/** If the operating system cannot tell which home the process serves, this asks the site itself. */
export async function findSite(home: Home, say: (line: string) => void = () => {}): Promise<SiteProcess | undefined> {
  const { running } = home;
  if (running === undefined || running.verified) return running;
  return (await confirms(home, running, say)) ? running : undefined;
}

/** Whether the home was moved while its site was running. Such a site still writes to the old path, and soon exits. */
export const hasMoved = (home: Home, site: SiteProcess): boolean => !isSameDirectory(site.home, home.directory);
