// The links to other sites, as the site's directory records them.
import type { LogId } from '../../../events/ids.js';

import type { Link } from '../../../events/site/peers.js';
import { links } from '../../../events/site/peers.js';
import { projects } from '../../../events/site/rows.js';
import type { SiteLogs } from '../site/site.js';

/** Returns the links of one project, or of all projects. A removed project has none. */
export async function linksOf(site: SiteLogs, project?: LogId): Promise<Link[]> {
  const snapshot = (await site.directory()).snapshot();
  const found: Link[] = [];
  for await (const [, link] of snapshot.rows<Link>({ prefix: project ? links.prefix(project) : links.prefix() }))
    if (projects.get(snapshot.state, link.project)?.hidden === false) found.push(link);
  return found;
}
