// The commands for browsers, and for programs that follow a site over HTTP.

import { project } from '../../command/options.js';
import { option } from '../../command/syntax.js';
import type { Group } from '../../command/table.js';
import { command } from '../../command/table.js';

const web = () => import('../run/web.js');
const webhooks = () => import('../run/webhooks.js');

export const webGroup: Group = {
  title: 'The web',
  commands: [
    command({
      words: 'web',
      summary: "Open the site's pages in a browser, logged in",
      options: [
        option('URL', 'Print a link that logs in once, within ten minutes, and open nothing'),
        option('RELAY', 'Only relay a site that serves TLS under its own key to a port on loopback'),
      ],
      load: async () => (await web()).open,
    }),
    command({
      words: 'token',
      summary: 'Print a token with which a program can call the API as you, for a day',
      options: [
        option('METRICS', 'Print one for Prometheus instead: it opens only /metrics, and lasts as long as your key'),
      ],
      example: 'curl -H "authorization: Bearer $(aegis token)" -d {} "$SITE/v1/site/projects"',
      load: async () => (await webhooks()).token,
    }),
    command({
      words: 'feed',
      summary: "Print the addresses of a branch's RSS feeds",
      options: [project],
      load: async () => (await webhooks()).feed,
    }),
    command({
      words: 'webhook add',
      summary: "Post a project's events to an address, and print the secret that signs them",
      args: 'URL',
      options: [project, option('EVENT=TYPE...', 'Only records with an event of this type')],
      example: 'aegis webhook add https://ci.example.org/hook -p tally --event DevelopEnded',
      load: async () => (await webhooks()).add,
    }),
    command({
      words: 'webhook list',
      summary: 'Show the webhooks, and any that fail',
      options: [],
      load: async () => (await webhooks()).list,
    }),
    command({
      words: 'webhook remove',
      summary: 'Stop a webhook',
      args: 'ID',
      options: [],
      load: async () => (await webhooks()).remove,
    }),
  ],
};
