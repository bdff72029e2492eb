// An open log in the shapes that the command line's code and the audit's code read, so that the site can use both.
import { randomBytes } from 'node:crypto';
import { TRUNK, type Uuid } from '../../../events/model/types.js';
import { keyPairFromSeed } from '../../../events/signing.js';
import type { AccountView, Moment, ProjectQueries } from '../../../protocols/api/views.js';
import type { Chronicle, ProjectRecord } from '../../audit/history.js';
import { type Body, Connection } from '../../client/connection.js';
import { Project } from '../../client/project.js';
import { QUERIES, readerAt } from '../../reader/queries/index.js';
import type { Query } from '../../reader/queries/reader.js';
import { wholeRecord } from '../../storage/log/read-log.js';
import { framesOf } from '../http/http.js';
import type { Opened } from '../http/views/view.js';
import type { ProjectLog } from './site.js';

const READER: AccountView = { id: TRUNK, name: '(reader)', kind: 'auditor', fullName: null, email: null };

/** It can only read, and only this one project. */
class LogConnection extends Connection {
  private readonly log: ProjectLog;

  constructor({ site, log }: Opened) {
    super({
      url: site.address.url,
      siteKey: site.parts.key.publicKey,
      pair: keyPairFromSeed(randomBytes(32)),
      embedded: false,
    });
    this.log = log;
  }

  override async post(path: string, body: Body): Promise<AsyncIterable<Buffer>> {
    return this.respond(path.replace(/^\/v1\/(projects\/[^/]+\/)?(queries\/)?/, ''), JSON.parse(String(body)));
  }

  private async *respond(
    route: string,
    asked: { args: unknown; at?: Moment; hashes: string[]; names: string[] },
  ): AsyncGenerator<Buffer> {
    const { content } = this.log;
    const answer = (value: unknown) => Buffer.from(JSON.stringify(value));
    if (route === 'blobs/fetch') for await (const piece of framesOf(content, asked.hashes)) yield Buffer.from(piece);
    else if (route === 'blobs/sizes') yield answer(asked.hashes.map((hash) => content.sizeOf(hash) ?? null));
    // Mail addresses stay out of what the site hands to readers.
    else if (route === 'site/accounts') yield answer(asked.names.map(() => null));
    else if (Object.hasOwn(QUERIES, route)) {
      const query = QUERIES[route as keyof ProjectQueries] as Query<unknown, unknown>;
      yield answer(await query.run(readerAt(this.log, asked.at), query.args.parse(asked.args)));
    } else throw new Error(`${route} cannot be answered from a log alone`);
  }
}

export async function projectInProcess(opened: Opened, branch: Uuid = TRUNK): Promise<Project> {
  const { entry, log } = opened;
  return new Project(new LogConnection(opened), {
    me: READER,
    project: { id: entry.id, name: entry.label },
    branch: await QUERIES.branch.run(readerAt(log), { branch }),
  });
}

export const chronicleOf = ({ entry, log }: Opened): Chronicle => ({
  header: { name: entry.label },
  size: log.size,
  content: log.content,
  snapshot: (position) => log.snapshot(position),
  async *records(first, last) {
    for await (const at of log.records(first, last)) yield (await wholeRecord(log.content, at)) as ProjectRecord;
  },
});
