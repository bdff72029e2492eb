// Git's routes: those that our own programs call with a key, and read-only smart HTTP under a token.
import { Readable } from 'node:stream';
import { promisify } from 'node:util';
import { gunzip } from 'node:zlib';
import { type Context, Hono } from 'hono';
import { auth } from 'hono/utils/basic-auth';
import { z } from 'zod';
import { gitId } from '../../../../events/commands/git.js';
import { branchId, list, MAX_FILES } from '../../../../events/commands/parts.js';
import { Problem } from '../../../../events/problem.js';
import type { GitStep, GitView } from '../../../../protocols/api/git-views.js';
import { NotFound } from '../../../reader/queries/reader.js';
import type { Asker } from '../../git/upload-pack.js';
import type { SiteGit } from '../../git/views.js';
import { Forbidden, projectForToken, Unauthenticated, visibleProject } from '../../site/access.js';
import { gitTokenOf } from '../../site/invitations.js';
import type { Opened, SiteIdentity, SiteLogs } from '../../site/site.js';
import { bodyOf, checked, jsonBody } from '../bodies.js';
import { splitName } from '../calls/project-name.js';
import type { Env } from '../env.js';
import { projectInPath } from '../project-in-path.js';

type Site = SiteIdentity & SiteLogs & SiteGit;

/** As in git's own `http.maxRequestBuffer`. It holds 200,000 object ids. */
const MAX_REQUEST_BYTES = 10 * 1024 * 1024;

export const stepsRequest = z.object({
  branch: branchId,
  commits: list(gitId, MAX_FILES).optional(),
  roots: list(z.string().max(200), MAX_FILES).optional(),
});

const uploadPack = () => import('../../git/upload-pack.js');

async function requestOf(c: Context<Env>): Promise<Buffer> {
  const body = await bodyOf(c, MAX_REQUEST_BYTES);
  if (!/gzip$/.test(c.req.header('content-encoding') ?? '')) return body;
  return promisify(gunzip)(body, { maxOutputLength: MAX_REQUEST_BYTES }).catch(() => {
    throw new Problem(
      `the request is not gzip of at most ${MAX_REQUEST_BYTES} bytes`,
      'Fetch fewer objects at a time.',
    );
  });
}

async function fetched(site: Site, opened: Opened, request: Buffer, asker: Asker): Promise<Response> {
  const served = await site.git.current(opened);
  const { answer, listRefs } = await uploadPack();
  const discard = () => site.git.discard(opened.entry.id);
  const body =
    (await listRefs(served, request, asker)) ??
    (Readable.toWeb(Readable.from(answer(served, request, asker, discard), { objectMode: false })) as ReadableStream);
  return new Response(body, { headers: { 'content-type': 'application/x-git-upload-pack-result' } });
}

async function advertised(site: Site, opened: Opened, isVersion2: boolean): Promise<Response> {
  const body = await (await uploadPack()).advertisement(await site.git.current(opened), isVersion2);
  return new Response(body, { headers: { 'content-type': 'application/x-git-upload-pack-advertisement' } });
}

/** Mounted below a project's path, where the caller has been authenticated. */
export function gitRoutes(site: Site): Hono<Env> {
  const app = new Hono<Env>();
  const projectOf = (c: Context<Env>) => visibleProject(site, c.var.caller, projectInPath(c));

  app.post('/view', async (c) => {
    const { format, branches, changes } = await site.git.current(await projectOf(c));
    return c.json({ format, branches, changes } satisfies GitView);
  });

  app.post('/steps', async (c) => {
    const opened = await projectOf(c);
    const { branch, commits, roots } = await jsonBody(c, stepsRequest);
    const steps = (await site.git.current(opened)).lines.stepsOf(branch);
    const wanted = new Set<string | undefined>([...(commits ?? []), ...(roots ?? [])]);
    const matches = ({ commit, joined, root }: GitStep) => wanted.has(commit) || wanted.has(joined) || wanted.has(root);
    return c.json(commits || roots ? steps.filter(matches) : steps);
  });

  app.post('/upload-pack', async (c) => {
    const opened = await projectOf(c);
    const head = checked(branchId.optional(), c.req.query('head'));
    const request = await requestOf(c);
    await c.get('checkAgain')?.();
    if (request.length === 0) return advertised(site, opened, true);
    return fetched(site, opened, request, { head, account: c.var.caller.account?.id, isVersion2: true });
  });

  return app;
}

/** A token reads one project, for as long as the key that made it may. */
async function openedByToken(site: Site, c: Context<Env>): Promise<Opened> {
  const { username = '', password = '' } = auth(c.req.raw) ?? {};
  const { project, key } = await gitTokenOf(site, password || username);
  const name = (c.req.param('name') ?? '').replace(/\.git$/, '');
  const named = splitName((await site.directory()).snapshot().state, name);
  if (name !== project && (named?.project !== project || named.path !== ''))
    throw new NotFound('this token is for another project', 'Use the whole address that "aegis git url" printed.');
  return projectForToken(site, key, project);
}

const asksForVersion2 = (c: Context<Env>): boolean => /(^|:)version=2(:|$)/.test(c.req.header('git-protocol') ?? '');

function refusePush({ entry }: Opened): never {
  throw new Forbidden(
    'this address is read-only, since a push must be signed with your own key',
    `Log in with "aegis login", then: git remote set-url --push origin aegis::${entry.label}`,
  );
}

function statusOf(problem: Problem): 400 | 401 | 403 | 404 {
  if (problem instanceof Unauthenticated) return 401;
  if (problem instanceof NotFound) return 404;
  return problem instanceof Forbidden ? 403 : 400;
}

export function smartHttpRoutes(site: Site): Hono<Env> {
  const app = new Hono<Env>();

  app.get('/:name/info/refs', async (c) => {
    const opened = await openedByToken(site, c);
    const service = c.req.query('service');
    if (service === 'git-receive-pack') refusePush(opened);
    if (service !== 'git-upload-pack')
      throw new Forbidden("only git's smart protocol is served", 'Unset GIT_SMART_HTTP.');
    return advertised(site, opened, asksForVersion2(c));
  });

  app.post('/:name/git-upload-pack', async (c) => {
    await openedByToken(site, c);
    const request = await requestOf(c);
    // The token may have been revoked while the request was on its way.
    return fetched(site, await openedByToken(site, c), request, { isVersion2: asksForVersion2(c) });
  });

  // Git shows its user a refusal only if that is plain text.
  app.onError((error, c) => {
    if (!(error instanceof Problem)) throw error;
    const status = statusOf(error);
    if (status === 401) c.header('www-authenticate', 'Basic realm="aegis"');
    return c.text([error.message, ...error.hints, ''].join('\n'), status);
  });
  return app;
}
