// One branch of one project, as one user reads and changes it.

import { EMPTY_BLOB, type Hash, sha256 } from '../../events/hash.js';
import type { BranchId, ChangeId } from '../../events/ids.js';
import type { TextRef } from '../../events/model/types.js';
import { Problem } from '../../events/problem.js';
import type { Refusal } from '../../events/refusals.js';
import type { Step } from '../../events/rules/allowed-steps.js';
import { refusedWithAdvice } from '../../protocols/api/advised-refusals.js';
import { changeName, type Named } from '../../protocols/api/change-names.js';
import type { Refused, Where } from '../../protocols/api/explain.js';
import { coalesced, frameHeader } from '../../protocols/api/frames.js';
import type { Resolved } from '../../protocols/api/site-calls.js';
import type { AccountView, BranchView, Moment } from '../../protocols/api/views.js';
import type { Outcome, Submission } from '../../protocols/api/wire.js';
import type { BundlePart } from '../../protocols/bundle/format.js';
import { collect } from '../../protocols/collect.js';
import type { ProjectReader } from '../reader/project-reader.js';
import { ReadOnlyProject } from '../reader/read-only-project.js';
import { type Identified, Signer } from './commands.js';
import { Connection } from './connection.js';
import { HttpReader, projectRoute } from './http-reader.js';

/** Below this size it is quicker to send a blob than to ask whether the site has it. */
export const ASK_ABOVE_BYTES = 256 * 1024;

export interface Upload {
  readonly hash: Hash;
  readonly size: number;
  /** An earlier version of the file, which the site can use as a delta base. */
  readonly base?: Hash | null | undefined;
  open(): AsyncIterable<Uint8Array> | Iterable<Uint8Array>;
}

export const uploadOf = (bytes: Uint8Array, base?: Hash | null): Upload => ({
  hash: sha256(bytes),
  size: bytes.length,
  base,
  open: () => [bytes],
});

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

export const notInBundle = (): Problem =>
  new Problem('a bundle cannot do that: it only holds the history of one project', 'Leave out --bundle.');

export class Project extends ReadOnlyProject {
  readonly me: AccountView;
  private readonly source: Connection | ProjectReader;
  private madeSigner: Signer | undefined;

  /** If `source` is a plain reader, as for a bundle, operations that need a site throw. */
  constructor(source: Connection | ProjectReader, resolved: Resolved, at?: Moment) {
    super(source instanceof Connection ? new HttpReader(source, resolved.project.id) : source, resolved, at);
    if (!Object.hasOwn(resolved.branch, 'staffIds'))
      throw new Problem(
        'the site runs an older version of aegis than this program',
        'Upgrade it, and restart it on its machine: aegis site stop; aegis site start',
      );
    this.source = source;
    this.me = resolved.me;
  }

  get connection(): Connection {
    if (this.source instanceof Connection) return this.source;
    throw notInBundle();
  }

  /** False for a bundle. */
  get hasSite(): boolean {
    return this.source instanceof Connection;
  }

  /** Whether the project's site runs from this user's own home. */
  get isAtOwnSite(): boolean {
    return this.source instanceof Connection && this.source.endpoint.embedded;
  }

  get signer(): Signer {
    this.madeSigner ??= new Signer(this.connection.endpoint, this.id, this.me.id);
    return this.madeSigner;
  }

  override async on(branch: BranchId | BranchView): Promise<Project> {
    if (branch === this.branch.id) return this;
    return new Project(this.source, { ...this.resolved, branch: await this.branchView(branch) }, this.at);
  }

  /** Returns this branch as it was at `at`, or as it is now if `at` is undefined. */
  asOf(at: Moment | undefined): Project {
    return new Project(this.source, this.resolved, at);
  }

  /** Whether the site is unreachable, so that queries are answered from the local cache. */
  get isOffline(): boolean {
    return false;
  }

  get resolved(): Resolved {
    return { me: this.me, project: { id: this.id, name: this.trunkName }, branch: this.branch };
  }

  /** Returns the API path of `rest` within this project. */
  route(rest: string): string {
    return projectRoute(this.id, rest);
  }

  async refresh(): Promise<void> {
    this.branch = await this.query('branch', { branch: this.branch.id });
  }

  /** What this user may do with a change now. */
  async allowedSteps(change: { id: ChangeId }): Promise<Step[]> {
    return (await this.query('allowedSteps', { changes: [change.id], accounts: [this.me.id] })).flat(2);
  }

  text(text: string, salt?: Uint8Array): TextRef {
    return this.signer.text(text, salt);
  }

  where(change?: Named): Where {
    return { project: ` -p ${this.name}`, change: ` -p ${this.name}${change ? ` -c ${changeName(change)}` : ''}` };
  }

  /** Builds the error for a refused action, such as "end development", with the names of people and the next step. */
  refusal(
    doing: string,
    refusals: readonly Refusal[],
    change?: Named & { id?: ChangeId },
    command?: Identified['type'],
  ): Promise<Refused> {
    return refusedWithAdvice(`${this.label(change)}: cannot ${doing}`, refusals, {
      query: (name, args) => this.query(name, args),
      audience: { project: this.trunkName, me: this.me.id },
      where: this.where(change),
      branch: this.branch.id,
      change: change?.id,
      command,
      myName: this.me.name,
    });
  }

  send(submission: Submission): Promise<Outcome[]> {
    if (this.at !== undefined) throw new Problem('the past cannot be changed', 'Leave out --at.');
    return this.connection.json(this.route('commands'), submission);
  }

  /** Runs commands in order, and throws the first refusal. */
  async act(
    doing: string,
    commands: Identified | readonly Identified[],
    change?: Named & { id?: ChangeId },
  ): Promise<void> {
    const list = 'type' in commands ? [commands] : commands;
    const outcomes = await this.send(this.signer.submission(list));
    const last = outcomes.at(-1);
    if (last?.ok === false) throw await this.refusal(doing, last.refusals, change, list[outcomes.length - 1]?.type);
  }

  /** The bytes of an audit bundle of the whole project. */
  bundle(order: { contents: boolean; after?: BundlePart | undefined }): Promise<AsyncIterable<Buffer>> {
    return this.connection.post(this.route('audit/bundle'), JSON.stringify(order));
  }

  /** Uploads contents that only the next submission needs. They may travel with it. */
  uploadForNext(uploads: readonly Upload[]): Promise<void> {
    return this.upload(uploads);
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
}
