// `aegis web`: logs a browser in to the site.

import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { Problem } from '../../../events/problem.js';
import { loginInUse } from '../../client/connect.js';
import type { Endpoint } from '../../client/connection.js';
import { handOverLink } from '../../client/hand-over-link.js';
import { programPath } from '../../client/launch.js';
import { relay, usualPortOf } from '../../client/relay.js';
import type { Invocation } from '../../command/invocation.js';
import { Session } from '../../command/session.js';
import { holderOf, tryToLock } from '../../platform/file-lock.js';

const relayFile = (call: Invocation, { siteKey }: Endpoint): string => call.home.path('relays', `${siteKey}.json`);

async function runRelay(call: Invocation, endpoint: Endpoint): Promise<void> {
  if (endpoint.open === undefined) throw new Problem('your own site needs no relay', 'Run: aegis web');
  const { url, closed } = await relay(endpoint.url, endpoint.open, usualPortOf(endpoint.siteKey));
  // The file is locked while the relay runs, so that a stale or copied one never sends a login link to another
  // program's port.
  const lock = await tryToLock(relayFile(call, endpoint), { url });
  call.print(url);
  await closed;
  lock?.release();
}

/** Where a browser on this machine reaches the site. */
async function addressFor(call: Invocation, endpoint: Endpoint): Promise<string> {
  const { home } = call;
  if (!(await loginInUse(call))?.pinned) return endpoint.url;
  const running = await holderOf<{ url: string }>(relayFile(call, endpoint));
  if (running) return running.url;
  const child = spawn(process.execPath, [programPath('aegis'), 'web', '--relay', '--library', home.directory], {
    detached: true,
    cwd: '/',
    stdio: ['ignore', 'pipe', 'ignore'],
  });
  const [line] = await Promise.race([once(child.stdout, 'data'), once(child.stdout, 'end')]);
  child.stdout.destroy();
  child.unref();
  if (line === undefined) throw new Problem('the relay for the browser did not start', 'See why: aegis web --relay');
  return String(line).trim();
}

/** Settles only if the browser fails. */
function launch(browser: string, address: string): Promise<void> {
  const child = spawn(browser, [address], { detached: true, stdio: 'ignore' });
  child.unref();
  return new Promise((failed) => {
    child.once('error', () => failed());
    child.once('exit', (status) => {
      if (status !== 0) failed();
    });
  });
}

async function openBrowser(link: string, env: NodeJS.ProcessEnv): Promise<boolean> {
  // On macOS, `open` passes the link in a message rather than on the browser's command line.
  if (process.platform === 'darwin') return spawnSync('open', [link], { stdio: 'ignore' }).status === 0;
  if (process.platform !== 'linux' || !(env.BROWSER || env.DISPLAY || env.WAYLAND_DISPLAY)) return false;
  return handOverLink(link, (address) => launch(env.BROWSER || 'xdg-open', address));
}

export async function open(call: Invocation<'RELAY' | 'URL'>): Promise<void> {
  const connection = await Session.of(call).connection();
  if (call.flag('RELAY')) return runRelay(call, connection.endpoint);
  const { secret } = await connection.call('inviteBrowser', {});
  // The secret goes in the URL's fragment, so that it never appears in a proxy's log.
  const link = `${await addressFor(call, connection.endpoint)}/login#${secret}`;
  if (call.flag('JSON')) return call.printJson({ url: link });
  if (call.flag('URL')) return call.print(link);
  if (await openBrowser(link, call.env)) return call.done('opened the site in your browser');
  call.say('no browser could be opened here; this link logs in once, within ten minutes:');
  call.print(link);
}
