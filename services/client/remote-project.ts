// A project at a remote site. Responses are cached so that work can continue offline, and commands made offline are
// queued and sent later.

import { rmSync } from 'node:fs';
import { join } from 'node:path';
import type { ProjectCommand } from '../../events/commands/project.js';
import { EMPTY_BLOB, type Hash, sha256 } from '../../events/hash.js';
import type { BranchId } from '../../events/ids.js';
import type { TreeFile } from '../../events/model/types.js';
import { isOpenState } from '../../events/model/types.js';
import { parentsOf } from '../../events/paths.js';
import { explainAll } from '../../protocols/api/explain.js';
import type { Frame } from '../../protocols/api/frames.js';
import { isDeveloperHere } from '../../protocols/api/people.js';
import { NO_CHANGE } from '../../protocols/api/read-ahead.js';
import type { Resolved, SiteCalls } from '../../protocols/api/site-calls.js';
import type { BranchView, ChangeView, ProjectQueries } from '../../protocols/api/views.js';
import type { Outcome, Submission } from '../../protocols/api/wire.js';
import { collect } from '../../protocols/collect.js';
import { namesIfAny, readState, writeState } from '../platform/files.js';
import type { Home } from '../platform/home.js';
import { BlobCache } from './blob-cache.js';
import { type Connection, Unreachable } from './connection.js';
import { readKeptChange, readKeptProject } from './kept-answers.js';
import { KeptTrees } from './kept-trees.js';
import { canWait, viewAfter } from './offline-view.js';
import { ASK_ABOVE_BYTES, Project, type Upload } from './project.js';
import { RecentAnswers } from './recent-answers.js';

/** How long to wait for a site's first response before treating it as unreachable. */
const FIRST_ANSWER_MS = 8000;
/** What each enclosed blob adds to a submission, apart from its contents. */
const ENCLOSURE_BYTES = 72;
/** Above this size, parsing a cached tree is slower than asking the site for part of it. */
const LARGE_TREE_BYTES = 8 * 1024 * 1024;

interface Link {
  /** The cache directory of this login. */
  readonly directory: string;
  readonly home: Home;
  readonly say: (line: string) => void;
  /** Saves a file from a queued command that the site refused, so that the work is not lost. */
  readonly writeFile: (directory: string, path: string, contents: AsyncIterable<Uint8Array>) => Promise<unknown>;
  readonly recent: RecentAnswers;
  down: Unreachable | undefined;
}

const commandsOf = ({ commands }: Submission): ProjectCommand[] => commands.map(({ text }) => JSON.parse(text).command);

/** The change that a submission leaves in hand. */
function changeIn({ commands }: Submission): string {
  const { id, command }: { id?: string; command?: ProjectCommand } = JSON.parse(commands.at(-1)?.text ?? '{}');
  const change = command?.type === 'CreateChange' ? id : command && 'change' in command && command.change;
  return typeof change === 'string' ? change : NO_CHANGE;
}

const namesIn = (directory: string): string[] =>
  namesIfAny(directory)
    .filter((name) => name.endsWith('.json'))
    .sort();

export class RemoteProject extends Project {
  private readonly link: Link;
  private readonly blobs: BlobCache;
  private readonly trees: KeptTrees;
  /** Small contents that go with the next submission. */
  private enclosed: Upload[] = [];

  private constructor(connection: Connection, resolved: Resolved, link: Link) {
    super(connection, resolved);
    this.link = link;
    this.blobs = new BlobCache(this.kept('blobs'));
    this.trees = new KeptTrees(this.kept());
  }

  /**
   * Opens the project, and sends any queued commands if the site is reachable. `change` is the id or number of the
   * change that the command is likely to read.
   */
  static async open(
    connection: Connection,
    which: SiteCalls['resolve'][0],
    { home, say, writeFile }: Pick<Link, 'home' | 'say' | 'writeFile'>,
    change = NO_CHANGE,
  ): Promise<RemoteProject> {
    const { siteKey, pair } = connection.endpoint;
    const link: Link = {
      directory: home.path('remote', sha256(siteKey, pair.publicKey).slice(0, 32)),
      home,
      say,
      writeFile,
      recent: new RecentAnswers(connection),
      down: undefined,
    };
    const fileFor = (key: object): string =>
      join(link.directory, 'names', `${sha256(JSON.stringify(key)).slice(0, 32)}.json`);
    const resolved = await link.recent
      .ask<Resolved>('/v1/site/resolve', which, { change, timeoutMs: FIRST_ANSWER_MS })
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

  private async recentOrAsked<Name extends keyof ProjectQueries>(
    name: Name,
    args: ProjectQueries[Name][0],
  ): Promise<ProjectQueries[Name][1]> {
    const { recent } = this.link;
    const change = 'change' in args && typeof args.change === 'string' ? args.change : NO_CHANGE;
    return (
      recent.get(name, args) ?? recent.ask(this.route(`queries/${name}`), { args }, { change, query: { name, args } })
    );
  }

  override async query<Name extends keyof ProjectQueries>(
    name: Name,
    args: ProjectQueries[Name][0],
  ): Promise<ProjectQueries[Name][1]> {
    type Result = ProjectQueries[Name][1];
    if (name === 'files') return (await this.files(args as ProjectQueries['files'][0])) as Result;
    if (name === 'differences') return (await this.differences(args as ProjectQueries['differences'][0])) as Result;
    if (name === 'localFiles') return (await this.localFiles()) as Result;
    const ask = () => this.recentOrAsked(name, args);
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
            .find(
              (view) =>
                view?.branch === which.branch &&
                ('name' in which ? view.name === which.name : view.number === which.number),
            );
    const view = (await this.orElse<unknown>(ask, known)) as ChangeView | null;
    if (view && !this.isOffline) this.keep(view);
    return view as Result;
  }

  /** New files are taken offline too, so the last answer is kept. */
  private localFiles(): Promise<ProjectQueries['localFiles'][1]> {
    const file = this.kept('local-files.json');
    const kept = () => readState<{ files: ProjectQueries['localFiles'][1] }>(file)?.files ?? [];
    const ask = async () => {
      const files = await this.recentOrAsked('localFiles', {});
      if (JSON.stringify(files) !== JSON.stringify(kept())) writeState(file, { files });
      return files;
    };
    return this.orElse(ask, kept);
  }

  private keep(view: ChangeView): void {
    const file = this.kept('changes', `${view.id}.json`);
    if (!isOpenState(view.state)) rmSync(file, { force: true });
    else if (isDeveloperHere(view, this.me.id)) writeState(file, view);
  }

  private async differences(args: ProjectQueries['differences'][0]): Promise<ProjectQueries['differences'][1]> {
    const ask = async () => this.trees.keepDifferences(args, await this.recentOrAsked('differences', args));
    return this.trees.differences(args) ?? this.orElse(ask, () => undefined);
  }

  /** Trees are immutable, so each is fetched in full once and then cached. */
  private async files(args: ProjectQueries['files'][0]): Promise<TreeFile[]> {
    const { root, paths, special } = args;
    if ((paths || special) && this.trees.bytesOf(root) > LARGE_TREE_BYTES) {
      const some = await this.orElse<TreeFile[] | null>(
        () => super.query('files', args),
        () => null,
      );
      if (some) return some;
    }
    const ask = async () => this.trees.keepFiles(root, await super.query('files', { root }));
    const all = this.trees.files(root) ?? (await this.orElse(ask, () => undefined));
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

  override async uploadForNext(uploads: readonly Upload[]): Promise<void> {
    const bytes = uploads.reduce((sum, { size }) => sum + size + ENCLOSURE_BYTES, 0);
    if (bytes > ASK_ABOVE_BYTES) return this.upload(uploads);
    for (const { hash, open } of uploads) await this.blobs.put(hash, open());
    this.enclosed.push(...uploads.flatMap(({ hash, base }) => this.cached(hash, base)));
  }

  override async send(submission: Submission): Promise<Outcome[]> {
    const enclosed = this.enclosed.splice(0);
    const contents: string[] = [];
    for (const { hash } of enclosed) contents.push((await collect(this.blobs.open(hash))).toString('base64'));
    const bases = enclosed.map(({ base }) => base ?? null);
    const whole = { commands: submission.commands, blobs: [...contents, ...submission.blobs], bases };
    return this.orElse(
      () => this.link.recent.ask(this.route('commands'), whole, { change: changeIn(submission), writes: true }),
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
