// Manages all of a site's links: connects to peers, and integrates trusted change sets whenever a project's log grows.
import { rmSync } from 'node:fs';
import { sha256 } from '../../../events/hash.js';
import type { ChangeId, LogId } from '../../../events/ids.js';
import { SITE_ACTOR } from '../../../events/log/envelope.js';
import { peopleMovedAt } from '../../../events/log/rows.js';
import { acceptanceOfAll, acceptanceOfOne } from '../../../events/model/grounds.js';
import { receiptsFor } from '../../../events/model/lookups.js';
import { deltaOfTree, feedLength, receivedCount } from '../../../events/model/replication-tables.js';
import { branches, checks, knownChangeSets, openThreadCounts, tips } from '../../../events/model/tables.js';
import { team } from '../../../events/model/team-tables.js';
import { messageOf, Problem } from '../../../events/problem.js';
import { nameCommands } from '../../../events/replication/intake.js';
import { waitingAmong } from '../../../events/replication/settle.js';
import { trustedAmong } from '../../../events/rules/receipts.js';
import type { Link } from '../../../events/site/peers.js';
import { links } from '../../../events/site/peers.js';
import { Unreachable } from '../../client/connection.js';
import { isPresent, writeState } from '../../platform/files.js';
import { Serial } from '../../platform/serial.js';
import { allBranches } from '../../reader/queries/branches.js';
import { openChangesOn } from '../../reader/queries/reader.js';
import { say } from '../site/say.js';
import type { ProjectLog, SiteIdentity, SiteLogs, SiteNotices, SiteSecret, SiteStorage } from '../site/site.js';
import { advanceWaiting } from './advance.js';
import { Dialler, sayPaused } from './dialler.js';
import type { Settler } from './inlet.js';
import { linksOf } from './links.js';
import { LocalEnd } from './local-end.js';
import type { Reach } from './reach.js';
import { PausedThere, Remote } from './remote.js';
import { TeamLinks } from './team-links.js';

const SETTLE_DELAY_MS = 20;
const MAX_SYNC_ROUNDS = 10;

type Site = SiteIdentity & SiteSecret & SiteLogs & SiteStorage & SiteNotices;
type Which = Pick<Link, 'project' | 'site'>;
const keyOf = ({ project, site }: Which): string => `${project}/${site}`;

/** Returns the open changes of every branch that has received change sets waiting. */
export async function openWithReceived(log: ProjectLog): Promise<ChangeId[]> {
  const snapshot = log.snapshot();
  const open: ChangeId[] = [];
  for (const { id } of allBranches(snapshot.state)) {
    if (!receivedCount.get(snapshot.state, id)) continue;
    for (const change of await openChangesOn(snapshot, id)) open.push(change);
  }
  return open;
}

/**
 * A fingerprint of everything that decides whether a waiting change set can advance. It avoids a retry when only
 * unrelated work was recorded.
 */
function waitingFingerprint(log: ProjectLog, open: readonly ChangeId[]): string {
  const { state } = log.snapshot();
  const waiting = waitingAmong(state, open).map(({ change, id }) => [
    change.state,
    checks.get(state, change.id),
    openThreadCounts.get(state, change.id),
    acceptanceOfOne.get(state, id),
    trustedAmong(state, receiptsFor(state, id)).length,
  ]);
  const around = allBranches(state).map(({ id, settings, staff }) => [tips.need(state, id), settings, staff]);
  return sha256(JSON.stringify([feedLength.get(state), acceptanceOfAll.get(state), team.get(state), waiting, around]));
}

export interface SitePeers {
  readonly peers: Replicator;
}

export class Replicator {
  readonly teams: TeamLinks;
  private readonly site: Site;
  private readonly ends = new Map<string, LocalEnd>();
  private readonly diallers = new Map<string, { dialler: Dialler; to: string }>();
  private readonly settling = new Map<LogId, { serial: Serial; last: string; timer?: NodeJS.Timeout | undefined }>();
  private readonly arranging = new Serial();
  private known: readonly Link[] = [];
  private accountsMovedAt: number | undefined;
  private running = false;

  constructor(site: Site) {
    this.site = site;
    this.teams = new TeamLinks(site, {
      links: () => this.known,
      endOf: (link) => this.endOf(link),
      diallerOf: (link) => this.diallerOf(link),
    });
  }

  /** Whether news from a site of the project's team can arrive now, and when it last could. */
  contactWith(project: LogId, site: Link['site']): Reach {
    return this.teams.reach.contactWith(project, site);
  }

  get hasPeers(): boolean {
    return this.known.some(({ role }) => role !== 'offline');
  }

  async start(): Promise<void> {
    this.running = true;
    this.teams.reach.start();
    await this.arrange();
    for (const project of new Set(this.known.map((link) => link.project))) this.moved(project);
  }

  stop(): void {
    this.running = false;
    this.teams.reach.stop();
    for (const { dialler } of this.diallers.values()) dialler.stop();
    for (const { timer } of this.settling.values()) clearTimeout(timer);
  }

  endOf(which: Which): LocalEnd {
    const end = this.ends.get(keyOf(which)) ?? new LocalEnd(this.site, which, this.settlerOf(which), this.teams);
    this.ends.set(keyOf(which), end);
    return end;
  }

  /** The file outlasts a kill, so that the site does not then integrate the part of a history that it has. */
  private midHistoryFile({ project, site }: Which): string {
    return this.site.home.path('acknowledged', `${project}.${site}.partial`);
  }

  private settlerOf(which: Which): Settler {
    const file = this.midHistoryFile(which);
    return {
      settle: (options) => this.settle(which.project, options),
      isMidHistory: () => isPresent(file),
      setMidHistory: (value) => (value ? writeState(file, {}, { durable: true }) : rmSync(file, { force: true })),
    };
  }

  diallerOf(which: Which): Dialler | undefined {
    return this.diallers.get(keyOf(which))?.dialler;
  }

  /** Starts and stops diallers to match the links in the site's directory. */
  arrange(): Promise<void> {
    return this.arranging.run(async () => {
      const before = this.known;
      this.known = await linksOf(this.site);
      const wanted = new Map(
        this.known.filter((link) => link.address && !link.paused).map((link) => [keyOf(link), link]),
      );
      const target = (link?: Link): string => JSON.stringify([link?.address, link?.remote]);
      for (const [key, { dialler, to }] of this.diallers) {
        if (to === target(wanted.get(key))) continue;
        dialler.stop();
        this.diallers.delete(key);
        const paused = this.known.find((link) => keyOf(link) === key && link.paused);
        if (paused) void sayPaused(paused, this.site.key);
      }
      for (const [key, link] of wanted) {
        if (!this.running || this.diallers.has(key) || link.address === null) continue;
        const remote = new Remote(link.address, { own: this.site.key, theirs: link.site }, link.remote);
        this.diallers.set(key, { dialler: new Dialler(this.endOf(link), remote), to: target(link) });
      }
      // Wake a connecting peer when its link is resumed or rewound, so that it continues or starts again.
      const linkState = (link?: Link): string => JSON.stringify([link?.paused, link?.position === null && link.time]);
      for (const old of before) {
        const now = this.known.find((link) => keyOf(link) === keyOf(old));
        if (old.address === null && linkState(old) !== linkState(now)) this.endOf(old).poke();
      }
    });
  }

  /** Called whenever a log has grown. */
  moved(log: LogId): void {
    if (!this.running) return;
    const report = (error: unknown): void => {
      if (this.running) say('error', messageOf(error));
    };
    if (log === this.site.settings.id) {
      this.arrange().catch(report);
      this.shareAccounts(report).catch(report);
      return;
    }
    for (const link of this.known) if (link.project === log) this.endOf(link).signals.emit('wake');
    this.settleSoon(log, report);
  }

  private async shareAccounts(report: (error: unknown) => void): Promise<void> {
    const movedAt = peopleMovedAt.get((await this.site.directory()).snapshot().state);
    if (movedAt === this.accountsMovedAt || !this.running) return;
    this.accountsMovedAt = movedAt;
    for (const project of this.teams.reach.projects) this.settleSoon(project, report);
  }

  private settleSoon(log: LogId, report: (error: unknown) => void): void {
    const entry = this.settlingOf(log);
    entry.timer ??= setTimeout(() => {
      entry.timer = undefined;
      // Ignore a `Problem`: a project that is still being created has no name yet.
      this.settle(log).catch((error: unknown) => {
        if (!(error instanceof Problem)) report(error);
      });
    }, SETTLE_DELAY_MS);
  }

  private settlingOf(project: LogId) {
    const entry = this.settling.get(project) ?? { serial: new Serial(), last: '' };
    this.settling.set(project, entry);
    return entry;
  }

  /** Advances waiting change sets as far as they can go, and copies the names that peers gave to deltas. */
  settle(project: LogId, { absorbNow = false } = {}): Promise<void> {
    const entry = this.settlingOf(project);
    return entry.serial.run(async () => {
      const { log } = await this.site.project(project);
      if (log.isMirror || log.journal.damage) return;
      await this.teams.keepUp(log);
      const now = () => log.snapshot().state;
      const open = await openWithReceived(log);
      const isMidHistory =
        open.length > 0 && this.known.some((link) => link.project === project && isPresent(this.midHistoryFile(link)));
      const present = open.length === 0 ? '' : `${waitingFingerprint(log, open)} ${isMidHistory}`;
      if (present !== entry.last || absorbNow) {
        await advanceWaiting(log, open, { isMidHistory, absorbNow });
        entry.last = present;
      }
      const directory = await this.site.directory();
      for (const { site } of this.known.filter((link) => link.project === project)) {
        const notes = links.get(directory.snapshot().state, project, site)?.notes ?? [];
        await Promise.all(nameCommands(now(), notes).map((command) => log.act(command)));
        const ready = notes.some(
          (note) =>
            note.kind === 'pinned' &&
            !branches.get(now(), note.branch) &&
            (deltaOfTree.get(now(), note.parent, note.tree) || knownChangeSets.get(now(), note.awaits)?.integrated),
        );
        if (!ready) continue;
        // The branch can now be created, so rewind the link to receive the items that were refused without it.
        await directory.act({ type: 'RewindPeer', project, site, accepted: false, by: SITE_ACTOR });
        void this.diallerOf({ project, site })?.exchangeNow();
      }
    });
  }

  private async exchange(link: Link): Promise<void> {
    const end = this.endOf(link);
    if (link.address !== null) return this.diallerOf(link)?.exchangeNow();
    if ((await end.waitForExchange()) || end.trouble instanceof PausedThere) return;
    end.trouble = new Unreachable(
      `${link.label} has not called, and only it can dial`,
      'Check that it runs, and see "aegis peer list" there.',
    );
  }

  /** Exchanges with every peer of a project until nothing is left to transfer. A link that fails is not tried again. */
  async sync(project: LogId): Promise<void> {
    await this.arrange();
    const told = async () => feedLength.get((await this.site.project(project)).log.snapshot().state);
    let live = (await linksOf(this.site, project)).filter(({ paused, role }) => !paused && role !== 'offline');
    for (const link of live) {
      // Blobs are offered only with their records, so a mirror that lacks some requests all records again.
      if (await this.endOf(link).missingContents())
        await (await this.site.directory()).act({
          type: 'RewindPeer',
          project,
          site: link.site,
          accepted: false,
          by: SITE_ACTOR,
        });
    }
    for (let round = 0; round < MAX_SYNC_ROUNDS; round++) {
      await this.settle(project);
      const before = await told();
      await Promise.all(live.map((link) => this.exchange(link)));
      await this.settle(project);
      live = live.filter((link) => this.endOf(link).trouble === undefined);
      if (before === (await told())) return;
    }
  }
}
