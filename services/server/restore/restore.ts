// Restores a backup into a home whose site is stopped: either the whole site, or one project's log as a repair. The
// restore is atomic: see swap.ts, and claim.ts for a cluster.
import { existsSync, mkdirSync } from 'node:fs';
import type { ProjectCommand } from '../../../events/commands/project.js';
import type { LogId } from '../../../events/ids.js';
import { SITE_ACTOR } from '../../../events/log/envelope.js';
import { treeHeadOf } from '../../../events/log/rows.js';
import { messageOf, Problem } from '../../../events/problem.js';
import { keyPairFromSeed } from '../../../events/signing.js';
import { projects } from '../../../events/site/rows.js';
import { tryToLock } from '../../platform/file-lock.js';
import { writeState } from '../../platform/files.js';
import type { Home } from '../../platform/home.js';
import type { Sealed } from '../../platform/sealed-file.js';
import { openSealed } from '../../platform/sealed-file.js';
import type { Log } from '../../storage/log/log.js';
import { openLog, streamsOf } from '../../storage/log/open-log.js';
import { Stream } from '../../storage/nats/stream.js';
import type { Cleanup } from '../open-site.js';
import { openSite } from '../open-site.js';
import { linksOf } from '../replicator/links.js';
import type { RunningSite } from '../running-site.js';
import { ensureAccount, introduce, record } from '../site/accounts.js';
import type { BackupHead } from '../site/backup.js';
import { BACKUP_HEAD, BACKUP_PART } from '../site/backup.js';
import type { SiteIdentity, SiteLogs, SiteStorage } from '../site/site.js';
import { RAISE } from '../site/upkeep.js';
import { claimLogs, discardClaimed, releaseClaim } from './claim.js';
import type { Removals } from './removals.js';
import { directoryRemovals, projectRemovals } from './removals.js';
import { RestoreSummary } from './summary.js';
import { settleRestore, swapIn } from './swap.js';

export interface Restoring {
  readonly file: string;
  readonly project: string | undefined;
  readonly nats: string | undefined;
  /**
   * The name of the restoring user, who takes over any project whose last administrator was removed since the backup.
   */
  readonly owner: string;
  readonly say: (line: string) => void;
}

export interface Backup {
  /** The backup's header, listing only the logs to restore. */
  readonly head: BackupHead;
  readonly sealed: Sealed;
}

export interface Restored {
  /** The directory that holds what was replaced. */
  readonly aside: string | undefined;
  readonly summary: RestoreSummary;
}

type LogHead = BackupHead['logs'][number];

export async function checkBackup(home: Home, { file, project }: Restoring): Promise<Backup> {
  const sealed = await openSealed(file, 'backup');
  let head: BackupHead | undefined;
  for await (const part of sealed.parts()) {
    head = BACKUP_HEAD.decode(part);
    break;
  }
  if (head === undefined) throw new Problem(`${file} is empty`, 'Use another copy.');
  if (project === undefined) return { head, sealed };
  const own = home.settings && keyPairFromSeed(home.seed('site.key')).publicKey;
  const logs = head.logs.filter(({ name, site, hidden }) => name === project && site === own && !hidden);
  if (logs.length === 0)
    throw new Problem(
      `${file} holds no log of this site under the name "${project}"`,
      "Use a backup of this site or of its mirror, with the project's name there.",
    );
  return { head: { ...head, logs }, sealed };
}

async function cleaningUp<Result>(task: (cleanups: Cleanup[]) => Promise<Result>): Promise<Result> {
  const cleanups: Cleanup[] = [];
  try {
    return await task(cleanups);
  } finally {
    for (const cleanup of cleanups.reverse()) await cleanup();
  }
}

const opened = async (home: Home, { say }: Restoring, cleanups: Cleanup[]): Promise<RunningSite> =>
  (await openSite(home, { exitWhenIdle: false, say }, cleanups)).site;

/** Opens whichever of the logs being replaced are still readable. Nothing is written to them. */
async function oldLogsOf(site: SiteStorage, head: BackupHead, cleanups: Cleanup[]): Promise<Map<LogId, Log>> {
  const logs = new Map<LogId, Log>();
  for (const { id, name } of head.logs) {
    const log = await openLog(site.placeOf(id), name ?? 'the site').catch(() => undefined);
    if (log === undefined) continue;
    cleanups.push(() => log.close());
    logs.set(id, log);
  }
  return logs;
}

async function copyStreams(site: SiteStorage, { head, sealed }: Backup): Promise<void> {
  const ids = new Set(head.logs.map(({ id }) => id));
  for (const id of ids) for (const stream of streamsOf(site.placeOf(id))) await stream.create();
  let first = true;
  for await (const bytes of sealed.parts()) {
    const part = first ? undefined : BACKUP_PART.decode(bytes);
    first = false;
    if (part && ids.has(part.log)) await new Stream(site.broker, part.stream, part.log).append(part.data);
  }
}

function checkWhole(log: Log, { name, size, root }: LogHead): void {
  if (log.journal.damage) throw log.journal.damage;
  if (log.size < size || treeHeadOf(log.snapshot().state, size).root !== root)
    throw new Problem(`the log of ${name ?? 'the site'} in the backup is not whole`, 'Use another backup.');
}

/** `people` is the site whose directory of accounts will be in use after the restore. */
async function restoreProject(
  staged: RunningSite,
  people: RunningSite,
  head: LogHead,
  old: Log | undefined,
  owner: string,
): Promise<Removals | undefined> {
  const { id, name, size, root } = head;
  const log = await openLog<ProjectCommand>(staged.placeOf(id), `project "${name}"`);
  try {
    checkWhole(log, head);
    if (log.isMirror) return undefined;
    await record(log, RAISE, { type: 'MarkRestore', size, root });
    const removals = old && (await projectRemovals(old, log, size));
    if (removals === undefined) return undefined;
    const { id: by } = await ensureAccount(people, owner, { by: SITE_ACTOR });
    await introduce(people, log, [by]);
    await record(log, { type: 'RepeatRemovals', by, ...removals });
    return removals;
  } finally {
    await log.close();
  }
}

async function restoreDirectory(
  staged: RunningSite,
  head: LogHead,
  old: Log | undefined,
  owner: string,
  summary: RestoreSummary,
): Promise<void> {
  const directory = await staged.directory();
  checkWhole(directory, head);
  const ownerId = async () => (await ensureAccount(staged, owner, { by: SITE_ACTOR })).id;
  const commands = await directoryRemovals(old, directory, head.size, ownerId);
  await record(directory, ...commands);
  summary.noteDirectory(commands);
  if (old) await summary.noteNewerKeys(old, directory);
}

async function openOldSite(
  home: Home,
  head: BackupHead,
  options: Restoring,
  cleanups: Cleanup[],
  summary: RestoreSummary,
) {
  // A repair keeps the site's directory, so failing to open the old site is an error.
  if (options.project !== undefined) return opened(home, options, cleanups);
  try {
    const isSameSite = existsSync(home.path('site.key')) && home.seed('site.key').toString('hex') === head.seed;
    if (!isSameSite) summary.otherSite = home.settings?.name;
    return isSameSite ? await opened(home, options, cleanups) : undefined;
  } catch (error) {
    options.say(`the state that is replaced cannot be read: ${messageOf(error)}`);
    return undefined;
  }
}

/** Builds the restored state in the staging home. */
async function stage(home: Home, backup: Backup, options: Restoring, cleanups: Cleanup[]): Promise<RestoreSummary> {
  const summary = new RestoreSummary();
  const { head } = backup;
  const { project, owner } = options;
  const staging = home.staging;
  const nats = options.nats ?? home.settings?.nats;
  const seed = project === undefined ? head.seed : home.seed('site.key').toString('hex');
  const settings = project === undefined ? head.settings : home.settings;
  writeState(staging.path('site.key'), { seed }, { durable: true });
  writeState(staging.path('site.json'), { ...settings, nats }, { durable: true });
  const staged = await opened(staging, options, cleanups);
  if (nats !== undefined) await discardClaimed(staged);
  const oldSite = await openOldSite(home, head, options, cleanups, summary);
  const oldLogs = oldSite && (await oldLogsOf(oldSite, head, cleanups));
  if (nats !== undefined)
    await claimLogs(
      staged,
      head.logs.map(({ id }) => id),
    );
  try {
    await copyStreams(staged, backup);
    const people = project === undefined ? staged : (oldSite as RunningSite);
    for (const log of head.logs) {
      const old = oldLogs?.get(log.id);
      if (log.name === null) await restoreDirectory(staged, log, old, owner, summary);
      else summary.noteProject(await restoreProject(staged, people, log, old, owner));
      if (project !== undefined) await rewindPeers(people, log.id);
    }
    return summary;
  } catch (error) {
    // A cluster keeps what was written even when the staging home is deleted. If this fails, the next restore cleans
    // up.
    if (nats !== undefined) await discardClaimed(staged).catch(() => undefined);
    throw error;
  }
}

/** Rewinds the project's links, since the restored log may lack items that the directory records as received. */
async function rewindPeers(site: SiteLogs, project: LogId): Promise<void> {
  const directory = await site.directory();
  for (const link of await linksOf(site, project))
    await record(directory, { type: 'RewindPeer', project, site: link.site, accepted: false, by: SITE_ACTOR });
}

function pathsToSwap(staging: Home, { head }: Backup, { project }: Restoring): string[] {
  if (project === undefined) {
    const directories = ['nats', 'projections', 'git', 'checkpoints', 'acknowledged'];
    // Create each directory, since even an empty one must replace the existing one.
    for (const name of directories) mkdirSync(staging.path(name), { recursive: true, mode: 0o700 });
    return [...directories, 'site.key', 'site.json'];
  }
  return head.logs.flatMap(({ id }) => [
    `nats/jetstream/$G/streams/AEGIS_LOG_${id}`,
    `nats/jetstream/$G/streams/AEGIS_PACKS_${id}`,
    `projections/${id}`,
    `checkpoints/${id}`,
  ]);
}

async function finish(
  site: SiteIdentity & SiteLogs & SiteStorage,
  { head }: Backup,
  { project: label }: Restoring,
): Promise<void> {
  if (site.broker.shared) await releaseClaim(site);
  if (label === undefined) return;
  const directory = await site.directory();
  for (const { id: project } of head.logs) {
    if (!projects.get(directory.snapshot().state, project))
      await record(directory, { type: 'RegisterProject', project, label, by: SITE_ACTOR });
  }
}

export async function restore(home: Home, backup: Backup, options: Restoring): Promise<Restored> {
  mkdirSync(home.directory, { recursive: true, mode: 0o700 });
  const lock = await tryToLock(home.lockFile);
  if (lock === undefined) throw new Problem('a site is running in this home', 'Stop it first: aegis site stop');
  try {
    await settleRestore(home);
    const summary = await cleaningUp((cleanups) => stage(home, backup, options, cleanups)).catch(
      async (error: unknown) => {
        await settleRestore(home);
        const hints = error instanceof Problem ? error.hints : ['Check the disk space, and run it again.'];
        throw new Problem(`nothing was restored: ${messageOf(error)}`, ...hints);
      },
    );
    const aside = await swapIn(home, pathsToSwap(home.staging, backup, options));
    await cleaningUp(async (cleanups) => finish(await opened(home, options, cleanups), backup, options));
    return { aside, summary };
  } finally {
    lock.release();
  }
}
