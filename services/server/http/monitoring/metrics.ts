// Counts and logs requests, and serves metrics in Prometheus's text format. Metrics never name a project or person.
import type { Context, MiddlewareHandler } from 'hono';
import { routePath } from 'hono/route';
import { Counter, Gauge, Histogram, Registry } from 'prom-client';
import { linksOf } from '../../replicator/links.js';
import type { SitePeers } from '../../replicator/replicator.js';
import { peerViews } from '../../replicator/status.js';
import { say } from '../../site/say.js';
import type { SiteIdentity, SiteLogs } from '../../site/site.js';
import type { SiteWebhooks } from '../../webhooks/webhooks.js';
import type { Env } from '../env.js';

type Site = SiteIdentity & SiteLogs & SitePeers & SiteWebhooks;

const BUCKETS_SECONDS = [0.005, 0.025, 0.1, 0.5, 2.5, 10];
/** How long expensive metrics are cached, since any local user can request them. */
const KEPT_FOR_MS = 5000;

/** Collects the metrics that span projects. */
async function siteFigures(site: Site): Promise<string> {
  const registry = new Registry();
  const gauge = (name: string, help: string, ...labelNames: string[]) =>
    new Gauge({ name, help, labelNames, registers: [registry] });
  const projectCount = gauge('aegis_projects', 'Projects at this site.');
  const records = gauge('aegis_records', "Records in all projects' logs.");
  const damaged = gauge('aegis_damaged_logs', 'Projects whose log is damaged or cannot be opened.');
  const links = gauge('aegis_links', 'Links to other sites, by state.', 'state');
  const lag = gauge('aegis_lag_change_sets', 'Change sets still to send or fetch, over all links.', 'direction');
  const failingHooks = gauge('aegis_failing_webhooks', 'Webhooks whose last delivery failed.');

  const projects = await site.summarised();
  const linked = new Set((await linksOf(site)).map(({ project }) => project));
  projectCount.set(projects.length);
  for (const { entry, summary } of projects) {
    records.inc(summary?.records ?? 0);
    const isSound = summary?.isDamaged === false;
    if (!isSound) damaged.inc();
    if (!isSound || !linked.has(entry.id)) continue;
    for (const peer of await peerViews(site, entry.id)) {
      links.inc({ state: peer.state });
      for (const [direction, count] of Object.entries(peer.lag)) lag.inc({ direction }, count);
    }
  }
  const hooks = await site.webhooks.views();
  failingHooks.set(hooks.filter(({ problem }) => problem).length);
  return registry.metrics();
}

function logRequest(c: Context<Env>, durationMs: number): void {
  const { account } = c.get('caller') ?? {};
  say('info', 'request', {
    method: c.req.method,
    path: c.req.path,
    status: c.res.status,
    ms: Math.round(durationMs),
    address: c.env.incoming.socket.remoteAddress,
    account: account?.id,
  });
}

export function createMetrics(site: Site): { observe: MiddlewareHandler<Env>; text: () => Promise<string> } {
  const registry = new Registry();
  const registers = [registry];
  const requests = new Counter({
    name: 'aegis_http_requests_total',
    help: 'Requests answered.',
    labelNames: ['route', 'status'],
    registers,
  });
  const durations = new Histogram({
    name: 'aegis_http_request_seconds',
    help: 'Time to the start of an answer.',
    labelNames: ['route'],
    buckets: BUCKETS_SECONDS,
    registers,
  });
  const memory = new Gauge({ name: 'process_resident_memory_bytes', help: 'Resident memory.', registers });
  const started = new Gauge({ name: 'process_start_time_seconds', help: 'When the process started.', registers });
  started.set(Math.round(performance.timeOrigin / 1000));

  const logsAll = process.env.AEGIS_LOG === 'requests';
  let kept: { at: number; figures: Promise<string> } | undefined;
  return {
    async observe(c, next) {
      const began = performance.now();
      await next();
      const durationMs = performance.now() - began;
      // Label by route pattern: the actual path may contain a token, and has unbounded cardinality.
      const route = routePath(c, -1);
      requests.inc({ route, status: c.res.status });
      durations.observe({ route }, durationMs / 1000);
      if (logsAll) logRequest(c, durationMs);
    },
    async text() {
      if (kept === undefined || performance.now() - kept.at > KEPT_FOR_MS)
        kept = { at: performance.now(), figures: siteFigures(site) };
      memory.set(process.memoryUsage.rss());
      return (await kept.figures) + (await registry.metrics());
    },
  };
}
