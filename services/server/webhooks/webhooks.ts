// Posts each project's records to its webhooks, in order and at least once. A hook and its position are one file in the
// home.

import { existsSync, readdirSync, rmSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { sameData } from '../../../events/data.js';
import type { Uuid } from '../../../events/ids.js';
import { messageOf } from '../../../events/problem.js';
import type { WebhookView } from '../../../protocols/api/web-views.js';
import { readState, writeState } from '../../platform/files.js';
import { judgedNow } from '../../reader/way-out.js';
import { leavingNewsAfter, waitForGrowth } from '../site/record-news.js';
import { say } from '../site/say.js';
import type { SiteLogs, SiteNotices, SiteStorage } from '../site/site.js';
import { deliver, type Hook } from './delivery.js';

type Site = SiteLogs & SiteStorage & SiteNotices;

const FIRST_RETRY_MS = 1000;
const LONGEST_RETRY_MS = 5 * 60 * 1000;

interface Running {
  hook: Hook;
  problem: string | undefined;
  readonly stop: AbortController;
}

export interface SiteWebhooks {
  readonly webhooks: Webhooks;
}

export class Webhooks {
  private readonly site: Site;
  private readonly running = new Map<Uuid, Running>();

  constructor(site: Site) {
    this.site = site;
  }

  start(): void {
    const directory = this.site.home.path('webhooks');
    for (const name of existsSync(directory) ? readdirSync(directory) : []) {
      try {
        const hook = name.endsWith('.json') && readState<Hook>(`${directory}/${name}`);
        if (hook) this.run(hook);
      } catch (error) {
        this.site.notify(`a webhook is off: ${messageOf(error)}`);
      }
    }
  }

  stop(): void {
    for (const { stop } of this.running.values()) stop.abort();
  }

  add(hook: Hook): void {
    writeState(this.fileOf(hook.id), hook, { durable: true });
    this.run(hook);
  }

  /** Returns false if there is no hook with that id. */
  remove(id: Uuid): boolean {
    this.running.get(id)?.stop.abort();
    rmSync(this.fileOf(id), { force: true });
    return this.running.delete(id);
  }

  views(): Promise<WebhookView[]> {
    return Promise.all(
      [...this.running.values()].map(async ({ hook: { id, project, url, kinds, position }, problem }) => {
        const opened = await this.site.project(project).catch(() => undefined);
        const behind = Math.max(0, (opened?.log.size ?? 0) - position);
        return { id, project: opened?.entry.label ?? project, url, kinds, behind, problem: problem ?? null };
      }),
    );
  }

  private fileOf(id: Uuid): string {
    return this.site.home.path('webhooks', `${id}.json`);
  }

  private run(hook: Hook): void {
    const running: Running = { hook, problem: undefined, stop: new AbortController() };
    const { signal } = running.stop;
    this.running.set(hook.id, running);
    void (async () => {
      let waitMs = FIRST_RETRY_MS;
      while (!signal.aborted) {
        const { position } = running.hook;
        const problem = await this.step(running).catch(messageOf);
        if (running.hook.position !== position) waitMs = FIRST_RETRY_MS;
        if (problem && !signal.aborted && problem !== running.problem)
          say('warning', 'a webhook failed', { webhook: hook.id, problem });
        running.problem = problem;
        if (problem === undefined) continue;
        await sleep(waitMs, undefined, { signal }).catch(() => undefined);
        waitMs = Math.min(LONGEST_RETRY_MS, 2 * waitMs);
      }
    })();
  }

  /** Waits for new records, and delivers them until one fails. */
  private async step(running: Running): Promise<string | undefined> {
    const { hook, stop } = running;
    const opened = await this.site.project(hook.project);
    // A restore may have made the log shorter.
    let position = Math.min(hook.position, opened.log.size);
    const keep = () => {
      if (stop.signal.aborted || position === running.hook.position) return;
      running.hook = { ...hook, position };
      writeState(this.fileOf(hook.id), running.hook);
    };
    await waitForGrowth(opened.log, position, stop.signal);
    const judged = await judgedNow(opened.log);
    for (const news of stop.signal.aborted ? [] : await leavingNewsAfter(opened, judged, position)) {
      const wanted = news.events.some(({ type }) => hook.kinds.length === 0 || hook.kinds.includes(type));
      const problem = wanted && !stop.signal.aborted ? await deliver(hook, news, stop.signal) : undefined;
      if (problem) return problem;
      position = news.record;
      if (!wanted) continue;
      keep();
      // A mark that was set during a slow delivery applies to the rest.
      if (!sameData(judged.wayOut.withheld, (await judgedNow(opened.log)).wayOut.withheld)) break;
    }
    keep();
    return undefined;
  }
}
