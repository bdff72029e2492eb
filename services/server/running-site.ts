// A running site: its directory and its projects' logs, each opened on first use.

import { createHmac } from 'node:crypto';
import { rm } from 'node:fs/promises';
import type { LogId } from '../../events/ids.js';
import type { Machine } from '../../events/log/machine.js';
import { identity } from '../../events/log/rows.js';
import { RULES_VERSION } from '../../events/log/rules-version.js';
import { messageOf, Problem } from '../../events/problem.js';
import type { KeyPair } from '../../events/signing.js';
import type { SiteCommand } from '../../events/site/machine.js';
import { siteMachine } from '../../events/site/machine.js';
import type { ProjectEntry } from '../../events/site/rows.js';
import { projects } from '../../events/site/rows.js';
import { projectWithReadModels } from '../../projections/project/machine.js';
import { DAMAGED } from '../../projections/store/snapshot-file.js';
import type { SiteCalls } from '../../protocols/api/site-calls.js';
import type { Address } from '../../protocols/replication/invitation.js';
import type { Home, SiteSettings } from '../platform/home.js';
import { NotFound } from '../reader/queries/reader.js';
import type { Log, LogPlace } from '../storage/log/log.js';
import { openLog, streamsOf } from '../storage/log/open-log.js';
import { ProjectionFiles } from '../storage/log/projection-files.js';
import type { Broker } from '../storage/nats/stream.js';
import { GitViews, type SiteGit } from './git/views.js';
import type { SitePeers } from './replicator/replicator.js';
import { Replicator } from './replicator/replicator.js';
import { watchErasures } from './site/erasure.js';
import { say } from './site/say.js';
import type { Opened, SiteIdentity, SiteLogs, SiteNotices, SiteSecret, SiteSteward, SiteStorage } from './site/site.js';
import { Summaries } from './site/summaries.js';
import type { Summarised } from './site/summary.js';
import { runUpkeep } from './site/upkeep.js';
import type { SiteWebhooks } from './webhooks/webhooks.js';
import { Webhooks } from './webhooks/webhooks.js';

interface SiteParts {
  readonly home: Home;
  readonly settings: SiteSettings;
  readonly seed: Buffer;
  readonly key: KeyPair;
  readonly broker: Broker;
}

export class RunningSite
  implements SiteIdentity, SiteSecret, SiteLogs, SiteStorage, SiteNotices, SitePeers, SiteSteward, SiteWebhooks, SiteGit
{
  readonly home: Home;
  readonly settings: SiteSettings;
  readonly seed: Buffer;
  readonly key: KeyPair;
  readonly broker: Broker;
  readonly notices: string[] = [];
  readonly peers = new Replicator(this);
  readonly webhooks = new Webhooks(this);
  readonly git: GitViews = new GitViews(this);
  readonly passToSteward: SiteSteward['passToSteward'] = (log, act) => this.peers.teams.passToSteward(log, act);
  address: Address = { url: '', pinned: false };
  private readonly summaries = new Summaries(this);
  private readonly renewals = new Map<LogId, Promise<void>>();
  private readonly logs = new Map<LogId, Promise<Log<unknown>>>();
  private readonly upkeepRuns = new Map<LogId, Promise<void>>();

  constructor(parts: SiteParts) {
    this.home = parts.home;
    this.settings = parts.settings;
    this.seed = parts.seed;
    this.key = parts.key;
    this.broker = parts.broker;
  }

  notify(notice: string): void {
    say('warning', notice);
    if (this.notices.length < 20) this.notices.push(notice);
  }

  placeOf(id: LogId): LogPlace {
    const { home, broker, key, settings } = this;
    const secret = createHmac('sha256', this.seed).update(`snapshots ${id}`).digest();
    return {
      id,
      broker,
      siteKey: key,
      notify: (notice) => this.notify(notice),
      machine: (id === settings.id ? siteMachine : projectWithReadModels) as Machine,
      files: new ProjectionFiles(home.path('projections', id), secret),
      checkpointFile: home.path('checkpoints', id),
    };
  }

  async log<Command>(id: LogId, label: string): Promise<Log<Command>> {
    const log = await (this.logs.get(id) ?? this.track(id, openLog(this.placeOf(id), label)));
    if (log.hasLostProjection && !log.journal.damage) await this.renew(log, label);
    if (this.broker.shared) await Promise.all([log.journal.refresh(), log.content.catchUp()]);
    await (this.upkeepRuns.get(id) ?? this.runUpkeep(log, label));
    return log as Log<Command>;
  }

  /** If upkeep fails, as on a full disk, the log stays readable and the next use retries. */
  private runUpkeep(log: Log<unknown>, label: string): Promise<void> {
    const running = runUpkeep(this, log).catch((error: unknown) => {
      this.scheduleUpkeep(log.id);
      say('warning', `${label} could not be brought up to date: ${messageOf(error)}`);
    });
    this.upkeepRuns.set(log.id, running);
    return running;
  }

  purgeCaches(id: LogId, erasures: number): Promise<void> {
    return this.git.purge(id, erasures);
  }

  scheduleUpkeep(id: LogId): void {
    this.upkeepRuns.delete(id);
  }

  /** Requests that come meanwhile wait for the same rebuild. */
  private renew(log: Log<unknown>, label: string): Promise<void> {
    const running =
      this.renewals.get(log.id) ??
      log
        .rebuild()
        .then(() => this.notify(`rebuilt the projection of ${label} from the log, because ${DAMAGED}`))
        .finally(() => this.renewals.delete(log.id));
    this.renewals.set(log.id, running);
    return running;
  }

  private track(id: LogId, opening: Promise<Log<unknown>>): Promise<Log<unknown>> {
    this.logs.set(id, opening);
    this.scheduleUpkeep(id);
    opening.then(
      (log) => {
        log.journal.on('moved', () => this.peers.moved(id));
        this.summaries.watch(log);
        return watchErasures(this, log);
      },
      () => {
        if (this.logs.get(id) === opening) this.logs.delete(id);
      },
    );
    return opening;
  }

  directory(): Promise<Log<SiteCommand>> {
    return this.log(this.settings.id, "the site's directory");
  }

  async projects(): Promise<ProjectEntry[]> {
    const entries: ProjectEntry[] = [];
    for await (const [, entry] of (await this.directory()).snapshot().rows<ProjectEntry>({ prefix: projects.prefix() }))
      entries.push(entry);
    return entries.sort((left, right) => left.label.localeCompare(right.label));
  }

  summarised(): Promise<Summarised[]> {
    return this.summaries.all();
  }

  async project(id: LogId): Promise<Opened> {
    const entry = projects.get((await this.directory()).snapshot().state, id);
    if (entry === undefined || entry.hidden)
      throw new NotFound('there is no such project', 'See those that there are: aegis list projects');
    return { entry, log: await this.log(id, `project "${entry.label}"`) };
  }

  async createLog<Command>(id: LogId): Promise<Log<Command>> {
    for (const stream of streamsOf(this.placeOf(id))) await stream.create();
    const log = await this.log<unknown>(id, 'a new project');
    const site = this.key.publicKey;
    if (log.size === 0) await log.act({ type: 'CreateLog', log: id, site, rules: RULES_VERSION });
    if (identity.get(log.snapshot().state)?.site !== site)
      throw new Problem('the log belongs to a site with another key', 'Put that site.key in this home.');
    return log as Log<Command>;
  }

  async discardLog(id: LogId): Promise<void> {
    await (await this.logs.get(id))?.close();
    this.logs.delete(id);
    this.summaries.forget(id);
    const place = this.placeOf(id);
    for (const stream of streamsOf(place)) await stream.destroy();
    for (const path of [this.home.path('projections', id), place.checkpointFile])
      await rm(path, { recursive: true, force: true });
  }

  private async rebuildLog(id: LogId, label: string): Promise<number> {
    const log = await (this.logs.get(id) ?? this.track(id, openLog(this.placeOf(id), label)));
    await log.rebuild();
    await this.git.discard(id);
    this.scheduleUpkeep(id);
    return log.size;
  }

  async rebuild(): Promise<SiteCalls['rebuild'][1]> {
    const all = [{ id: this.settings.id, name: "the site's directory" }];
    for (const { id, label, hidden } of await this.projects())
      if (!hidden) all.push({ id, name: `project "${label}"` });
    const results: SiteCalls['rebuild'][1] = [];
    for (const { id, name } of all) {
      try {
        results.push({ name, records: await this.rebuildLog(id, name) });
      } catch (error) {
        if (!(error instanceof Problem)) throw error;
        results.push({ name, records: 0, problem: error.message, hints: error.hints });
      }
    }
    return results;
  }

  async close(): Promise<void> {
    this.peers.stop();
    this.webhooks.stop();
    await Promise.all([this.summaries.flush(), this.git.close()]);
    await Promise.allSettled([...this.logs.values()].map(async (opening) => (await opening).close()));
  }
}
