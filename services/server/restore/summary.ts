// Summarises what a restore did besides restoring the backup, for the owner to act on.
import { keys } from '../../../events/log/rows.js';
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
  /** The number of removals that were reapplied, by kind. */
  readonly repeated = new Map<string, number>();
  /** Users with a valid key that was added after the backup, and so no longer works. */
  readonly lockedOut = new Set<string>();
  /** The name of the site that was in this home, if the backup is from a different site. */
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
    for (const [key, row] of await rowsOf(snapshot, keys)) {
      if (row.revoked || derivesFromSite(row) || keys.get(state, key)) continue;
      // The old state may be damaged, which is no reason to stop the restore.
      const name = await readText(old.content, accounts.need(snapshot.state, row.account).name).catch(
        () => row.account,
      );
      this.lockedOut.add(name);
    }
  }
}
