// The routes that serve audit data. Verification is done by the auditor's own program.

import { Hono } from 'hono';
import { z } from 'zod';
import type { LogId } from '../../../../events/ids.js';
import { bundlePart } from '../../../../protocols/bundle/format.js';
import { bundleOf } from '../../../storage/log/write-bundle.js';
import { visibleProject } from '../../site/access.js';
import { finishErasures } from '../../site/erasure.js';
import type { SiteIdentity, SiteLogs, SiteStorage } from '../../site/site.js';
import { jsonBody, streamed } from '../bodies.js';
import type { Env } from '../env.js';
import { projectInPath } from '../project-in-path.js';

export const bundleRequest = z
  .object({ contents: z.boolean(), after: bundlePart.optional() })
  .refine(({ contents, after }) => contents || after === undefined, '"after" needs "contents"');

export function auditRoutes(site: SiteIdentity & SiteLogs & SiteStorage): Hono<Env> {
  const app = new Hono<Env>();

  /** Opens the project after finishing any pending erasures. Throws if its log is known to be damaged. */
  async function sound(caller: Env['Variables']['caller'], id: LogId) {
    const { log } = await visibleProject(site, caller, id);
    if (log.journal.damage) throw log.journal.damage;
    await finishErasures(site, id);
    return site.project(id);
  }

  app.post('/bundle', async (c) => {
    const { entry, log } = await sound(c.var.caller, projectInPath(c));
    const { contents, after } = await jsonBody(c, bundleRequest);
    return streamed(bundleOf(log, { name: entry.label, key: site.key, contents, after }));
  });

  app.post('/checkpoint', async (c) => {
    const { log } = await sound(c.var.caller, projectInPath(c));
    return c.json({ checkpoint: log.checkpoint(), key: site.key.publicKey });
  });

  return app;
}
