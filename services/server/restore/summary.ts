// What a restore did besides putting the backup in place, for its owner to act on.
import { type KeyRow, keys } from '../../../events/log/rows.js';
import type { SiteCommand } from '../../../events/site/machine.js';
import { derivesFromSite } from '../../../events/site/people.js';
import { accounts } from '../../../events/site/rows.js';
import { rowsOf } from '../../../projections/rows-of.js';
import { readText } from '../../reader/blobs.js';
import type { Log } from '../../storage/log/log.js';
import type { Removals } from './removals.js';

export class RestoreSummary {
  suspendedKeys = 0;
  pausedLinks = 0;
  /** How many of each thing were taken away again. */
  readonly repeated = new Map<string, number>();
  /** The people with a valid key that is newer than the backup, and so works no more. */
  readonly lockedOut = new Set<string>();
  /** The name of the site that the home held, if the backup is of another. */
  otherSite: string | undefined;

  private repeat(thing: string, count: number): void {
    if (count > 0) this.repeated.set(thing, (this.repeated.get(thing) ?? 0) + count);
  }

  noteDirectory(commands: readonly SiteCommand[]): void {
    const count = (type: SiteCommand['type']): number => commands.filter((command) => command.type === type).length;
    this.suspendedKeys = count('SuspendKey');
    this.pausedLinks = count('PausePeer');
    this.repeat('key', count('RevokeKey'));
    this.repeat('user', count('RemoveAccount'));
    this.repeat('link', count('RemovePeer'));
    this.repeat('invitation', count('WithdrawInvitation'));
  }

  noteProject(removals: Removals | undefined): void {
    if (removals === undefined) return;
    const { roles, sites, unpublished, erased } = removals;
    this.repeat('role', roles.length);
    this.repeat('trusted site', sites.length);
    this.repeat('public_read setting', unpublished.length);
    this.repeat('erased blob', erased.length);
  }

  async noteNewerKeys(old: Log, restored: Log): Promise<void> {
    const snapshot = old.snapshot();
    const { state } = restored.snapshot();
    for (const [key, row] of await rowsOf<KeyRow>(snapshot, keys)) {
      if (row.revoked || derivesFromSite(row) || keys.get(state, key)) continue;
      // The old state may be damaged, which is no reason to stop the restore.
      const name = await readText(old.content, accounts.need(snapshot.state, row.account).name).catch(
        () => row.account,
      );
      this.lockedOut.add(name);
    }
  }
}
