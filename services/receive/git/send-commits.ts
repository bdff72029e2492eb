// Sends commits to a site, to be kept or as imported changes. The next batch is read while the site processes the last.

import type { KeptCommit } from '../../../events/commands/git.js';
import type { CommandOf } from '../../../events/commands/project.js';
import type { Hash } from '../../../events/hash.js';
import type { TreeFile } from '../../../events/model/types.js';
import { textBlob } from '../../../events/text-blob.js';
import type { OddTrees } from '../../../protocols/git/odd-trees.js';
import { type Comparison, type GitChange, type GitCommit, readCompared } from '../../../protocols/git/read-history.js';
import type { Git } from '../../../protocols/git/run-git.js';
import type { Project } from '../../client/project.js';
import { BlobSender } from './blob-sender.js';
import { describeCommit, isDescribedWhole } from './describe-commit.js';
import type { OwnDelta } from './held-line.js';
import { keepCommands, keptEntry } from './keep-commits.js';
import type { Warnings } from './warnings.js';

/** The first batch is small, so that the site can start work at once. */
const FIRST_BATCH_COMMITS = 32;
const MAX_BATCH_COMMITS = 500;
const MAX_BATCH_FILES = 10_000;
const CONFIG_FILE = 'aegis.conf';

export type ImportedFile = CommandOf<'ImportChange'>['files'][number];

export interface Item extends Comparison {
  /** A commit is in place if its delta on the trunk has its tree, and follows its first parent's. */
  readonly keep: 'whole' | 'in-place' | 'no';
  readonly isDelta: boolean;
  /** The files of its delta, where those are not the commit's own differences. */
  readonly files?: readonly ImportedFile[] | undefined;
}

export interface SendOptions {
  readonly git: Git;
  readonly oddTrees: OddTrees;
  readonly nameSalt: Uint8Array;
  readonly baseline: ReadonlyMap<string, TreeFile>;
  readonly erased: ReadonlySet<Hash>;
  readonly warnings: Warnings;
  readonly onSent: (items: number) => void;
}

type Read = Item & { readonly commit: GitCommit };

/** One file's difference, as an imported change lists it. */
export function importedFile(
  before: Pick<TreeFile, 'path' | 'mode'> | undefined,
  after: Pick<TreeFile, 'path' | 'mode' | 'blob'> | undefined,
): ImportedFile {
  if (after === undefined) return { path: before?.path ?? '', mode: before?.mode ?? 'plain', blob: null };
  const { path, mode, blob } = after;
  const isConfig = path === CONFIG_FILE && (mode === 'plain' || mode === 'executable');
  return {
    path,
    mode,
    blob,
    ...(before && before.path !== path ? { from: before.path } : {}),
    ...(isConfig ? { usage: 'config' } : before?.path === CONFIG_FILE ? { usage: 'source' } : {}),
  };
}

export class CommitSender {
  readonly imported: OwnDelta[] = [];
  private readonly blobs: BlobSender;
  private sending: Promise<void> = Promise.resolve();
  private delta: number;

  constructor(
    private readonly project: Project,
    private readonly options: SendOptions,
  ) {
    this.blobs = new BlobSender(options.git, (uploads) => this.queue(() => project.upload(uploads)), options.baseline);
    this.delta = project.branch.delta;
  }

  async send(items: readonly Item[]): Promise<void> {
    const pending = items.values();
    let batch: Read[] = [];
    let files = 0;
    let room = FIRST_BATCH_COMMITS;
    try {
      for await (const commit of readCompared(this.options.git, items)) {
        files += commit.changes.length + commit.message.length / 1000;
        batch.push({ ...(pending.next().value as Item), commit });
        if (batch.length < room && files < MAX_BATCH_FILES) continue;
        await this.sendBatch(batch);
        batch = [];
        files = 0;
        room = Math.min(room * 2, MAX_BATCH_COMMITS);
      }
      if (batch.length > 0) await this.sendBatch(batch);
    } finally {
      await Promise.all([this.blobs.close(), this.sending]);
    }
    for (const path of this.blobs.pointers) this.options.warnings.add('pointers', path);
  }

  /** Waits for the previous task, then starts this one without waiting for it. */
  private async queue(task: () => Promise<void>): Promise<void> {
    await this.sending;
    this.sending = task();
    this.sending.catch(() => {});
  }

  private async sendBatch(batch: readonly Read[]): Promise<void> {
    const { project, blobs } = this;
    await blobs.read(
      batch.flatMap(({ keep, isDelta, files, commit }) =>
        keep === 'whole' || (isDelta && !files) ? commit.changes : [],
      ),
    );
    const keeps = keepCommands(batch.flatMap((item) => this.entryOf(item) ?? []));
    const keeping = project.signer.submission(keeps);
    const deltas = batch.filter(({ isDelta }) => isDelta);
    const firstDelta = this.delta + 1;
    // Only imported changes may go unsigned.
    const { commands, ...rest } = project.signer.submission(
      deltas.map((item) => this.importOf(item)),
      { signed: false },
    );
    const submission = { ...rest, commands: [...keeping.commands, ...commands] };
    const uploads = blobs.take();
    await this.queue(async () => {
      await project.upload(uploads);
      const outcomes = submission.commands.length > 0 ? await project.send(submission) : [];
      const last = outcomes.at(-1);
      const failed = deltas[outcomes.length - keeps.length - 1];
      if (last?.ok === false)
        throw await project.refusal(failed ? `import commit ${failed.id}` : 'keep its git history', last.refusals);
      for (const [index, { id, commit }] of deltas.entries()) {
        const outcome = outcomes[keeps.length + index];
        const number = firstDelta + index;
        if (outcome?.ok)
          this.imported.push({
            number,
            record: outcome.record,
            names: [],
            tree: commit.tree,
            joined: id,
            isImported: true,
          });
      }
      this.options.onSent(batch.length);
    });
  }

  private entryOf({ keep, commit }: Read): KeptCommit | undefined {
    const { oddTrees, warnings } = this.options;
    const inPlace = keep === 'in-place';
    if (keep === 'no' || (inPlace && isDescribedWhole(commit) && oddTrees.under(commit.tree).length === 0))
      return undefined;
    if (!this.hasErasedText(commit)) {
      const entry = keptEntry(commit, this.blobs, oddTrees, inPlace);
      const named = [entry.object, ...(entry.trees ?? []), ...(entry.files ?? []).flatMap(({ blob }) => blob ?? [])];
      if (!named.some((blob) => this.options.erased.has(blob))) return entry;
    }
    warnings.add('erased', commit.id);
    return undefined;
  }

  /** The raw commit would bring back a message or a name that was erased from its change. */
  private hasErasedText(commit: GitCommit): boolean {
    const { erased, nameSalt } = this.options;
    if (erased.size === 0) return false;
    const hashed = { text: (text: string, salt: Uint8Array) => textBlob(text, salt).hash };
    const { brief, description, author, past } = describeCommit(hashed, commit, nameSalt);
    return [brief, description, author, ...past.map(({ name }) => name)].some((text) => text && erased.has(text));
  }

  private importOf({ commit, files }: Read): CommandOf<'ImportChange'> {
    const { project, blobs } = this;
    const fileOf = ({ before, after }: GitChange) =>
      importedFile(before, after && { ...after, blob: blobs.hashOf(after) });
    this.delta += 1;
    return {
      type: 'ImportChange',
      branch: project.branch.id,
      // An explicit delta number makes the import fail, rather than interleave, if something else is integrated meanwhile.
      delta: this.delta,
      cause: 'internal_enhancement',
      ...describeCommit(project, commit, this.options.nameSalt),
      files: files ?? commit.changes.map(fileOf),
    };
  }
}
