// Reads a project in this process, from a log that has been replayed: a site's own, or a bundle's.

import type { Hash } from '../../events/hash.js';
import type { Frame } from '../../protocols/api/frames.js';
import type { Moment } from '../../protocols/api/views.js';
import type { BlobSource } from './blobs.js';
import type { ProjectReader, QueryArgs, QueryName, QueryResult } from './project-reader.js';
import { QUERIES, type Readable, readerAt } from './queries/index.js';
import type { Reader } from './queries/reader.js';

export class LogReader implements ProjectReader {
  private readonly log: Readable;
  private readonly ofSite: Pick<Reader, 'profileAt'>;
  private readonly contents: Pick<BlobSource, 'stream'>;

  constructor(
    log: Readable,
    ofSite: Pick<Reader, 'profileAt'> = {},
    contents: Pick<BlobSource, 'stream'> = log.content,
  ) {
    this.log = log;
    this.contents = contents;
    this.ofSite = ofSite;
  }

  async query<Name extends QueryName>(name: Name, args: QueryArgs<Name>, at?: Moment): Promise<QueryResult<Name>> {
    const query = QUERIES[name];
    const result = await query.run({ ...readerAt(this.log, at), ...this.ofSite }, query.args.parse(args));
    // Clone the result: it shares objects with the log's row cache, and the caller may mutate it.
    return structuredClone(result);
  }

  async sizes(hashes: readonly Hash[]): Promise<(number | null)[]> {
    return hashes.map((hash) => this.log.content.sizeOf(hash) ?? null);
  }

  async *fetch(hashes: readonly Hash[]): AsyncGenerator<Frame> {
    for (const hash of hashes) {
      const size = this.log.content.sizeOf(hash);
      yield { hash, size, body: this.bodyOf(hash, size) };
    }
  }

  private async *bodyOf(hash: Hash, size: number | undefined): AsyncGenerator<Buffer> {
    if (size !== undefined) yield* this.contents.stream(hash);
  }

  /** Full names and mail addresses are in the site's directory, not in a project's log. */
  async accounts(names: readonly string[]): Promise<null[]> {
    return names.map(() => null);
  }
}
