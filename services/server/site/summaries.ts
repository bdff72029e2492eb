// Summarises every project without opening the logs of idle ones. A kept summary only saves work: in any doubt the log
// is opened, and what a caller does in a project is always judged by the log.

import type { LogId } from '../../../events/ids.js';
import { RULES_VERSION, rulesOf } from '../../../events/log/rules-version.js';
import { anyErased } from '../../../events/model/tables.js';
import { accounts } from '../../../events/site/rows.js';
import type { State } from '../../../events/state/store.js';
import type { Log } from '../../storage/log/log.js';
import { Stream } from '../../storage/nats/stream.js';
import { endOf, endsOfLogs } from '../../storage/nats/stream-ends.js';
import { sayFault } from './say.js';
import type { SiteIdentity, SiteLogs, SiteSecret, SiteStorage } from './site.js';
import { type Summarised, type Summary, summarise } from './summary.js';
import { SummaryFiles } from './summary-files.js';

const SAVE_AFTER_MS = 250;

type Site = SiteIdentity & SiteSecret & SiteLogs & SiteStorage;

/** Upkeep takes the roles of a removed or lost account, and may give one of them to someone else. */
const awaitsUpkeep = (directory: State, { isMirror, staff }: Summary): boolean =>
  !isMirror && staff.some((account) => accounts.get(directory, account)?.removal !== null);

export class Summaries {
  private readonly site: Site;
  private readonly open = new Map<LogId, Log>();
  private readonly unsaved = new Map<LogId, NodeJS.Timeout>();
  private readonly saving = new Set<Promise<void>>();

  constructor(site: Site) {
    this.site = site;
  }

  private get files(): SummaryFiles {
    return new SummaryFiles(this.site.home, this.site.seed);
  }

  async all(): Promise<Summarised[]> {
    const { site, files } = this;
    const entries = (await site.projects()).filter(({ hidden }) => !hidden);
    const areAllOpen = entries.every(({ id }) => this.open.has(id));
    const ends = areAllOpen ? undefined : await endsOfLogs(site.broker).catch(() => undefined);
    const { state: directory } = (await site.directory()).snapshot();
    const found: Summarised[] = [];
    for (const entry of entries) {
      const end = this.open.has(entry.id) ? undefined : ends?.get(new Stream(site.broker, 'log', entry.id).name);
      const kept = end && files.read(entry.id, end);
      try {
        const isCurrent = kept !== undefined && !awaitsUpkeep(directory, kept);
        found.push({ entry, summary: isCurrent ? kept : await summarise((await site.project(entry.id)).log) });
      } catch (error) {
        found.push({ entry, error });
      }
    }
    return found;
  }

  /** Keeps the file of a log that was just opened up to date. */
  watch(log: Log): void {
    const { id } = log;
    if (id === this.site.settings.id) return;
    const moved = (): void => {
      // At once, since the file may hold a text that was just erased.
      if (anyErased.get(log.snapshot().state)) this.remove(id);
      if (!this.unsaved.has(id)) this.unsaved.set(id, setTimeout(() => this.save(id), SAVE_AFTER_MS).unref());
    };
    this.open.set(id, log);
    log.journal.on('moved', moved);
    moved();
  }

  forget(id: LogId): void {
    this.open.delete(id);
    this.remove(id);
  }

  /** Call it before the logs are closed. */
  async flush(): Promise<void> {
    for (const [id, log] of this.open) if (log.journal.damage) this.remove(id);
    for (const id of [...this.unsaved.keys()]) this.save(id);
    await Promise.all(this.saving);
  }

  private save(id: LogId): void {
    const done = this.write(id).finally(() => this.saving.delete(done));
    this.saving.add(done);
  }

  private async write(id: LogId): Promise<void> {
    clearTimeout(this.unsaved.get(id));
    this.unsaved.delete(id);
    const log = this.open.get(id);
    if (log === undefined) return;
    try {
      const summary = await summarise(log);
      const end = await endOf(this.site.broker, log.stream);
      const isBehind = !log.isMirror && rulesOf(log.snapshot().state) < RULES_VERSION;
      if (log.journal.damage || isBehind) this.remove(id);
      // If the log has moved meanwhile, another save is due.
      else if (log.size === summary.records && log.messages === end.last) this.files.write(id, end, summary);
    } catch {
      // As on a full disk. The next start then opens this log.
      this.remove(id);
    }
  }

  private remove(id: LogId): void {
    try {
      this.files.remove(id);
    } catch (error) {
      sayFault(error);
    }
  }
}
