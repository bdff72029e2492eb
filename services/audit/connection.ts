// Answers a client's calls from a bundle, in this process, so that whatever only reads needs no site.
import { randomBytes } from 'node:crypto';
import { branches, changeNumbers } from '../../events/model/tables.js';
import { TRUNK } from '../../events/model/types.js';
import { Problem } from '../../events/problem.js';
import { keyPairFromSeed } from '../../events/signing.js';
import { frameHeader } from '../../protocols/api/frames.js';
import type { Resolved, SiteCalls } from '../../protocols/api/site-calls.js';
import type { AccountView, Moment, ProjectQueries } from '../../protocols/api/views.js';
import { type Body, Connection } from '../client/connection.js';
import { branchView } from '../reader/queries/branches.js';
import { QUERIES, readerAt } from '../reader/queries/index.js';
import type { Query } from '../reader/queries/reader.js';
import { openBundleFile } from './bundle-file.js';
import { History } from './history.js';

const AUDITOR: AccountView = { id: TRUNK, name: '(auditor)', kind: 'auditor', fullName: null, email: null };

export class BundleConnection extends Connection {
  readonly history: History;

  constructor(history: History) {
    super({ url: 'bundle:', siteKey: history.header.site, pair: keyPairFromSeed(randomBytes(32)), embedded: false });
    this.history = history;
  }

  override async post(path: string, body: Body): Promise<AsyncIterable<Buffer>> {
    const route = path.replace(/^\/v1\/(projects\/[^/]+\/)?/, '');
    return this.respond(route, typeof body === 'string' ? JSON.parse(body) : undefined);
  }

  private async *respond(route: string, args: unknown): AsyncGenerator<Buffer> {
    if (route !== 'blobs/fetch') return yield Buffer.from(JSON.stringify(await this.answer(route, args)));
    const { content, header } = this.history;
    for (const hash of (args as { hashes: string[] }).hashes) {
      const size = content.sizeOf(hash);
      if (size === undefined && !header.contents && !content.isErased(hash))
        throw new Problem(
          'this bundle was made without the contents of files',
          'Ask for one made without --no-contents.',
        );
      yield frameHeader({ hash, size });
      if (size !== undefined) yield* content.stream(hash);
    }
  }

  private async answer(route: string, args: unknown): Promise<unknown> {
    const { history } = this;
    const query = route.replace(/^queries\//, '');
    if (Object.hasOwn(QUERIES, query)) {
      const asked = args as { args: unknown; at?: Moment };
      const entry = QUERIES[query as keyof ProjectQueries] as Query<unknown, unknown>;
      return entry.run(readerAt(history, asked.at), entry.args.parse(asked.args));
    }
    switch (route) {
      case 'site/resolve':
        return this.resolve(args as SiteCalls['resolve'][0]);
      case 'site/me':
        return AUDITOR;
      case 'site/projects':
        return [{ id: history.header.log, name: history.header.name }];
      case 'site/aliases':
        return [];
      case 'site/accounts':
        return (args as { names: string[] }).names.map(() => null);
      case 'blobs/sizes':
        return (args as { hashes: string[] }).hashes.map((hash) => history.content.sizeOf(hash) ?? null);
      default:
        throw new Problem('a bundle cannot do that: it only holds the history of one project', 'Leave out --bundle.');
    }
  }

  private async resolve(which: SiteCalls['resolve'][0]): Promise<Resolved> {
    const { log: id, name } = this.history.header;
    const reader = readerAt(this.history, which.at);
    const version = 'name' in which ? which.name.slice(name.length) : '';
    if ('name' in which && (!which.name.startsWith(name) || !/^([.-]\d{1,9})*$/.test(version)))
      throw new Problem(`the bundle holds project "${name}", not "${which.name}"`, `Name it: -p ${name}`);
    let branch = branches.get(reader.state, 'project' in which && which.project === id ? which.branch : TRUNK);
    if (branch === undefined) throw new Problem(`project "${name}" did not exist then`, 'Name a later time.');
    for (const number of version.match(/\d+/g) ?? [])
      branch = branch && branches.get(reader.state, changeNumbers.get(reader.state, branch.id, Number(number)) ?? '');
    if (branch === undefined) throw new Problem(`project "${name}" has no such branch`, `Name the trunk: -p ${name}`);
    return { me: AUDITOR, project: { id, name }, branch: await branchView(reader, branch) };
  }
}

export const connectToBundle = async (path: string): Promise<Connection> =>
  new BundleConnection(await History.load(openBundleFile(path)));
