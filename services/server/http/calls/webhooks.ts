// The calls that manage webhooks. Only the owner may use them, since the site's machine makes the requests.

import { randomBytes } from 'node:crypto';
import { z } from 'zod';
import { list, logId, uuid } from '../../../../events/commands/parts.js';
import { newUuid } from '../../../../events/ids.js';
import { Problem } from '../../../../events/problem.js';
import { NotFound } from '../../../reader/queries/reader.js';
import type { SiteLogs } from '../../site/site.js';
import { SECRET_PREFIX } from '../../webhooks/delivery.js';
import type { SiteWebhooks } from '../../webhooks/webhooks.js';
import type { Calls } from './call.js';

const eventType = z.string().regex(/^([A-Z][a-z]+){2,5}$/, 'must be the type of an event, such as ReviewPassed');

export const WEBHOOK_CALLS: Calls<'addWebhook' | 'webhooks' | 'removeWebhook', SiteLogs & SiteWebhooks> = {
  addWebhook: {
    who: 'owner',
    args: z.object({ project: logId, url: z.string().max(2000), kinds: list(eventType, 100) }),
    async run({ site }, { project, url, kinds }) {
      if (!URL.canParse(url) || !/^https?:\/\/[^/@]+(\/|$)/.test(url))
        throw new Problem(
          `${JSON.stringify(url)} cannot be a webhook`,
          'Give an http or https address, with no user name in it.',
        );
      const id = newUuid();
      const secret = SECRET_PREFIX + randomBytes(32).toString('base64');
      site.webhooks.add({ id, secret, project, url, kinds, position: (await site.project(project)).log.size });
      return { id, secret };
    },
  },
  webhooks: { who: 'owner', args: z.strictObject({}), run: ({ site }) => site.webhooks.views() },
  removeWebhook: {
    who: 'owner',
    args: z.object({ id: uuid }),
    async run({ site }, { id }) {
      if (site.webhooks.remove(id)) return null;
      throw new NotFound('there is no such webhook', 'See those that there are: aegis webhook list');
    },
  },
};
