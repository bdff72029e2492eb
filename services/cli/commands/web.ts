// The commands for browsers, and for programs that follow a site over HTTP.
import { type Group, option } from '../table.js';

const web = () => import('../run/web.js');

export const webGroup: Group = {
  title: 'The web',
  commands: [
    {
      words: 'web',
      summary: "Open the site's pages in a browser, logged in",
      options: [
        option('URL', 'Print a link that logs in once, within ten minutes, and open nothing'),
        option('RELAY', 'Only relay a site that serves TLS under its own key to a port on loopback'),
      ],
      load: async () => (await web()).open,
    },
  ],
};
