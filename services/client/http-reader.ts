// Reads a project from a site, over HTTP.
import type { Hash } from '../../events/hash.js';
import type { LogId } from '../../events/ids.js';
import { type Frame, readFrames } from '../../protocols/api/frames.js';
import type { AccountView, Moment } from '../../protocols/api/views.js';
import type { ProjectReader, QueryArgs, QueryName, QueryResult } from '../reader/project-reader.js';
import type { Connection } from './connection.js';

export const projectRoute = (project: LogId, rest: string): string => `/v1/projects/${project}/${rest}`;

export class HttpReader implements ProjectReader {
  private readonly connection: Connection;
  private readonly project: LogId;

  constructor(connection: Connection, project: LogId) {
    this.connection = connection;
    this.project = project;
  }

  query<Name extends QueryName>(name: Name, args: QueryArgs<Name>, at?: Moment): Promise<QueryResult<Name>> {
    return this.connection.json(projectRoute(this.project, `queries/${name}`), { args, at });
  }

  sizes(hashes: readonly Hash[]): Promise<(number | null)[]> {
    return this.connection.json(projectRoute(this.project, 'blobs/sizes'), { hashes });
  }

  async *fetch(hashes: readonly Hash[]): AsyncGenerator<Frame> {
    if (hashes.length === 0) return;
    const route = projectRoute(this.project, 'blobs/fetch');
    yield* readFrames(await this.connection.post(route, JSON.stringify({ hashes })));
  }

  accounts(names: readonly string[]): Promise<(AccountView | null)[]> {
    return this.connection.call('accounts', { names, create: false });
  }
}
