// RSS feeds of a branch. A feed reader cannot sign requests, so the URL contains a token that is valid only for feeds.

import { timingSafeEqual } from 'node:crypto';
import type { Context } from 'hono';
import { z } from 'zod';
import { branchId } from '../../../../events/commands/parts.js';
import { isPublicKey } from '../../../../events/signing.js';
import { changeName } from '../../../../protocols/api/change-names.js';
import type { ChangeSummary } from '../../../../protocols/api/views.js';
import { FEEDS } from '../../../../protocols/api/web-views.js';
import { escapeMarkup } from '../../../../protocols/markup.js';
import { found } from '../../../reader/queries/reader.js';
import type { ReadOnlyProject } from '../../../reader/read-only-project.js';
import { judgedNow, type MarkedLog } from '../../../reader/way-out.js';
import { callerOfKey, Unauthenticated, visibleProject } from '../../site/access.js';
import { readOnlyProjectOf } from '../../site/opened.js';
import type { SiteIdentity, SiteLogs, SiteSecret } from '../../site/site.js';
import { checked } from '../bodies.js';
import { feedToken } from '../calls/feeds.js';
import type { Env } from '../env.js';
import { projectInPath } from '../project-in-path.js';

const MAX_ITEMS = 50;

/** The origin at which this request's sender reaches the site. */
export const originOf = (site: SiteIdentity, c: Context<Env>): string => site.settings.url ?? new URL(c.req.url).origin;

/** XML has no way to write most control characters. */
const element = (name: string, text: string): string =>
  `<${name}>${escapeMarkup(text.replace(/[^\P{Cc}\t\n]|[\ufffe\uffff]/gu, ''))}</${name}>`;

/** A feed is read by other programs and services, so it lists only changes that may leave the site. */
async function shownAmong(log: MarkedLog, summaries: readonly ChangeSummary[]): Promise<ChangeSummary[]> {
  const { state, wayOut } = await judgedNow(log);
  return summaries.filter(({ id }) => wayOut.showsChange(state, id));
}

export async function recentChanges(log: MarkedLog, project: ReadOnlyProject): Promise<ChangeSummary[]> {
  const deltas = await project.query('deltas', { branch: project.branch.id, reverse: true, limit: MAX_ITEMS });
  return shownAmong(
    log,
    deltas.flatMap(({ changes }) => changes.toReversed()),
  );
}

export function rss(
  title: string,
  home: string,
  changes: readonly ChangeSummary[],
  linkOf: (change: ChangeSummary) => string,
): Response {
  const items = changes.slice(0, MAX_ITEMS).map((change) => {
    const { id, brief, state, developer, delta, time } = change;
    const about = `${state === 'completed' ? `Delta ${delta}` : 'Waits for review'}${developer ? `, by ${developer}` : ''}`;
    return [
      `<item>${element('title', `Change ${changeName(change)}: ${brief}`)}${element('link', linkOf(change))}`,
      // Feed readers treat a description as HTML, so it is escaped twice.
      `${element('description', escapeMarkup(about))}${element('pubDate', new Date(time).toUTCString())}`,
      `<guid isPermaLink="false">${id}-${time}</guid></item>\n`,
    ].join('');
  });
  const channel = `${element('title', title)}${element('link', home)}${element('description', title)}\n${items.join('')}`;
  return new Response(
    `<?xml version="1.0" encoding="utf-8"?>\n<rss version="2.0"><channel>${channel}</channel></rss>\n`,
    {
      headers: { 'content-type': 'application/rss+xml; charset=utf-8' },
    },
  );
}

export async function feed(site: SiteIdentity & SiteSecret & SiteLogs, c: Context<Env>): Promise<Response> {
  const { project: id = '', feed: name } = c.req.param() as Record<string, string>;
  const token = c.req.query('token') ?? '';
  const key = token.split('.')[1] ?? '';
  const given = Buffer.from(token);
  const right = Buffer.from(feedToken(site, id, key));
  if (!isPublicKey(key) || given.length !== right.length || !timingSafeEqual(given, right))
    throw new Unauthenticated('the address has no valid token for this feed', 'Get one: aegis feed -p PROJECT');
  const opened = await visibleProject(site, await callerOfKey(site, key), projectInPath(c));
  const { branch } = checked(z.object({ branch: branchId }), c.req.param());
  const project = await readOnlyProjectOf(opened, branch);
  const home = `${originOf(site, c)}/p/${encodeURIComponent(project.name)}`;
  const linkOf = (change: ChangeSummary) => `${home}/c/${encodeURI(changeName(change))}`;
  if (
    found(
      FEEDS.find((each) => each === name),
      'feed',
    ) === 'completed'
  )
    return rss(`${project.name}: completed changes`, home, await recentChanges(opened.log, project), linkOf);
  const open = await project.query('changes', { branch: project.branch.id, open: true, reverse: true });
  return rss(
    `${project.name}: changes to review`,
    home,
    await shownAmong(
      opened.log,
      open.filter(({ state }) => state.includes('review')),
    ),
    linkOf,
  );
}
