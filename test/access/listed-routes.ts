// Every route that a site serves, as its own tables list them.
import { QUERIES } from '../../services/reader/queries/index.js';
import { createApp } from '../../services/server/http/app.js';
import { SITE_CALLS } from '../../services/server/http/calls/site.js';
import { LINK_CALLS } from '../../services/server/http/routes/peers.js';
import { VIEWS } from '../../services/server/http/views/index.js';

/** The routes whose last part names an entry of a table. */
const ENTRIES = {
  '/v1/site/:call': Object.keys(SITE_CALLS),
  '/v1/projects/:project/queries/:query': Object.keys(QUERIES),
  '/v1/projects/:project/views/:view': Object.keys(VIEWS),
  '/peer/v1/logs/:project/:call': LINK_CALLS,
};

export const listedRoutes = () =>
  createApp({}, undefined)
    .routes.filter(({ method }) => method !== 'ALL')
    .flatMap(({ method, path }) =>
      (ENTRIES[path]?.map((entry) => path.replace(/:\w+$/, entry)) ?? [path]).map((each) => `${method} ${each}`),
    );
