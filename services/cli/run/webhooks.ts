// The commands for tokens, feeds and webhooks, with which programs follow a site.
import { METRICS_TOKEN_PATH, makeToken } from '../../../protocols/api/wire.js';
import type { Invocation } from '../../command/invocation.js';
import { Session } from '../../command/session.js';
import { typedUuid } from '../../command/typed-uuid.js';
import { plain, wholeProject } from './peer-list.js';
import { soleArgument } from './peers.js';

export async function token(call: Invocation<'METRICS'>): Promise<void> {
  const connection = await Session.of(call).connection();
  // This call also registers a new key with an embedded site.
  await connection.call('me', {});
  const { url, pair, siteKey } = connection.endpoint;
  const made = call.flag('METRICS')
    ? (await connection.json<{ token: string }>(METRICS_TOKEN_PATH, {})).token
    : makeToken(pair, siteKey, Date.now());
  if (call.flag('JSON')) call.printJson({ url, token: made });
  else call.print(made);
}

export async function feed(call: Invocation): Promise<void> {
  const { connection, id, branch } = await Session.of(call).project();
  const found = await connection.call('feeds', { project: id, branch: branch.id });
  const feeds = found.map(({ name, path }) => ({ name, url: connection.endpoint.url + path }));
  if (call.flag('JSON')) call.printJson(feeds);
  else for (const { name, url } of feeds) call.print(`${name.padEnd(10)} ${url}`);
}

export async function add(call: Invocation<'EVENT'>): Promise<void> {
  const session = Session.of(call);
  const url = soleArgument(call, 'address');
  const { id: project } = await wholeProject(session);
  const added = await (await session.connection()).call('addWebhook', { project, url, kinds: call.values('EVENT') });
  if (call.flag('JSON')) return call.printJson(added);
  call.done(`added the webhook ${added.id}; its posts are signed with this secret:`);
  call.print(added.secret);
}

export async function list(call: Invocation): Promise<void> {
  const hooks = await (await Session.of(call).connection()).call('webhooks', {});
  if (call.flag('JSON')) return call.printJson(hooks);
  if (hooks.length === 0) call.done('there are no webhooks; add one: aegis webhook add URL -p PROJECT');
  for (const { id, project, url, kinds, behind, problem } of hooks) {
    call.print(plain(`${id}  ${project}  ${url}  ${kinds.join(',') || 'all events'}`));
    if (problem) call.print(plain(`  ${behind} records behind: ${problem}`));
  }
}

export async function remove(call: Invocation): Promise<void> {
  const id = typedUuid(soleArgument(call, 'id'));
  await (await Session.of(call).connection()).call('removeWebhook', { id });
  call.done(`removed the webhook ${id}`);
}
