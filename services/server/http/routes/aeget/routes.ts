// The URLs of Aegis 4.25's aeget, which `aedist -replay` follows. They need no credentials, and show only public data.

import { unescape as unescapeQuery } from 'node:querystring';
import { type Context, Hono } from 'hono';
import { fileAt } from '../../../../../events/history/tree.js';
import { writeInventory } from '../../../../../protocols/aedist/index.js';
import { changeName, isTeamName } from '../../../../../protocols/api/change-names.js';
import type { ChangeSummary, ChangeView, DeltaView } from '../../../../../protocols/api/views.js';
import type { DownloadFormat } from '../../../../../protocols/api/web-views.js';
import { escapeMarkup } from '../../../../../protocols/markup.js';
import { originalUuids } from '../../../../reader/change-attributes.js';
import { found, NotFound } from '../../../../reader/queries/reader.js';
import { erasedProblem } from '../../../../reader/read-only-project.js';
import { HiddenWorkProblem } from '../../../../send/outgoing.js';
import { Forbidden } from '../../../site/access.js';
import type { SiteIdentity, SiteLogs } from '../../../site/site.js';
import { streamed } from '../../bodies.js';
import type { Env } from '../../env.js';
import { fileFor } from '../download.js';
import { originOf, recentChanges, rss } from '../feeds.js';
import { isPublicChange, type Published, publicChanges, publishedBranches } from './published.js';

export const AEGET = '/cgi-bin/aeget';
const FORMATS = new Map<string, DownloadFormat>([
  ['aedist', 'ae'],
  ['aepatch', 'aepatch'],
  ['aetar', 'tar.gz'],
  ['aerevml', 'revml'],
]);

interface Asked extends Published {
  /** The branch's URL, without a trailing slash. */
  readonly base: string;
  /** The query's words, such as `inventory` and `all`, each mapped to its value if it has one. */
  readonly words: ReadonlyMap<string, string>;
}

const html = (text: string): Response =>
  new Response(text, { headers: { 'content-type': 'text/html; charset=utf-8' } });

function menu(title: string, links: readonly (readonly [name: string, href: string])[], text = ''): Response {
  const items = links.map(([name, href]) => `<li><a href="${escapeMarkup(href)}">${escapeMarkup(name)}</a></li>\n`);
  const head = `<meta charset="utf-8"><meta name="viewport" content="width=device-width"><title>${escapeMarkup(title)}</title>`;
  return html(
    `<!doctype html>\n<html lang="en">${head}\n<h1>${escapeMarkup(title)}</h1>\n<pre>${escapeMarkup(text)}</pre>\n<ul>\n${items.join('')}</ul></html>\n`,
  );
}

/** A parent branch's change has no number on this branch, so it is addressed by UUID. */
const addressOf = ({ base, project }: Asked, { branch, number, uuid }: ChangeSummary, word: string): string =>
  branch === project.branch.id
    ? `${base}.C${String(number).padStart(3, '0')}/?${word}`
    : `${base}/?${word}+uuid=${uuid}`;

async function inventory(asked: Asked): Promise<Response> {
  const entries = (await publicChanges(asked)).flatMap(({ version, change }) =>
    [...new Set([change.uuid, ...(asked.words.has('all') ? asked.wayOut.uuidsAmong(originalUuids(change)) : [])])].map(
      (uuid) => ({
        version,
        uuid,
        brief: change.brief,
        href: addressOf(asked, change, 'aedist'),
      }),
    ),
  );
  return html(writeInventory(asked.project.name, entries));
}

async function subjectOf(
  asked: Asked,
  kind: string | undefined,
  number: number,
): Promise<{ change?: ChangeView; delta?: DeltaView }> {
  const { project, words } = asked;
  const branch = project.branch.id;
  if (words.has('uuid')) {
    const listed = (await publicChanges(asked)).find(({ change }) => change.uuid === words.get('uuid'));
    return { change: await project.change(found(listed, 'change').change.id) };
  }
  if (words.has('change')) {
    const name = unescapeQuery(words.get('change') ?? '');
    const change = isTeamName(name) ? await project.query('change', { branch, name }) : null;
    return { change: found(change?.branch === branch && isPublicChange(asked, change) ? change : undefined, 'change') };
  }
  if (kind === undefined) return {};
  if (kind === 'D') return { delta: found((await project.query('delta', { branch, number })) ?? undefined, 'delta') };
  const change = await project.query('change', { branch, number });
  return { change: found(change && isPublicChange(asked, change) ? change : undefined, 'change') };
}

/** Serves a file with a content type that a browser will never execute. */
async function rawFile(asked: Asked, root: string, path: string): Promise<Response> {
  const { content } = asked.log;
  const file = fileAt(asked.log.snapshot().state, root, path);
  const { blob } = found(file && asked.wayOut.letsOut(file) ? file : undefined, 'file');
  if (content.sizeOf(blob) === undefined) throw erasedProblem(path);
  let binary = false;
  for await (const start of content.stream(blob)) {
    binary = start.includes(0);
    break;
  }
  return streamed(content.stream(blob), binary ? undefined : 'text/plain; charset=utf-8');
}

async function answer(
  asked: Asked,
  { change, delta }: Awaited<ReturnType<typeof subjectOf>>,
  path: string,
): Promise<Response> {
  const { project, words, base } = asked;
  const after = change ? await project.query('delta', { branch: change.branch, number: change.delta ?? 0 }) : delta;
  const root = after?.root ?? project.branch.root;
  if (path !== '') return rawFile(asked, root, path);
  if (words.has('inventory')) return inventory(asked);
  const format = [...FORMATS].find(([word]) => words.has(word))?.[1];
  if (format) {
    const wanted = { format, change, delta, entire: !change, compatibility: words.get('compat') };
    return fileFor(asked, project, wanted).catch((error: unknown) => {
      if (!(error instanceof HiddenWorkProblem)) throw error;
      throw new Forbidden(
        'this baseline holds work that stays at its site',
        `Take its changes one by one: ${base}/?inventory`,
      );
    });
  }
  if (words.has('rss')) {
    const changes = await recentChanges(asked.log, project);
    return rss(`${project.name}: completed changes`, `${base}/`, changes, (each) => addressOf(asked, each, 'menu'));
  }
  if (words.size > Number(words.has('change')) && !words.has('menu'))
    throw new NotFound('there is no such page', `See those that there are: ${base}/?menu`);
  if (change)
    return menu(
      `${project.name}, change ${changeName(change)}: ${change.brief}`,
      [...FORMATS.keys()].map((word) => [word, addressOf(asked, change, word)]),
      change.description,
    );
  const pages = ['inventory', 'rss', 'aedist', 'aetar'].map(
    (word) => [word, `${base}${delta ? `.D${delta.number}` : ''}/?${word}`] as const,
  );
  return menu(`Project ${project.name}`, pages, project.branch.details.description);
}

export function aegetRoutes(site: SiteIdentity & SiteLogs): Hono<Env> {
  const baseOf = (c: Context<Env>, name: string): string => `${originOf(site, c)}${AEGET}/${encodeURIComponent(name)}`;
  return new Hono<Env>().get('/*', async (c) => {
    const [, version, ...rest] = c.req.path.slice(AEGET.length).split('/');
    if (!version) {
      const names = (await publishedBranches(site)).map(({ project }) => project.name);
      return menu(
        'Projects',
        names.map((name) => [name, `${baseOf(c, name)}/?menu`]),
      );
    }
    const [, name = '', kind, number] = /^(.*?)(?:\.([CD])(\d{1,9}))?$/s.exec(version) ?? [];
    const [published] = await publishedBranches(site, name);
    if (published === undefined)
      throw new NotFound(
        'there is no such project that everyone may read',
        'Its administrator can set the attribute public_read = true;',
      );
    const query = new URL(c.req.url).search
      .slice(1)
      .split(/[+&;]|%20/)
      .filter(Boolean);
    const words = new Map(query.map((word) => [word.split('=')[0] ?? '', word.split('=')[1] ?? '']));
    const asked = { ...published, base: baseOf(c, name), words };
    // The router has decoded everything except the characters that are reserved in a URL.
    const path = rest.join('/').replace(/%[2-4][0-9a-f]/gi, decodeURIComponent);
    return answer(asked, await subjectOf(asked, kind, Number(number)), path);
  });
}
