// Backs a site up to a file, and restores one.

import { resolve } from 'node:path';
import { counted } from '../../../protocols/counted.js';
import { connectAsOwner, userName } from '../../client/connect.js';
import { launchSite, stopSite } from '../../client/launch.js';
import type { Invocation } from '../../command/invocation.js';
import type { RestoreSummary } from '../../server/restore/summary.js';
import { soleArgument } from './peers.js';
import { refuseRemote, requireOwnSite } from './site.js';

export async function backup(call: Invocation): Promise<void> {
  requireOwnSite(call);
  const file = resolve(soleArgument(call, 'file'));
  const { logs, bytes } = await (await connectAsOwner(call)).call('backup', { file });
  call.done(`${file} holds ${logs} logs in ${bytes} bytes. It also holds the site's key, so keep it private.`);
}

export async function restore(call: Invocation<'NATS'>): Promise<void> {
  refuseRemote(call);
  const { home, say } = call;
  const options = {
    file: resolve(soleArgument(call, 'file')),
    project: call.value('Project'),
    nats: call.value('NATS'),
    owner: userName(call.env),
    say,
  };
  const site = await import('../../server/restore/restore.js');
  const backup = await site.checkBackup(home, options);
  const again = home.running?.exitWhenIdle ? ['--exit-when-idle'] : [];
  const wasRunning = await stopSite(home);
  const { aside, summary } = await site.restore(home, backup, options).catch(async (error: unknown) => {
    // A failed restore leaves the old site unchanged, so start it again.
    if (wasRunning) await launchSite(home, { args: again }, say).catch(() => undefined);
    throw error;
  });
  if (aside) call.done(`what was there before is in ${aside}`);
  const { url } = await launchSite(home, { args: [] }, say);
  call.done(`restored, and ready at ${url}. A peer that saw later work must run: aegis peer accept`);
  tellSummary(call, summary);
}

function tellSummary(call: Invocation, summary: RestoreSummary): void {
  const { say } = call;
  const { otherSite, repeated, lockedOut, suspendedKeys, pausedLinks } = summary;
  if (otherSite !== undefined)
    say(
      `this home held another site, "${otherSite}". To go back to it, see "Backup and restore" in docs/operations.md`,
    );
  if (repeated.size > 0)
    call.done(`taken away again: ${[...repeated].map(([thing, count]) => counted(count, thing)).join(', ')}`);
  if (lockedOut.size > 0)
    say(
      `the backup lacks the newer keys of ${[...lockedOut].join(', ')}. Invite each again: aegis site invite --user NAME`,
    );
  if (suspendedKeys + pausedLinks > 0) say('this home cannot tell who lost access after the backup was made, so:');
  if (suspendedKeys > 0)
    say(
      `  ${counted(suspendedKeys, 'key')} must be confirmed: aegis key list --all, then aegis key confirm --user NAME, or --all`,
    );
  if (pausedLinks > 0)
    say(`  ${counted(pausedLinks, 'link')} must be resumed: aegis peer list, then aegis peer resume PEER -p PROJECT`);
}
