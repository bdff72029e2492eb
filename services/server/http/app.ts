// The site's HTTP API. Every route under /v1 authenticates the caller first.

import { type Context, Hono } from 'hono';
import { z } from 'zod';
import { secret } from '../../../events/commands/parts.js';
import { messageOf, Problem } from '../../../events/problem.js';
import { readFrames } from '../../../protocols/api/frames.js';
import type { Resolved, SiteStatus } from '../../../protocols/api/site-calls.js';
import { type ErrorBody, NOTICE_HEADER } from '../../../protocols/api/wire.js';
import { QUERIES } from '../../reader/queries/index.js';
import { NotFound, type Query } from '../../reader/queries/reader.js';
import type { SiteGit } from '../git/views.js';
import type { SitePeers } from '../replicator/replicator.js';
import {
  accountOf,
  callerOf,
  Forbidden,
  keyOfRequest,
  Unauthenticated,
  visibleProject,
  writerOf,
} from '../site/access.js';
import { sayFault } from '../site/say.js';
import type { SiteIdentity, SiteLogs, SiteNotices, SiteSecret, SiteSteward, SiteStorage } from '../site/site.js';
import { storeFrames, submissionRequest, submit } from '../site/submit.js';
import type { SiteWebhooks } from '../webhooks/webhooks.js';
import { framesOf, jsonBody, streamed } from './bodies.js';
import type { Call } from './calls/call.js';
import { logIn } from './calls/invitations.js';
import { logBrowserIn } from './calls/login.js';
import { SITE_CALLS } from './calls/site.js';
import type { Env } from './env.js';
import { limitRates, TooFast, TooLarge } from './limits.js';
import { liveReader } from './live-reader.js';
import { createMetrics } from './monitoring/metrics.js';
import { openApiDocument } from './openapi.js';
import { projectInPath } from './project-in-path.js';
import { answerHeaders, sameOriginOnly } from './protection.js';
import { answerAhead } from './read-ahead.js';
import { askedAt, hashesRequest } from './requests.js';
import { AEGET, aegetRoutes } from './routes/aeget/routes.js';
import { auditRoutes } from './routes/audit.js';
import { download, downloadRequest } from './routes/download.js';
import { eventStream } from './routes/event-stream.js';
import { feed } from './routes/feeds.js';
import { gitRoutes, smartHttpRoutes } from './routes/git.js';
import { monitoringRoutes } from './routes/monitoring.js';
import { pageRoutes } from './routes/pages.js';
import { peerRoutes } from './routes/peers.js';
import { VIEWS } from './views/index.js';
import type { View } from './views/view.js';

/** Each route receives only the interfaces that it needs. */
type WholeSite = SiteIdentity &
  SiteSecret &
  SiteLogs &
  SiteSteward &
  SiteStorage &
  SiteNotices &
  SiteGit &
  SitePeers &
  SiteWebhooks;

function statusOf(error: unknown): 400 | 401 | 403 | 404 | 413 | 429 | 500 {
  if (error instanceof TooFast) return 429;
  if (error instanceof Unauthenticated) return 401;
  if (error instanceof Forbidden) return 403;
  if (error instanceof NotFound) return 404;
  if (error instanceof TooLarge) return 413;
  return error instanceof Problem ? 400 : 500;
}

function entryOf<Entry>(table: object, name: string): Entry {
  if (!Object.hasOwn(table, name))
    throw new NotFound(`this site has no call "${name}"`, 'It may be older than your program.');
  return (table as Record<string, Entry>)[name] as Entry;
}

export function createApp(site: WholeSite, status: () => SiteStatus): Hono<Env> {
  const app = new Hono<Env>();
  const projectOf = (c: Context<Env>) => visibleProject(site, c.get('caller'), projectInPath(c));
  const metrics = createMetrics(site);
  let described: object | undefined;

  app.use(metrics.observe, answerHeaders, sameOriginOnly, limitRates());
  app.route('/', pageRoutes(site));
  app.route('/', monitoringRoutes(site, metrics.text));
  app.get('/openapi.json', (c) => {
    described ??= openApiDocument();
    return c.json(described);
  });
  app.route(AEGET, aegetRoutes(site));
  app.get('/feeds/v1/:project/:branch/:feed', (c) => feed(site, c));

  app.route('/git', smartHttpRoutes(site));
  app.route('/peer/v1', peerRoutes(site));
  app.post('/login/v1', async (c) => {
    const key = keyOfRequest(site, c.req.header('authorization'));
    return c.json(await logIn(site, key, (await jsonBody(c, z.object({ secret }), 4096)).secret));
  });

  app.post('/login/v1/browser', async (c) => {
    const key = keyOfRequest(site, c.req.header('authorization'));
    return c.json(await logBrowserIn(site, key, (await jsonBody(c, z.object({ secret }), 4096)).secret));
  });

  app.use('/v1/*', async (c, next) => {
    const authorization = c.req.header('authorization');
    const caller = await callerOf(site, authorization);
    c.set('caller', caller);
    // A sender can keep a request open indefinitely, so handlers can re-check access in case it was revoked meanwhile.
    c.set('checkAgain', async () => {
      const now = await callerOf(site, authorization);
      if (c.req.param('project') !== undefined) await visibleProject(site, now, projectInPath(c));
    });
    await next();
    if (caller.owner && site.notices.length > 0)
      c.header(NOTICE_HEADER, encodeURIComponent(site.notices.splice(0).join('\n')));
  });

  app.post('/v1/site/:call', async (c) => {
    const { caller } = c.var;
    const call = entryOf<Call<unknown, object | null, WholeSite>>(SITE_CALLS, c.req.param('call'));
    if (call.who === 'owner' && !caller.owner)
      throw new Forbidden("only the site's owner may do that", "Run it on the site's machine.");
    if (call.who === 'user' && accountOf(caller).kind !== 'user')
      throw new Forbidden('this account may not change the site', 'Use another account.');
    const answer = await call.run({ site, caller, status }, await jsonBody(c, call.args));
    if (c.req.param('call') !== 'resolve') return c.json(answer);
    const { project, branch } = answer as Resolved;
    return answerAhead(c, answer, async () => ({
      reader: liveReader(site, await visibleProject(site, caller, project.id)),
      branch: branch.id,
    }));
  });

  app.post('/v1/projects/:project/queries/:query', async (c) => {
    const opened = await projectOf(c);
    const query = entryOf<Query<unknown, object | null>>(QUERIES, c.req.param('query'));
    const { args, at } = await jsonBody(c, askedAt(query.args));
    const reader = liveReader(site, opened, at);
    return answerAhead(c, await query.run(reader, args), async () => ({ reader }));
  });

  app.post('/v1/projects/:project/views/:view', async (c) => {
    const { entry, log } = await projectOf(c);
    const view = entryOf<View<unknown, object | null>>(VIEWS, c.req.param('view'));
    const { args, at } = await jsonBody(c, askedAt(view.args));
    return c.json(await view.run({ site, entry, log, reader: liveReader(site, { entry, log }, at) }, args));
  });

  app.post('/v1/projects/:project/download', async (c) =>
    download({ site, ...(await projectOf(c)) }, await jsonBody(c, downloadRequest)),
  );

  app.get('/v1/projects/:project/events', (c) => eventStream(site, c));

  app.post('/v1/projects/:project/commands', async (c) => {
    const opened = await projectOf(c);
    const outcomes = await submit(site, c.get('caller'), opened.log, await jsonBody(c, submissionRequest));
    return answerAhead(c, outcomes, async () => ({ reader: liveReader(site, opened) }));
  });

  app.post('/v1/projects/:project/blobs', async (c) => {
    const { log } = await projectOf(c);
    if (writerOf(c.var.caller).kind !== 'user') throw new Forbidden('a service account can only report checks');
    return c.json({ stored: await storeFrames(log, readFrames(c.env.incoming.iterator({ destroyOnReturn: false }))) });
  });

  app.post('/v1/projects/:project/blobs/sizes', async (c) => {
    const { content } = (await projectOf(c)).log;
    return c.json((await jsonBody(c, hashesRequest)).hashes.map((blob) => content.sizeOf(blob) ?? null));
  });

  app.post('/v1/projects/:project/blobs/fetch', async (c) => {
    const { content } = (await projectOf(c)).log;
    return streamed(framesOf(content, (await jsonBody(c, hashesRequest)).hashes));
  });

  app.route('/v1/projects/:project/audit', auditRoutes(site));
  app.route('/v1/projects/:project/git', gitRoutes(site));

  app.notFound((c) => c.json({ error: 'there is no such route', hints: [] } satisfies ErrorBody, 404));
  app.onError((error, c) => {
    if (!(error instanceof Problem)) sayFault(error);
    const hints =
      error instanceof Problem
        ? error.hints
        : ["This is a fault in the site. Its log, site.log in the site's home, has the details."];
    return c.json({ error: messageOf(error), hints } satisfies ErrorBody, statusOf(error));
  });
  return app;
}
