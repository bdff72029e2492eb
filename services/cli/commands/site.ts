// The commands that run a site.

import { option } from '../../command/syntax.js';
import type { Group } from '../../command/table.js';
import { command } from '../../command/table.js';

const site = () => import('../run/site.js');

export const siteGroup: Group = {
  title: 'The site',
  commands: [
    command({
      words: 'site start',
      summary: 'Start the site, and return when it is ready',
      options: [
        option('NAME=NAME', 'What the site is called'),
        option('LISTEN=HOST:PORT', 'Where it serves HTTP'),
        option('TLS', "Serve TLS under the site's key; the default except on loopback"),
        option('No_TLS', 'Serve plain HTTP, as behind a proxy that has a certificate'),
        option('URL=URL', 'The address that invitations give, if others do not reach it where it listens'),
        option('NATS=URL', 'Use this NATS server or cluster instead of an embedded one'),
        option('FOREGROUND', 'Stay in the foreground, as a service manager wants'),
        option('EXIT_WHEN_IDLE', 'End after ten idle minutes, if it has no peers'),
      ],
      example: 'aegis site start --name berlin --listen 127.0.0.1:7400',
      load: async () => (await site()).start,
    }),
    command({
      words: 'site stop',
      summary: 'Stop the site and its NATS server',
      options: [],
      load: async () => (await site()).stop,
    }),
    command({
      words: 'site status',
      summary: "Show the site's name, address and processes",
      options: [],
      load: async () => (await site()).status,
    }),
    command({
      words: 'site rebuild',
      summary: 'Rebuild all projections from the log',
      options: [],
      load: async () => (await site()).rebuild,
    }),
  ],
};
