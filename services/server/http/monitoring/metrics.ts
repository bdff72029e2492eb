// Counts and logs requests, and gives the site's figures in Prometheus's text format. They name no project or person.

import type { MiddlewareHandler } from 'hono';
import { routePath } from 'hono/route';
import type { SitePeers } from '../../replicator/replicator.js';
import { peerViews } from '../../replicator/status.js';
import { say } from '../../site/say.js';
import type { SiteIdentity, SiteLogs } from '../../site/site.js';
import type { SiteWebhooks } from '../../webhooks/webhooks.js';
import type { Env } from '../env.js';

type Site = SiteIdentity & SiteLogs & SitePeers & SiteWebhooks;

const BUCKETS_SECONDS = [0.005, 0.025, 0.1, 0.5, 2.5, 10, Number.POSITIVE_INFINITY];
/** Anyone on this machine may ask, so the figures that take work are kept this long. */
const KEPT_FOR_MS = 5000;

type Sample = readonly [suffix: string, value: number];

const family = (name: string, type: string, help: string, samples: readonly Sample[]): string =>
  `# HELP ${name} ${help}\n# TYPE ${name} ${type}\n${samples.map(([suffix, value]) => `${name}${suffix} ${value}\n`).join('')}`;

const gauge = (name: string, help: string, value: number): string => family(name, 'gauge', help, [['', value]]);

function add(counts: Map<string, number>, key: string, amount = 1): void {
  counts.set(key, (counts.get(key) ?? 0) + amount);
}

async function siteFigures(site: Site): Promise<string> {
  const projects = (await site.projects()).filter(({ hidden }) => !hidden);
  const links = new Map<string, number>();
  const lag = new Map<string, number>();
  let records = 0;
  let damaged = 0;
  for (const { id } of projects) {
    const log = (await site.project(id).catch(() => undefined))?.log;
    records += log?.size ?? 0;
    if (log === undefined || log.journal.damage) damaged++;
    else
      for (const peer of await peerViews(site, id)) {
        add(links, `{state="${peer.state}"}`);
        for (const [direction, count] of Object.entries(peer.lag)) add(lag, `{direction="${direction}"}`, count);
      }
  }
  const hooks = await site.webhooks.views();
  return [
    gauge('aegis_projects', 'Projects at this site.', projects.length),
    gauge('aegis_records', "Records in all projects' logs.", records),
    gauge('aegis_damaged_logs', 'Projects whose log is damaged or cannot be opened.', damaged),
    family('aegis_links', 'gauge', 'Links to other sites, by state.', [...links]),
    family('aegis_lag_change_sets', 'gauge', 'Change sets still to send or fetch, over all links.', [...lag]),
    gauge(
      'aegis_failing_webhooks',
      'Webhooks whose last delivery failed.',
      hooks.filter(({ problem }) => problem).length,
    ),
  ].join('');
}

export function createMetrics(site: Site): { observe: MiddlewareHandler<Env>; text: () => Promise<string> } {
  const requests = new Map<string, number>();
  const durations = new Map<string, number>();
  const logsAll = process.env.AEGIS_LOG === 'requests';
  let kept: { at: number; figures: Promise<string> } | undefined;
  return {
    async observe(c, next) {
      const began = performance.now();
      await next();
      // The pattern, never the path: that may hold a token, and has no bound on its values.
      const route = routePath(c, -1);
      const { status } = c.res;
      const ms = performance.now() - began;
      add(requests, `{route="${route}",status="${status}"}`);
      for (const bound of BUCKETS_SECONDS)
        add(
          durations,
          `_bucket{route="${route}",le="${Number.isFinite(bound) ? bound : '+Inf'}"}`,
          Number(ms / 1000 <= bound),
        );
      add(durations, `_sum{route="${route}"}`, ms / 1000);
      add(durations, `_count{route="${route}"}`);
      if (!logsAll) return;
      const { account } = c.get('caller') ?? {};
      const address = c.env.incoming.socket.remoteAddress;
      say('info', 'request', {
        method: c.req.method,
        path: c.req.path,
        status,
        ms: Math.round(ms),
        address,
        account: account?.id,
      });
    },
    async text() {
      if (kept === undefined || performance.now() - kept.at > KEPT_FOR_MS)
        kept = { at: performance.now(), figures: siteFigures(site) };
      return [
        await kept.figures,
        family('aegis_http_requests_total', 'counter', 'Requests answered.', [...requests]),
        family('aegis_http_request_seconds', 'histogram', 'Time to the start of an answer.', [...durations]),
        gauge('process_resident_memory_bytes', 'Resident memory.', process.memoryUsage.rss()),
        gauge('process_start_time_seconds', 'When the process started.', Math.round(performance.timeOrigin / 1000)),
      ].join('');
    },
  };
}
