// Saves a site in a file, and puts one back.
import { resolve } from 'node:path';
import { connectAsOwner } from '../../client/connect.js';
import { launchSite, stopSite } from '../../client/launch.js';
import type { Invocation } from '../invocation.js';
import { soleArgument } from './peers.js';
import { refuseRemote } from './site.js';

export async function backup(call: Invocation): Promise<void> {
  refuseRemote(call);
  const file = resolve(soleArgument(call, 'file'));
  const { logs, bytes } = await (await connectAsOwner(call)).call('backup', { file });
  call.done(`${file} holds ${logs} logs in ${bytes} bytes. It also holds the site's key, so keep it private.`);
}

export async function restore(call: Invocation): Promise<void> {
  refuseRemote(call);
  const { home, say } = call;
  const options = {
    file: resolve(soleArgument(call, 'file')),
    project: call.value('Project'),
    nats: call.value('NATS'),
    say,
  };
  const site = await import('../../site/restore.js');
  const head = await site.checkBackup(home, options);
  await stopSite(home);
  const aside = await site.restore(home, head, options);
  if (aside) call.done(`what was there before is in ${aside}`);
  const { url } = await launchSite(home, [], say);
  call.done(`restored, and ready at ${url}. A peer that saw later work must run: aegis peer accept`);
}
