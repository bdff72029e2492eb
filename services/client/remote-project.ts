// A project at a remote site. Responses are cached so that work can continue offline, and commands made offline are
// queued and sent later.

import { rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import type { ProjectCommand } from '../../events/commands/project.js';
import { EMPTY_BLOB, type Hash, sha256 } from '../../events/hash.js';
import type { BranchId } from '../../events/ids.js';
import type { TreeFile } from '../../events/model/types.js';
import { isOpenState } from '../../events/model/types.js';
import { parentsOf } from '../../events/paths.js';
import { explainAll } from '../../protocols/api/explain.js';
import type { Frame } from '../../protocols/api/frames.js';
import type { Resolved, SiteCalls } from '../../protocols/api/site-calls.js';
import type { BranchView, ChangeView, ProjectQueries } from '../../protocols/api/views.js';
import type { Outcome, Submission } from '../../protocols/api/wire.js';
import { namesIfAny, readState, writeState } from '../platform/files.js';
import type { Home } from '../platform/home.js';
import { BlobCache } from './blob-cache.js';
import { type Connection, Unreachable } from './connection.js';
import { readKeptChange, readKeptProject } from './kept-answers.js';
import { canWait, viewAfter } from './offline-view.js';
import { Project, type Upload } from './project.js';

/** How long to wait for a site's first response before treating it as unreachable. */
const FIRST_ANSWER_MS = 8000;
const KEPT_TREES = 8;
/** Above this size, parsing a cached tree is slower than asking the site for part of it. */
const LARGE_TREE_BYTES = 8 * 1024 * 1024;

interface Link {
  /** The cache directory of this login. */
  readonly directory: string;
  readonly home: Home;
  readonly say: (line: string) => void;
  /** Saves a file from a queued command that the site refused, so that the work is not lost. */
  readonly writeFile: (directory: string, path: string, contents: AsyncIterable<Uint8Array>) => Promise<unknown>;
  down: Unreachable | undefined;
}

const commandsOf = ({ commands }: Submission): ProjectCommand[] => commands.map(({ text }) => JSON.parse(text).command);
const namesIn = (directory: string): string[] =>
  namesIfAny(directory)
    .filter((name) => name.endsWith('.json'))
    .sort();

export class RemoteProject extends Project {
  private readonly link: Link;
  private readonly blobs: BlobCache;

  private constructor(connection: Connection, resolved: Resolved, link: Link) {
    super(connection, resolved);
    this.link = link;
    this.blobs = new BlobCache(this.kept('blobs'));
  }

  /** Opens the project, and sends any queued commands if the site is reachable. */
  static async open(
    connection: Connection,
    which: SiteCalls['resolve'][0],
    { home, say, writeFile }: Pick<Link, 'home' | 'say' | 'writeFile'>,
  ): Promise<RemoteProject> {
    const { siteKey, pair } = connection.endpoint;
    const link: Link = {
      directory: home.path('remote', sha256(siteKey, pair.publicKey).slice(0, 32)),
      home,
      say,
      writeFile,
      down: undefined,
    };
    const fileFor = (key: object): string =>
      join(link.directory, 'names', `${sha256(JSON.stringify(key)).slice(0, 32)}.json`);
    const resolved = await connection
      .json<Resolved>('/v1/site/resolve', which, FIRST_ANSWER_MS)
      .catch((error: unknown) => {
        const known = error instanceof Unreachable ? readKeptProject(fileFor(which)) : undefined;
        if (known === undefined) throw error;
        link.down = error as Unreachable;
        return known;
      });
    const project = new RemoteProject(connection, resolved, link);
    if (link.down) return project;
    for (const key of [which, { project: resolved.project.id, branch: resolved.branch.id }])
      writeState(fileFor(key), resolved);
    await project.sendWaiting();
    await project.purgeErased();
    return project;
  }

  override async refresh(): Promise<void> {
    await super.refresh();
    if (!this.isOffline) await this.purgeErased();
  }

  /** Removes erased blobs from the local cache, which would otherwise keep serving them. */
  private async purgeErased(): Promise<void> {
    const file = this.kept('erasures.json');
    const purged = readState<{ count: number }>(file)?.count ?? 0;
    if (!this.branch.erasures || this.branch.erasures === purged) return;
    const erased = await this.query('erasures', {});
    for (const { blob } of erased) this.blobs.remove(blob);
    writeState(file, { count: erased.length });
  }

  override get isOffline(): boolean {
    return this.link.down !== undefined;
  }

  private kept(...names: string[]): string {
    return join(this.link.directory, this.id, ...names);
  }

  override async on(branch: BranchId | BranchView): Promise<Project> {
    const other = await super.on(branch);
    return other === this ? this : new RemoteProject(this.connection, other.resolved, this.link);
  }

  /** Returns the site's answer, or the local fallback if the site is unreachable. */
  private async orElse<Result>(ask: () => Promise<Result>, fallback: () => Result | undefined): Promise<Result> {
    try {
      if (this.link.down) throw this.link.down;
      return await ask();
    } catch (error) {
      if (!(error instanceof Unreachable)) throw error;
      this.link.down = error;
      const known = fallback();
      if (known === undefined) throw error;
      return known;
    }
  }

  override async query<Name extends keyof ProjectQueries>(
    name: Name,
    args: ProjectQueries[Name][0],
  ): Promise<ProjectQueries[Name][1]> {
    type Result = ProjectQueries[Name][1];
    if (name === 'files') return (await this.files(args as ProjectQueries['files'][0])) as Result;
    if (name === 'localFiles') return (await this.localFiles()) as Result;
    const ask = () => super.query(name, args);
    if (name !== 'change')
      return this.orElse(ask, () =>
        name === 'branch' && 'branch' in args && args.branch === this.branch.id ? (this.branch as Result) : undefined,
      );
    const which = args as ProjectQueries['change'][0];
    const known = (): ChangeView | undefined =>
      'change' in which
        ? readKeptChange(this.kept('changes', `${which.change}.json`), this.me)
        : namesIn(this.kept('changes'))
            .map((file) => readKeptChange(this.kept('changes', file), this.me))
            .find((view) => view?.number === which.number && view.branch === which.branch);
    const view = (await this.orElse<unknown>(ask, known)) as ChangeView | null;
    if (view && !this.isOffline) this.keep(view);
    return view as Result;
  }

  /** New files are taken offline too, so the last answer is kept. */
  private localFiles(): Promise<ProjectQueries['localFiles'][1]> {
    const file = this.kept('local-files.json');
    const kept = () => readState<{ files: ProjectQueries['localFiles'][1] }>(file)?.files ?? [];
    const ask = async () => {
      const files = await super.query('localFiles', {});
      if (JSON.stringify(files) !== JSON.stringify(kept())) writeState(file, { files });
      return files;
    };
    return this.orElse(ask, kept);
  }

  private keep(view: ChangeView): void {
    const file = this.kept('changes', `${view.id}.json`);
    if (!isOpenState(view.state)) rmSync(file, { force: true });
    else if (view.accounts.developer === this.me.id) writeState(file, view);
  }

  /** Trees are immutable, so each is fetched in full once and then cached. */
  private async files(args: ProjectQueries['files'][0]): Promise<TreeFile[]> {
    const { root, paths, special } = args;
    const file = this.kept('trees', `${root.replace(/\W/g, '')}.json`);
    if ((paths || special) && (statSync(file, { throwIfNoEntry: false })?.size ?? 0) > LARGE_TREE_BYTES) {
      const some = await this.orElse<TreeFile[] | null>(
        () => super.query('files', args),
        () => null,
      );
      if (some) return some;
    }
    let all = readState<{ files: TreeFile[] }>(file)?.files;
    if (all === undefined) {
      all = await this.orElse(
        () => super.query('files', { root }),
        () => undefined,
      );
      const old = namesIn(this.kept('trees'));
      if (old.length >= KEPT_TREES) for (const name of old) rmSync(this.kept('trees', name));
      writeState(file, { files: all });
    }
    const named = new Set(paths ?? ['']);
    return all.filter(({ usage, path }) =>
      special
        ? usage !== 'source' && usage !== 'build'
        : ['', path, ...parentsOf(path)].some((each) => named.has(each)),
    );
  }

  override async sizes(hashes: readonly Hash[]): Promise<(number | null)[]> {
    if (hashes.length === 0) return [];
    return this.orElse(
      () => super.sizes(hashes),
      () => hashes.map((hash) => this.blobs.sizeOf(hash) ?? null),
    );
  }

  override async *fetch(hashes: readonly Hash[]): AsyncGenerator<Frame> {
    const missing = [...new Set(hashes)].filter((hash) => this.blobs.sizeOf(hash) === undefined);
    if (missing.length > 0 && this.link.down) throw this.link.down;
    for await (const { hash, size, body } of super.fetch(missing))
      if (size !== undefined) await this.blobs.put(hash, body);
    for (const hash of hashes) yield { hash, size: this.blobs.sizeOf(hash), body: this.blobs.open(hash) };
  }

  private cached(hash: Hash, base?: Hash | null): Upload[] {
    const size = this.blobs.sizeOf(hash);
    return size === undefined ? [] : [{ hash, size, base, open: () => this.blobs.open(hash) }];
  }

  override async upload(uploads: readonly Upload[]): Promise<void> {
    for (const { hash, open } of uploads) await this.blobs.put(hash, open());
    await this.orElse<unknown>(
      () => super.upload(uploads.flatMap(({ hash, base }) => this.cached(hash, base))),
      () => null,
    );
  }

  override send(submission: Submission): Promise<Outcome[]> {
    return this.orElse(
      () => super.send(submission),
      () => this.defer(submission),
    );
  }

  private defer(submission: Submission): Outcome[] | undefined {
    const commands = commandsOf(submission);
    if (!commands.every(canWait)) return undefined;
    let view = readKeptChange(this.kept('changes', `${commands[0]?.change}.json`), this.me);
    if (view?.state !== 'being_developed') return undefined;
    for (const command of commands) view = viewAfter(view, command, this);
    const last = Number.parseInt(namesIn(this.kept('waiting')).at(-1) ?? '0', 10);
    writeState(this.kept('waiting', `${String(last + 1).padStart(9, '0')}.json`), submission, { durable: true });
    this.keep(view);
    if (commands.some(({ type }) => type !== 'EditFiles') || last === 0)
      this.link.say('the site is out of reach, so this is kept here and sent later');
    return commands.map(() => ({ ok: true, record: 0 }));
  }

  /** Sends the queued commands. Resending is safe: the site answers a repeated command with its original result. */
  private async sendWaiting(): Promise<void> {
    const names = namesIn(this.kept('waiting'));
    for (const name of names) {
      const submission = readState<Submission>(this.kept('waiting', name));
      if (submission === undefined) continue;
      const commands = commandsOf(submission);
      const files = commands.flatMap((command) => ('put' in command ? command.put : []));
      const blobs = new Set(files.flatMap(({ blob }) => (blob === null || blob === EMPTY_BLOB ? [] : [blob])));
      await super.upload([...blobs].flatMap((hash) => this.cached(hash)));
      const last = (await super.send({ commands: submission.commands, blobs: submission.blobs })).at(-1);
      if (last?.ok === false)
        this.link.say(
          `work from while the site was out of reach is refused: ${explainAll(last.refusals).message}${await this.rescue(commands)}`,
        );
      rmSync(this.kept('waiting', name), { force: true });
    }
    if (names.length > 0) this.link.say('sent what was recorded while the site was out of reach');
  }

  private async rescue(commands: readonly ProjectCommand[]): Promise<string> {
    const files = commands.flatMap((command) => ('put' in command ? command.put : []));
    const directory = this.link.home.path('rescued', `${new Date().toISOString().replaceAll(':', '')}-${this.name}`);
    for (const { path, blob } of files)
      if (blob !== null) await this.link.writeFile(directory, `files/${path}`, this.blobs.open(blob));
    return files.length > 0 ? ` Its files are kept in ${directory}` : '';
  }
}
