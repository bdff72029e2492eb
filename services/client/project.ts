// One branch of one project, as a client works with it.
import { EMPTY_BLOB, type Hash, sha256 } from '../../events/hash.js';
import { Problem } from '../../events/problem.js';
import type { Refusal } from '../../events/refusals.js';
import { Refused, type Where } from '../../protocols/api/explain.js';
import { coalesced, type Frame, frameHeader, readFrames } from '../../protocols/api/frames.js';
import { branchName, type Resolved } from '../../protocols/api/site-calls.js';
import type { AccountView, BranchView, ChangeView, Moment, ProjectQueries } from '../../protocols/api/views.js';
import type { Outcome, Submission } from '../../protocols/api/wire.js';
import { collect } from '../../protocols/collect.js';
import { type Identified, Signer } from './commands.js';
import type { Connection } from './connection.js';

/** Below this it is quicker to send a blob than to ask whether the site has it. */
const ASK_ABOVE_BYTES = 256 * 1024;

export interface Upload {
  readonly hash: Hash;
  readonly size: number;
  /** An earlier version, for the site to store a delta against. */
  readonly base?: Hash | null | undefined;
  open(): AsyncIterable<Uint8Array> | Iterable<Uint8Array>;
}

export const uploadOf = (bytes: Uint8Array, base?: Hash | null): Upload => ({
  hash: sha256(bytes),
  size: bytes.length,
  base,
  open: () => [bytes],
});

export const erasedProblem = (what: string): Problem =>
  new Problem(
    `the contents of ${what} were erased, or never reached this site`,
    'The audit lists erasures: aegis audit verify',
  );

async function* framesOf(uploads: readonly Upload[]): AsyncGenerator<Uint8Array> {
  for (const upload of uploads) {
    yield frameHeader(upload);
    let size = 0;
    for await (const piece of upload.open()) {
      size += piece.length;
      if (size <= upload.size) yield piece;
    }
    if (size !== upload.size) throw new Problem('a file changed while it was being sent', 'Run the command again.');
  }
}

export class Project {
  readonly connection: Connection;
  readonly id: string;
  /** The name of the trunk. */
  readonly trunkName: string;
  readonly me: AccountView;
  /** Set when the project is seen as it once was. */
  readonly at: Moment | undefined;
  branch: BranchView;
  readonly signer: Signer;

  constructor(connection: Connection, { me, project, branch }: Resolved, at?: Moment) {
    this.connection = connection;
    this.id = project.id;
    this.trunkName = project.name;
    this.me = me;
    this.branch = branch;
    this.at = at;
    this.signer = new Signer(connection.endpoint, project.id, me.id);
  }

  /** Such as `tally.1.0`. */
  get name(): string {
    return branchName(this.trunkName, this.branch.version);
  }

  /** Whether its site is out of reach, and it answers from what it has kept. */
  get isOffline(): boolean {
    return false;
  }

  get resolved(): Resolved {
    return { me: this.me, project: { id: this.id, name: this.trunkName }, branch: this.branch };
  }

  /** The route of something in this project. */
  route(rest: string): string {
    return `/v1/projects/${this.id}/${rest}`;
  }

  query<Name extends keyof ProjectQueries>(
    name: Name,
    args: ProjectQueries[Name][0],
  ): Promise<ProjectQueries[Name][1]> {
    return this.connection.json(this.route(`queries/${name}`), { args, at: this.at });
  }

  async refresh(): Promise<void> {
    this.branch = await this.query('branch', { branch: this.branch.id });
  }

  /** Another branch of the same project. */
  async on(branch: string | BranchView): Promise<Project> {
    if (branch === this.branch.id) return this;
    const view = typeof branch === 'string' ? await this.query('branch', { branch }) : branch;
    return new Project(this.connection, { ...this.resolved, branch: view }, this.at);
  }

  /** By its id, or by its number on this branch. */
  async change(which: string | number): Promise<ChangeView> {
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

  text(text: string, salt?: Uint8Array): Hash {
    return this.signer.text(text, salt);
  }

  /** How a message names this project, or a change of it. */
  label(change?: { number: number }): string {
    return `project "${this.name}"${change ? `: change ${change.number}` : ''}`;
  }

  where(change?: { number: number }): Where {
    return { project: ` -p ${this.name}`, change: ` -p ${this.name}${change ? ` -c ${change.number}` : ''}` };
  }

  /** The error for `doing`, such as "end development", with accounts named. */
  async refusal(doing: string, refusals: readonly Refusal[], change?: { number: number }): Promise<Refused> {
    const ids = refusals.flatMap((each) =>
      'account' in each ? each.account : 'holder' in each ? (each.holder ?? []) : [],
    );
    const others = ids.filter((id) => id !== this.me.id);
    const names = others.length === 0 ? [] : await this.query('accountNames', { accounts: others });
    const nameOf = (id: string): string => names[others.indexOf(id)] ?? this.me.name;
    return new Refused(`${this.label(change)}: cannot ${doing}`, refusals, { ...this.where(change), nameOf });
  }

  send(submission: Submission): Promise<Outcome[]> {
    if (this.at !== undefined) throw new Problem('the past cannot be changed', 'Leave out --at.');
    return this.connection.json(this.route('commands'), submission);
  }

  /** Runs commands in order, and throws the first refusal. */
  async act(doing: string, commands: Identified | readonly Identified[], change?: { number: number }): Promise<void> {
    const last = (await this.send(this.signer.submission('type' in commands ? [commands] : commands))).at(-1);
    if (last?.ok === false) throw await this.refusal(doing, last.refusals, change);
  }

  /** Null for a blob that the site does not have. */
  sizes(hashes: readonly Hash[]): Promise<(number | null)[]> {
    return this.connection.json(this.route('blobs/sizes'), { hashes });
  }

  async upload(all: readonly Upload[]): Promise<void> {
    let uploads = [...new Map(all.map((upload) => [upload.hash, upload])).values()].filter(
      ({ hash }) => hash !== EMPTY_BLOB,
    );
    if (uploads.reduce((sum, { size }) => sum + size, 0) > ASK_ABOVE_BYTES) {
      const sizes = await this.sizes(uploads.map(({ hash }) => hash));
      uploads = uploads.filter((_, index) => sizes[index] === null);
    }
    if (uploads.length > 0)
      await collect(await this.connection.post(this.route('blobs'), () => coalesced(framesOf(uploads))));
  }

  /** One frame for each hash, in order. */
  async *fetch(hashes: readonly Hash[]): AsyncGenerator<Frame> {
    if (hashes.length > 0)
      yield* readFrames(await this.connection.post(this.route('blobs/fetch'), JSON.stringify({ hashes })));
  }

  /** A blob that the site does not have is left out. */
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
