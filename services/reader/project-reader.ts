// The interface for reading a project. It is implemented over HTTP, over a site's open log, and over an audit bundle.
import type { Hash } from '../../events/hash.js';
import type { Frame } from '../../protocols/api/frames.js';
import type { AccountView, Moment, ProjectQueries } from '../../protocols/api/views.js';

export type QueryName = keyof ProjectQueries;
export type QueryArgs<Name extends QueryName> = ProjectQueries[Name][0];
export type QueryResult<Name extends QueryName> = ProjectQueries[Name][1];

export interface ProjectReader {
  /** Runs a query against the current state, or against the state at `at`. */
  query<Name extends QueryName>(name: Name, args: QueryArgs<Name>, at?: Moment): Promise<QueryResult<Name>>;
  /** The size of each blob, or null if it is absent. */
  sizes(hashes: readonly Hash[]): Promise<(number | null)[]>;
  /** One frame for each hash, in order. Read a frame's body before taking the next frame. */
  fetch(hashes: readonly Hash[]): AsyncIterable<Frame>;
  /**
   * Returns the account for each name, with its full name and email address, or null if this source does not know it.
   */
  accounts(names: readonly string[]): Promise<(AccountView | null)[]>;
}
