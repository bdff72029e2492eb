// The projects that a command can see: those of a site, or the one in an audit bundle.
import type { ProjectView, SiteCalls } from '../../protocols/api/site-calls.js';
import type { Connection } from '../client/connection.js';
import { Project } from '../client/project.js';

export interface Catalog {
  projects(): Promise<ProjectView[]>;
  aliases(): Promise<SiteCalls['aliases'][1]>;
  open(which: SiteCalls['resolve'][0]): Promise<Project>;
}

export const siteCatalog = (connection: Connection): Catalog => ({
  projects: () => connection.call('projects', {}),
  aliases: () => connection.call('aliases', {}),
  open: async (which) => new Project(connection, await connection.call('resolve', which), which.at),
});
