// aegis-change-server/client: reads a site's projects, and comments on, checks and reviews their changes.
/// <reference types="node" preserve="true" />

import pLimit from 'p-limit';
import { z } from 'zod';
import type { ProjectView } from '../../../protocols/api/site-calls.js';
import type { AccountView } from '../../../protocols/api/views.js';
import { connect as connectAsUser } from '../../client/connect.js';
import type { Connection } from '../../client/connection.js';
import { Project } from '../../client/project.js';
import { Home } from '../../platform/home.js';
import { checkedOptions } from './options.js';
import { type ProjectClient, projectClient } from './project-client.js';

export { Problem } from '../../../events/problem.js';
export type { Refusal } from '../../../events/refusals.js';
export { Refused } from '../../../protocols/api/explain.js';
export type { AccountView, ChangeSummary, ChangeView, CommentView, DeltaView } from '../../../protocols/api/views.js';
export { Unreachable } from '../../client/connection.js';
export type { ProjectClient, SourceFile } from './project-client.js';

export interface ConnectOptions {
  /** The directory that holds this user's keys and logins, and their own site. Default: as for the command line. */
  readonly home?: string | undefined;
  /**
   * The name or URL of a site at which `aegis login` has been run. Default: AEGIS_SERVER, the home's own site, or
   * else its only login.
   */
  readonly server?: string | undefined;
  /** The account to act as. Default: AEGIS_USER, or else the user's own. */
  readonly user?: string | undefined;
  /**
   * Receives the site's notices to its owner, such as that a projection was rebuilt. Default: print to standard error.
   */
  readonly onNotice?: ((notice: string) => void) | undefined;
}

export interface SiteClient {
  /** The account that this client acts as. */
  readonly me: AccountView;
  projects(): Promise<ProjectView[]>;
  /** A project or one of its branches, by a name such as `tally` or `tally.1.0`. */
  project(name: string): Promise<ProjectClient>;
}

/** Further calls wait their turn. Thousands of connections at once would time out on their handshakes. */
const CALLS_AT_ONCE = 8;

const connectOptions = z.strictObject({
  home: z.string().min(1).optional(),
  server: z.string().min(1).optional(),
  user: z.string().min(1).optional(),
  onNotice: z
    .custom<(notice: string) => void>((value) => typeof value === 'function', 'expected a function')
    .optional(),
});

/** Finds the site and the key as the command line does, and starts the home's own site if it is not running. */
export async function connect(options: ConnectOptions = {}): Promise<SiteClient> {
  const { home, server, user, onNotice = console.error } = checkedOptions('connect', connectOptions, options);
  const env = {
    ...process.env,
    AEGIS_SERVER: server ?? process.env.AEGIS_SERVER,
    AEGIS_USER: user ?? process.env.AEGIS_USER,
  };
  const setting = { env, home: Home.from(env, home), say: onNotice };
  const first = await connectAsUser(setting);
  const limit = pLimit(CALLS_AT_ONCE);
  // The home's own site is looked for on each call, since one that started automatically exits when it is idle.
  const withSite = <Result>(task: (site: Connection) => Promise<Result>): Promise<Result> =>
    limit(async () => task(first.endpoint.embedded ? await connectAsUser(setting) : first));
  return {
    me: await first.call('me', {}),
    projects: () => withSite((site) => site.call('projects', {})),
    async project(name) {
      const { project, branch } = await withSite((site) => site.call('resolve', { name }));
      const which = { project: project.id, branch: branch.id };
      return projectClient((at, task) =>
        withSite(async (site) => task(new Project(site, await site.call('resolve', { ...which, at }), at))),
      );
    },
  };
}
