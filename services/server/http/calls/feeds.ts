// The call that returns the URLs of a branch's feeds.

import { createHmac } from 'node:crypto';
import { z } from 'zod';
import { branchId, logId } from '../../../../events/commands/parts.js';
import { FEEDS } from '../../../../protocols/api/web-views.js';
import { visibleProject } from '../../site/access.js';
import type { SiteLogs, SiteSecret } from '../../site/site.js';
import type { Calls } from './call.js';

/** The token includes the key that requested it, and stops working when that key is revoked. */
export const feedToken = (site: SiteSecret, project: string, key: string): string =>
  `f1.${key}.${createHmac('sha256', site.seed).update(`feed-v1\n${project}\n${key}`).digest('base64url')}`;

export const FEED_CALLS: Calls<'feeds', SiteSecret & SiteLogs> = {
  feeds: {
    who: 'member',
    args: z.object({ project: logId, branch: branchId }),
    async run({ site, caller }, { project, branch }) {
      await visibleProject(site, caller, project);
      return FEEDS.map((name) => ({
        name,
        path: `/feeds/v1/${project}/${branch}/${name}?token=${feedToken(site, project, caller.key)}`,
      }));
    },
  },
};
