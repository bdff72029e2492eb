// The routes for load balancers, service managers and Prometheus.

import { Hono } from 'hono';
import { METRICS_TOKEN_PATH } from '../../../../protocols/api/wire.js';
import { callerOf } from '../../site/access.js';
import type { SiteIdentity, SiteLogs, SiteSecret, SiteStorage } from '../../site/site.js';
import type { Env } from '../env.js';
import { healthOf } from '../monitoring/health.js';
import { admitToMetrics, metricsToken } from '../monitoring/metrics-access.js';

export function monitoringRoutes(
  site: SiteIdentity & SiteSecret & SiteLogs & SiteStorage,
  metricsText: () => Promise<string>,
): Hono<Env> {
  const app = new Hono<Env>();
  const health = healthOf(site);

  app.get('/livez', (c) => c.json({ ok: true }));

  app.get('/healthz', async (c) => {
    const trouble = await health();
    return trouble ? c.json({ ok: false, ...trouble }, 503) : c.json({ ok: true });
  });

  app.get('/metrics', async (c) => {
    await admitToMetrics(site, c.env.incoming);
    return c.text(await metricsText(), 200, { 'content-type': 'text/plain; version=0.0.4' });
  });

  app.post(METRICS_TOKEN_PATH, async (c) => {
    const { key } = await callerOf(site, c.req.header('authorization'));
    return c.json({ token: metricsToken(site, key) });
  });

  return app;
}
