// Sends commits to a site as imported changes. The next batch is read while the site processes the previous one.

import { createHash } from 'node:crypto';
import type { CommandOf } from '../../../events/commands/project.js';
import type { Hash } from '../../../events/hash.js';
import { hashFromBytes } from '../../../events/hash.js';
import { collect } from '../../../protocols/collect.js';
import { type Git, type GitChange, type GitCommit, GitObjects, isLfsPointer } from '../../../protocols/git/index.js';
import { type Project, type Upload, uploadOf } from '../../client/project.js';
import { describeCommit } from './describe-commit.js';

/** The first batch is small, so that the site can start work at once. */
const FIRST_BATCH_COMMITS = 32;
const MAX_BATCH_COMMITS = 500;
const MAX_BATCH_FILES = 10_000;
const MAX_HELD_BYTES = 16 * 1024 * 1024;
const CONFIG_FILE = 'aegis.conf';

type ImportedFile = CommandOf<'ImportChange'>['files'][number];

export interface SendOptions {
  readonly git: Git;
  readonly nameSalt: Uint8Array;
  /** Each path's current blob at the site, used as the delta base for its next version. */
  readonly contents: Map<string, Hash>;
  readonly onSent: (commits: number) => void;
}

export class CommitSender {
  /** Paths that have held a Git LFS pointer. */
  readonly pointers = new Set<string>();
  private readonly project: Project;
  private readonly options: SendOptions;
  private readonly hashes = new Map<string, Hash>();
  private readonly objects: GitObjects;
  private sending: Promise<void> = Promise.resolve();
  private delta: number;

  constructor(project: Project, options: SendOptions) {
    this.project = project;
    this.options = options;
    this.objects = new GitObjects(options.git);
    this.delta = project.branch.delta;
  }

  async send(commits: AsyncIterable<GitCommit>): Promise<void> {
    let batch: GitCommit[] = [];
    let files = 0;
    let room = FIRST_BATCH_COMMITS;
    try {
      for await (const commit of commits) {
        files += commit.changes.length + commit.message.length / 1000;
        batch.push(commit);
        if (batch.length < room && files < MAX_BATCH_FILES) continue;
        await this.sendBatch(batch);
        batch = [];
        files = 0;
        room = Math.min(room * 2, MAX_BATCH_COMMITS);
      }
      if (batch.length > 0) await this.sendBatch(batch);
    } finally {
      await Promise.all([this.objects.close(), this.sending]);
    }
  }

  /** Waits for the previous task, then starts this one without waiting for it. */
  private async queue(task: () => Promise<void>): Promise<void> {
    await this.sending;
    this.sending = task();
    this.sending.catch(() => {});
  }

  private async sendBatch(batch: readonly GitCommit[]): Promise<void> {
    const { project } = this;
    const uploads = await this.readContents(batch.flatMap(({ changes }) => changes));
    const firstDelta = this.delta + 1;
    this.delta += batch.length;
    const commands = batch.map(
      (commit, index): CommandOf<'ImportChange'> => ({
        type: 'ImportChange',
        branch: project.branch.id,
        // An explicit delta number makes the import fail, rather than interleave, if something else is integrated
        // meanwhile.
        delta: firstDelta + index,
        cause: 'internal_enhancement',
        ...describeCommit(project, commit, this.options.nameSalt),
        files: commit.changes.map((change) => this.fileOf(change)),
      }),
    );
    const submission = project.signer.submission(commands, { signed: false });
    await this.queue(async () => {
      await project.upload(uploads);
      const outcomes = await project.send(submission);
      const last = outcomes.at(-1);
      if (last?.ok === false)
        throw await project.refusal(`import commit ${batch[outcomes.length - 1]?.id}`, last.refusals);
      this.options.onSent(batch.length);
    });
  }

  private fileOf({ before, after }: GitChange): ImportedFile {
    if (after === undefined) return { path: before?.path ?? '', mode: before?.mode ?? 'plain', blob: null };
    const { path, mode, id } = after;
    const isConfig = path === CONFIG_FILE && (mode === 'plain' || mode === 'executable');
    return {
      path,
      mode,
      blob: this.hashes.get(id) as Hash,
      ...(before && before.path !== path ? { from: before.path } : {}),
      ...(isConfig ? { usage: 'config' } : before?.path === CONFIG_FILE ? { usage: 'source' } : {}),
    };
  }

  /** Hashes every new blob, and returns the uploads that are still pending. */
  private async readContents(changes: readonly GitChange[]): Promise<Upload[]> {
    const { hashes, options } = this;
    let uploads: Upload[] = [];
    let held = 0;
    const fresh = new Map<string, GitChange>();
    for (const change of changes) {
      const { id, mode } = change.after ?? {};
      if (id === undefined || hashes.has(id) || fresh.has(id)) continue;
      if (mode !== 'submodule') fresh.set(id, change);
      else {
        const upload = uploadOf(Buffer.from(id));
        uploads.push(upload);
        hashes.set(id, upload.hash);
      }
    }
    for await (const { id, size, stream } of this.objects.read([...fresh.keys()])) {
      const { before, after } = fresh.get(id) as GitChange;
      const base = before && (hashes.get(before.id) ?? options.contents.get(before.path));
      const bytes = size > MAX_HELD_BYTES ? undefined : await collect(stream);
      const upload = bytes ? uploadOf(bytes, base) : await this.largeUpload(id, size, stream);
      if (bytes && isLfsPointer(bytes)) this.pointers.add(after?.path ?? '');
      hashes.set(id, upload.hash);
      uploads.push(upload);
      held += bytes?.length ?? 0;
      if (held < MAX_HELD_BYTES) continue;
      const full = uploads;
      await this.queue(() => this.project.upload(full));
      uploads = [];
      held = 0;
    }
    return uploads;
  }

  /** A large blob is read twice, to hash and then to upload, rather than kept in memory. */
  private async largeUpload(id: string, size: number, stream: AsyncIterable<Uint8Array>): Promise<Upload> {
    const hash = createHash('sha256');
    for await (const piece of stream) hash.update(piece);
    return { hash: hashFromBytes(hash.digest()), size, open: () => this.options.git(['cat-file', 'blob', id]) };
  }
}
