// One branch of one project, for code that only reads: exporters, annotation, feeds.

import type { Hash } from '../../events/hash.js';
import { EMPTY_BLOB } from '../../events/hash.js';
import type { BranchId, ChangeId, LogId } from '../../events/ids.js';
import { Problem } from '../../events/problem.js';
import { WayOut } from '../../events/way-out/way-out.js';
import { changeName, isTeamName, type Named, unknownName } from '../../protocols/api/change-names.js';
import type { Frame } from '../../protocols/api/frames.js';
import type { Resolved } from '../../protocols/api/site-calls.js';
import { branchName } from '../../protocols/api/site-calls.js';
import type { AccountView, BranchView, ChangeView, Moment } from '../../protocols/api/views.js';
import { collect } from '../../protocols/collect.js';
import type { ProjectReader, QueryArgs, QueryName, QueryResult } from './project-reader.js';

export const erasedProblem = (what: string): Problem =>
  new Problem(
    `the contents of ${what} were erased, or never reached this site`,
    'The audit lists erasures: aegis audit verify',
  );

export class ReadOnlyProject {
  readonly id: LogId;
  /** The name of the trunk. */
  readonly trunkName: string;
  /** Set when the project is viewed at a past moment. */
  readonly at: Moment | undefined;
  branch: BranchView;
  private readonly reader: ProjectReader;

  constructor(reader: ProjectReader, { project, branch }: Omit<Resolved, 'me'>, at?: Moment) {
    this.reader = reader;
    this.id = project.id;
    this.trunkName = project.name;
    this.branch = branch;
    this.at = at;
  }

  /** Such as `tally.1.0`. */
  get name(): string {
    return branchName(this.trunkName, this.branch.path);
  }

  /** How a message names this project, or a change of it. */
  label(change?: Named): string {
    return `project "${this.name}"${change ? `: change ${changeName(change)}` : ''}`;
  }

  query<Name extends QueryName>(name: Name, args: QueryArgs<Name>): Promise<QueryResult<Name>> {
    return this.reader.query(name, args, this.at);
  }

  /** Another branch of the same project. */
  async on(branch: BranchId | BranchView): Promise<ReadOnlyProject> {
    if (branch === this.branch.id) return this;
    const project = { id: this.id, name: this.trunkName };
    return new ReadOnlyProject(this.reader, { project, branch: await this.branchView(branch) }, this.at);
  }

  /** The project as it was at a record. `branch` is not read again. */
  atRecord(record: number): ReadOnlyProject {
    const project = { id: this.id, name: this.trunkName };
    return new ReadOnlyProject(this.reader, { project, branch: this.branch }, { record });
  }

  protected async branchView(branch: BranchId | BranchView): Promise<BranchView> {
    return typeof branch === 'string' ? this.query('branch', { branch }) : branch;
  }

  /** Finds a change by its id, or by its number on this branch. */
  async change(which: ChangeId | number): Promise<ChangeView> {
    const view = await this.query(
      'change',
      typeof which === 'string' ? { change: which } : { branch: this.branch.id, number: which },
    );
    if (view === null)
      throw new Problem(
        `project "${this.name}" has no change ${which}`,
        `See those that it has: aegis list changes -p ${this.name}`,
      );
    return view;
  }

  /** Finds a change by what a person typed: its number on this branch, or its name in the team, on any branch. */
  async changeCalled(text: string): Promise<ChangeView> {
    if (/^\d{1,9}$/.test(text)) return this.change(Number(text));
    if (!isTeamName(text))
      throw new Problem(
        `${JSON.stringify(text)} names no change`,
        'Give a number, or in a team a name such as pune/41.',
      );
    const view = await this.query('change', { branch: this.branch.id, name: text });
    if (view === null) throw unknownName(this.name, text, await this.query('teamSites', {}));
    return view;
  }

  /** Likewise, where only a change of this branch will do. */
  async ownChangeCalled(text: string): Promise<ChangeView> {
    const change = await this.changeCalled(text);
    if (change.branch === this.branch.id) return change;
    const { name } = await this.on(change.branch);
    throw new Problem(`change ${text} is of project "${name}", not "${this.name}"`, `Name that with -p ${name}.`);
  }

  /** What may leave the site, by today's marks. Name an open change to have it judged too. */
  async wayOut(change?: { readonly id: ChangeId }): Promise<WayOut> {
    return new WayOut(await this.query('withheld', { change: change?.id }));
  }

  /** Returns null if there is no such account, or the source has no account details. */
  async accountNamed(name: string): Promise<AccountView | null> {
    const [account = null] = await this.reader.accounts([name]);
    return account;
  }

  /** Returns each blob's size, or null for a blob that the site does not have. */
  sizes(hashes: readonly Hash[]): Promise<(number | null)[]> {
    return this.reader.sizes(hashes);
  }

  /** One frame for each hash, in order. */
  fetch(hashes: readonly Hash[]): AsyncIterable<Frame> {
    return this.reader.fetch(hashes);
  }

  /** Reads blobs into memory. Blobs that the site does not have are left out of the result. */
  async readAll(hashes: Iterable<Hash | null | undefined>): Promise<Map<Hash, Buffer>> {
    const found = new Map<Hash, Buffer>([[EMPTY_BLOB, Buffer.alloc(0)]]);
    const wanted = [...new Set(hashes)].filter((hash): hash is Hash => typeof hash === 'string' && hash !== EMPTY_BLOB);
    for await (const { hash, size, body } of this.fetch(wanted))
      if (size !== undefined) found.set(hash, await collect(body));
    return found;
  }

  async read(hash: Hash, what = 'a file'): Promise<Buffer> {
    const bytes = (await this.readAll([hash])).get(hash);
    if (bytes === undefined) throw erasedProblem(what);
    return bytes;
  }
}
