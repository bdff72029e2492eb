// Keeps a project's git repository in step with its log. It is made when git first asks, and made again from nothing
// after a mark or an erasure, so that it never holds an object that may not leave.
import { randomUUID } from 'node:crypto';
import { rm } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { aborted } from 'node:util';
import { treeHeadOf } from '../../../events/log/rows.js';
import { changeSetCount } from '../../../events/model/replication-tables.js';
import { messageOf, Problem } from '../../../events/problem.js';
import type { GitOutline } from '../../../protocols/api/git-views.js';
import { Serial } from '../../platform/serial.js';
import type { ReadOnlyProject } from '../../reader/read-only-project.js';
import { say } from '../site/say.js';
import type { ProjectLog } from '../site/site.js';
import { makeBareRepository, repack } from './bare-repository.js';
import { readMemory, writeMemory } from './memory.js';
import { RepositoryCache, type Served } from './repository-cache.js';

/** With more new objects than this, a clone would be slow and large until they are repacked. */
const REPACK_AFTER_OBJECTS = 1000;
const QUIET_MS = 20;
const SAVE_AFTER_MS = 5000;

export class ProjectView {
  private readonly directory: string;
  private readonly log: ProjectLog;
  private readonly open: () => Promise<ReadOnlyProject>;
  private readonly turns = new Serial();
  private cache: RepositoryCache | undefined;
  private last: { position: number; served: Served } | undefined;
  private saving: NodeJS.Timeout | undefined;
  private soon: NodeJS.Timeout | undefined;
  private stopping = new AbortController();
  private isRepacking = false;

  constructor(directory: string, log: ProjectLog, open: () => Promise<ReadOnlyProject>) {
    this.directory = directory;
    this.log = log;
    this.open = open;
    log.journal.on('moved', () => this.getAhead());
  }

  /** The repository, with all that was in the log when this was called. */
  async current(): Promise<Served> {
    const wanted = this.log.size;
    const { signal } = this.stopping;
    try {
      return await this.turns.run(() => this.servedAt(wanted, signal));
    } catch (error) {
      if (signal.aborted && !this.stopping.signal.aborted) return this.current();
      throw error;
    }
  }

  /** Deletes the repository. An update that is under way begins again. */
  discard(): Promise<void> {
    this.stopping.abort();
    this.stopping = new AbortController();
    return this.turns.run(() => this.forget());
  }

  close(): Promise<void> {
    clearTimeout(this.soon);
    this.stopping.abort(new Problem('the site is stopping', 'Run the command again once it has started.'));
    return this.save();
  }

  private async servedAt(wanted: number, signal: AbortSignal): Promise<Served> {
    signal.throwIfAborted();
    if (this.last && this.last.position >= wanted && this.cache?.exists) return this.last.served;
    const project = await this.open();
    const wasKept = this.cache !== undefined || (await this.recall());
    for (let mayRetry = wasKept; ; mayRetry = false) {
      try {
        return await this.update(project, signal);
      } catch (error) {
        // What is in memory is half done. What was saved before an interruption still holds.
        this.cache = undefined;
        this.last = undefined;
        signal.throwIfAborted();
        await this.forget();
        if (!mayRetry) throw error;
        say('warning', `the git repository of ${project.label()} is made again, because ${messageOf(error)}`);
      }
    }
  }

  /** People fetch when a change has landed, so its commit is made as soon as the log is quiet. */
  private getAhead(): void {
    const landed = (position?: number) => changeSetCount.get(this.log.snapshot(position).state);
    const update = (): void => {
      if (this.last && landed(this.last.position) !== landed()) this.current().catch(() => {});
    };
    this.soon = this.soon?.refresh() ?? setTimeout(update, QUIET_MS).unref();
  }

  /** Writes down what has been made, if that is still to do. */
  private save(): Promise<void> {
    return this.turns.run(async () => {
      const { cache, last, saving } = this;
      clearTimeout(saving);
      this.saving = undefined;
      if (!saving || !last || !cache?.exists) return;
      const { root } = treeHeadOf(this.log.snapshot().state, this.log.size);
      await writeMemory(this.directory, {
        ...cache.memory,
        name: basename(cache.directory),
        position: this.log.size,
        root,
      });
    });
  }

  private async forget(): Promise<void> {
    this.cache = undefined;
    this.last = undefined;
    await rm(this.directory, { recursive: true, force: true, maxRetries: 5 });
  }

  /** A restore may have put another history under the same name. */
  private async recall(): Promise<boolean> {
    const memory = await readMemory(this.directory);
    if (!memory || memory.position > this.log.size) return false;
    if (treeHeadOf(this.log.snapshot().state, memory.position).root !== memory.root) return false;
    this.cache = new RepositoryCache(join(this.directory, memory.name), memory);
    return true;
  }

  private async cacheFor(project: ReadOnlyProject, outline: GitOutline): Promise<RepositoryCache> {
    if (this.cache && (await this.cache.isGoodFor(project, outline))) return this.cache;
    await this.forget();
    // The count shows whether it may hold something erased. The UUID keeps out a repack that is still running.
    const directory = join(this.directory, `${outline.erasures}-${randomUUID()}`);
    const { format } = outline;
    await makeBareRepository(directory, format);
    this.cache = new RepositoryCache(directory, { format, fingerprint: outline.fingerprint });
    return this.cache;
  }

  private async update(project: ReadOnlyProject, signal: AbortSignal): Promise<Served> {
    for (;;) {
      const outline = await project.query('gitOutline', {});
      const cache = await this.cacheFor(project, outline);
      const before = cache.unpacked;
      // Every query is about one moment, or a branch could be read ahead of the parent that it rests on.
      const served = await cache.update(project.atRecord(outline.position), outline, signal);
      await this.tidy(cache, cache.unpacked - before, signal);
      this.last = { position: outline.position, served };
      this.saving ??= setTimeout(() => this.save().catch(() => {}), SAVE_AFTER_MS).unref();
      // A mark that came meanwhile applies to this answer too.
      if (this.log.size === outline.position) return served;
      if ((await project.query('gitOutline', {})).fingerprint === outline.fingerprint) return served;
    }
  }

  private async tidy(cache: RepositoryCache, added: number, signal: AbortSignal): Promise<void> {
    if (cache.unpacked < REPACK_AFTER_OBJECTS || this.isRepacking) return;
    cache.unpacked = 0;
    this.isRepacking = true;
    const repacking = repack(cache.directory, { afresh: added >= REPACK_AFTER_OBJECTS })
      .catch(
        (error: unknown) => cache.exists && say('warning', `a git repository was not repacked: ${messageOf(error)}`),
      )
      .finally(() => {
        this.isRepacking = false;
      });
    if (added >= REPACK_AFTER_OBJECTS) await Promise.race([repacking, aborted(signal, repacking)]);
    signal.throwIfAborted();
  }
}
