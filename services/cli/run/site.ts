// Starts, stops, shows and rebuilds the site of a home.

import { fingerprintOf } from '../../../events/log/checkpoint.js';
import { messageOf, Problem } from '../../../events/problem.js';
import { connectAsOwner, hasOwnSite } from '../../client/connect.js';
import { findSite, hasMoved } from '../../client/find-site.js';
import { launchSite, type StartReport, stopSite } from '../../client/launch.js';
import { loginsOf } from '../../client/logins.js';
import type { Invocation } from '../../command/invocation.js';
import type { Home, SiteProcess } from '../../platform/home.js';
import { isNewer, isOtherBuild } from '../../platform/program.js';

function addressOf(call: Invocation<'LISTEN'>): { host: string; port: number } | undefined {
  const text = call.value('LISTEN');
  if (text === undefined) return undefined;
  const [, host, port] = /^\[?([^[\]]*?)\]?:(\d{1,5})$/.exec(text) ?? [];
  if (port === undefined || Number(port) > 65_535)
    throw call.misuse(`--listen needs HOST:PORT, not ${JSON.stringify(text)}`);
  return { host: host || '127.0.0.1', port: Number(port) };
}

function urlOf(call: Invocation<'URL'>): string | undefined {
  const text = call.value('URL');
  if (text !== undefined && !(/^https?:\/\//.test(text) && URL.canParse(text)))
    throw call.misuse(`--url needs an address such as https://HOST:PORT, not ${JSON.stringify(text)}`);
  return text?.replace(/\/+$/, '');
}

const natsOf = (call: Invocation<'NATS'>): string | undefined =>
  call.value('NATS') ?? (call.env.AEGIS_NATS || undefined);

export function refuseRemote(call: Invocation): void {
  if (call.env.AEGIS_SERVER)
    throw new Problem('this command is for the site on this machine, and AEGIS_SERVER names another', 'Unset it.');
}

export const hasOnlyLogins = (call: Invocation): boolean => !hasOwnSite(call) && loginsOf(call.home).length > 0;

/** An empty site that was started just to be asked about would take the login's place as the default. */
export function requireOwnSite(call: Invocation): void {
  refuseRemote(call);
  if (hasOnlyLogins(call))
    throw new Problem(
      'this command is for the site on this machine, and there is none',
      'To start one: aegis site start',
    );
}

type ServeOption = 'NAME' | 'TLS' | 'No_TLS' | 'EXIT_WHEN_IDLE' | 'LISTEN' | 'NATS' | 'URL';

async function runInForeground(call: Invocation<ServeOption>): Promise<void> {
  // Reports to the parent process, if it is waiting.
  const tell = (report: StartReport) =>
    new Promise<void>((resolve) => (process.connected ? process.send?.(report, () => resolve()) : resolve()));
  const say = (line: string): void => {
    if (process.connected) void tell({ say: line });
    else call.say(line);
  };
  const options = {
    name: call.value('NAME'),
    listen: addressOf(call),
    nats: natsOf(call),
    tls: call.choice('TLS', 'No_TLS') && call.flag('TLS'),
    url: urlOf(call),
    exitWhenIdle: call.flag('EXIT_WHEN_IDLE'),
    say,
  };
  const { serve } = await import('../../server/serve.js');
  const serving = await serve(call.home, options).catch(async (error: unknown) => {
    await tell({ error: messageOf(error), hints: error instanceof Problem ? error.hints : [] });
    throw error;
  });
  if (serving === undefined && !process.connected)
    throw new Problem('a site is running in this home already', 'Stop it first: aegis site stop');
  await tell(serving ? { ready: true } : { busy: true });
  const { say: log } = await import('../../server/site/say.js');
  if (serving) log('info', `site "${serving.status.name}" is ready at ${serving.status.url}`);
  await serving?.stopped;
  process.exit(0);
}

/** Whether the running site is already what `site start` with no options would start. */
function isSettled(home: Home, site: SiteProcess): boolean {
  const outdated = isOtherBuild(site.program) && !isNewer(site.program);
  return !site.exitWhenIdle && !site.isolated && !outdated && !hasMoved(home, site);
}

export async function start(call: Invocation<ServeOption | 'FOREGROUND'>): Promise<void> {
  refuseRemote(call);
  addressOf(call);
  urlOf(call);
  if (call.flag('FOREGROUND')) return runInForeground(call);
  const { home } = call;
  const { given } = call;
  const args = given
    .filter(({ name }) => name !== 'NATS')
    .map(({ name, value }) => (value === undefined ? `--${name}` : `--${name}=${value}`));
  const running = await findSite(home, call.say);
  const kept = running && given.length === 0 && isSettled(home, running) ? running : undefined;
  if (running && !kept) {
    const nats = natsOf(call) ?? home.settings?.nats;
    // Check before stopping the site, so that a refusal leaves it running.
    if (nats !== undefined) await (await import('../../storage/nats/connect.js')).checkNamedServers(nats);
    await stopSite(home);
  }
  const site = kept ?? (await launchSite(home, { args, nats: call.value('NATS') }, call.say));
  call.done(`site "${home.settings?.name}" is ready at ${site.url}`);
}

export async function stop(call: Invocation): Promise<void> {
  refuseRemote(call);
  call.done((await stopSite(call.home)) ? 'the site has stopped' : 'the site was not running');
}

export async function status(call: Invocation): Promise<void> {
  requireOwnSite(call);
  const found = await (await connectAsOwner(call)).call('status', {});
  if (call.flag('JSON')) return call.printJson({ ...found, fingerprint: fingerprintOf(found.key) });
  const { name, url, pid, natsPid, natsUrl, key, home } = found;
  const nats = natsPid === null ? natsUrl : `${natsUrl}, process ${natsPid}`;
  call.print(`Site  ${name}\nURL   ${url}, process ${pid}\nNATS  ${nats}\nKey   ${fingerprintOf(key)}\nHome  ${home}`);
}

export async function rebuild(call: Invocation): Promise<number> {
  requireOwnSite(call);
  const results = await (await connectAsOwner(call)).call('rebuild', {});
  if (call.flag('JSON')) call.printJson(results);
  for (const { name, records, problem, hints = [] } of results) {
    if (problem === undefined) call.done(`${name}: rebuilt from ${records} records`);
    else call.say([`${name}: not rebuilt: ${problem}`, ...hints].join('\n  '));
  }
  return results.some(({ problem }) => problem !== undefined) ? 1 : 0;
}
