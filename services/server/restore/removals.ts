// Reapplies removals after a restore. A backup does not know who lost access after it was made, so those removals are
// copied from the state being replaced. If that state is unavailable, keys and links are suspended until the owner
// confirms them.
import type { CommandOf, ProjectCommand } from '../../../events/commands/project.js';
import type { AccountId } from '../../../events/ids.js';
import { SITE_ACTOR } from '../../../events/log/envelope.js';
import { type KeyRow, keys, recordAtTime, timeOfRecord, treeHeadOf } from '../../../events/log/rows.js';
import { type Branch, branches, erasures, trustedSites } from '../../../events/model/tables.js';
import { holds } from '../../../events/rules/conditions.js';
import { holdingsOn } from '../../../events/rules/staff.js';
import type { PublicKey } from '../../../events/signing.js';
import { type Invitation, invitationFault, invitations } from '../../../events/site/invitations.js';
import type { SiteCommand } from '../../../events/site/machine.js';
import { type Link, links } from '../../../events/site/peers.js';
import { derivesFromSite } from '../../../events/site/people.js';
import { accounts, suspendedKeys } from '../../../events/site/rows.js';
import type { State } from '../../../events/state/store.js';
import { rowsOf, valuesOf } from '../../../projections/rows-of.js';
import type { Details } from '../../../protocols/api/views.js';
import { readJson, readText } from '../../reader/blobs.js';
import { allBranches } from '../../reader/queries/branches.js';
import type { Log } from '../../storage/log/log.js';
import { stageText } from '../site/accounts.js';

/** The old state of one log, at its end and at the moment of the backup. */
interface Old {
  readonly now: State;
  readonly atBackup: State;
  /**
   * Whether the old log is undamaged and contains all of the backup's history. Otherwise it may be missing removals.
   */
  readonly isCurrent: boolean;
}

/** `size` is the number of records that the log has in the backup. */
function oldStateOf(old: Log, restored: Log, size: number): Old {
  const { state: now } = old.snapshot();
  const { state } = restored.snapshot();
  const time = timeOfRecord(state, size) ?? 0;
  const extendsBackup = old.size >= size && treeHeadOf(now, size).root === treeHeadOf(state, size).root;
  // After an earlier restore or a disk rollback, the two logs have diverged, and can be aligned only by time.
  const atBackup = now.at(extendsBackup ? size : recordAtTime(now, old.size, time));
  return { now, atBackup, isCurrent: extendsBackup && old.journal.damage === undefined };
}

const by = SITE_ACTOR;

function keyCommand(old: Old | undefined, key: PublicKey, row: KeyRow): SiteCommand[] {
  if (row.revoked || derivesFromSite(row)) return [];
  const known = old && keys.get(old.now, key);
  if (known?.revoked) return [{ type: 'RevokeKey', key }];
  const isGood = old?.isCurrent && known !== undefined && !suspendedKeys.get(old.now, key);
  return isGood ? [] : [{ type: 'SuspendKey', key, suspended: true, by }];
}

function linkCommand(old: Old | undefined, { project, site, role, paused }: Link): SiteCommand[] {
  const known = old && links.get(old.now, project, site);
  if (old && !known && links.get(old.atBackup, project, site)) return [{ type: 'RemovePeer', project, site, by }];
  const isGood = old?.isCurrent && known?.role === role && !known.paused;
  // Only peers and mirrors are sent data, so other links need no pause.
  if (isGood || paused || role === 'offline' || role === 'origin') return [];
  return [{ type: 'PausePeer', project, site, paused: true, by }];
}

function invitationCommand(old: Old | undefined, { id, closed, expires }: Invitation): SiteCommand[] {
  if (closed !== null || expires < Date.now()) return [];
  const known = old?.isCurrent ? invitations.get(old.now, id) : undefined;
  const isGood = old && known && invitationFault(old.now, known, Date.now()) === undefined;
  return isGood ? [] : [{ type: 'WithdrawInvitation', invitation: id, by }];
}

/** `owner` returns the restoring user's account, which is recorded in place of actors that the backup may not know. */
export async function directoryRemovals(
  oldLog: Log | undefined,
  restored: Log,
  size: number,
  owner: () => Promise<AccountId>,
): Promise<SiteCommand[]> {
  const old = oldLog && oldStateOf(oldLog, restored, size);
  const snapshot = restored.snapshot();
  const commands = [
    ...(await rowsOf(snapshot, keys)).flatMap(([key, row]) => keyCommand(old, key, row)),
    ...(await valuesOf(snapshot, links)).flatMap((link) => linkCommand(old, link)),
    ...(await valuesOf(snapshot, invitations)).flatMap((each) => invitationCommand(old, each)),
  ];
  for (const [account, { removal }] of await rowsOf(snapshot, accounts)) {
    const later = old && accounts.get(old.now, account)?.removal;
    if (removal || !later || accounts.get(old.atBackup, account)?.removal?.record === later.record) continue;
    const remover = accounts.get(snapshot.state, later.by) ? later.by : await owner();
    commands.push({ type: 'RemoveAccount', account, by: remover, removal: later.id, heirless: later.heirless });
  }
  return commands;
}

export type Removals = Omit<CommandOf<'RepeatRemovals'>, 'type' | 'by'>;

async function unpublishedSince(
  oldLog: Log,
  old: Old,
  restored: Log,
  branch: Branch,
): Promise<Removals['unpublished']> {
  const details = (await readJson(restored.content, branch.details)) as Details | undefined;
  const later = branches.get(old.now, branch.id)?.details;
  if (!details?.public_read || later === undefined || later === branches.get(old.atBackup, branch.id)?.details)
    return [];
  // If the later attributes are unreadable, assume that they turned public access off.
  const laterDetails = (await readJson(oldLog.content, later).catch(() => undefined)) as Details | undefined;
  if (laterDetails?.public_read) return [];
  const closed = await stageText(restored, JSON.stringify({ ...details, public_read: false }));
  return [{ branch: branch.id, details: closed }];
}

/** Returns undefined if nothing was removed from the project since the backup. */
export async function projectRemovals(
  oldLog: Log,
  restored: Log<ProjectCommand>,
  size: number,
): Promise<Removals | undefined> {
  const old = oldStateOf(oldLog, restored, size);
  const snapshot = restored.snapshot();
  const isGone = (exists: (state: State) => unknown): boolean => Boolean(exists(old.atBackup)) && !exists(old.now);
  const roles = allBranches(snapshot.state).flatMap((branch) =>
    holdingsOn(branch)
      .filter(({ role, account }) =>
        isGone((state) => {
          const row = branches.get(state, branch.id);
          return row !== undefined && holds(row, role, account);
        }),
      )
      .map((holding) => ({ branch: branch.id, ...holding })),
  );
  const trusted = (await rowsOf(snapshot, trustedSites)).map(([site]) => site);
  const sites = trusted.filter((site) => isGone((state) => trustedSites.get(state, site)));
  const unpublished: Removals['unpublished'][number][] = [];
  for (const branch of allBranches(snapshot.state))
    unpublished.push(...(await unpublishedSince(oldLog, old, restored, branch)));
  const erased: Removals['erased'][number][] = [];
  for (const [blob, { reason }] of await rowsOf(oldLog.snapshot(), erasures)) {
    if (erasures.get(snapshot.state, blob)) continue;
    const words = await readText(oldLog.content, reason).catch(() => 'Erased before a restore');
    erased.push({ erased: blob, reason: await stageText(restored, words) });
  }
  const removals = { roles, sites, unpublished, erased };
  return Object.values(removals).some((list) => list.length > 0) ? removals : undefined;
}
