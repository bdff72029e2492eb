// Brings a change's files up to date with what others have integrated, by three-way merge. It follows renames.

import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { FileEdit } from '../../events/commands/project.js';
import { originOf, sortedSet } from '../../events/history/revision.js';
import type { FileId } from '../../events/ids.js';
import { hasConflictMarkers, mergeText } from '../../events/merge/text-merge.js';
import type { FileState, TreeFile } from '../../events/model/types.js';
import type { FileView } from '../../protocols/api/views.js';
import { type Project, type Upload, uploadOf } from '../client/project.js';
import { readFileIfAny } from '../platform/files.js';
import { erasedProblem } from '../reader/read-only-project.js';
import { filesIn, isLive } from '../reader/trees.js';
import { copyOf } from './add.js';
import { writeContents } from './disk.js';
import { runCommand } from './shell.js';
import { editOf, type Work } from './work.js';

type Version = Pick<FileState, 'path' | 'mode' | 'blob'>;

export interface MergeReport {
  readonly merged: string[];
  readonly conflicts: string[];
}

export class Merger implements MergeReport {
  readonly merged: string[] = [];
  readonly conflicts: string[] = [];
  readonly put: FileEdit[] = [];
  readonly drop: FileId[] = [];
  readonly uploads: Upload[] = [];
  private readonly work: Work;

  constructor(work: Work) {
    this.work = work;
  }

  private async contents({ blob, path }: Version): Promise<Buffer> {
    const bytes = blob === null ? Buffer.alloc(0) : (await this.work.project.readAll([blob])).get(blob);
    if (bytes === undefined) throw erasedProblem(path);
    return bytes;
  }

  /** Merges with the project's merge_command. Returns undefined if there is none, or it fails. */
  private async byCommand(inputs: Record<'ORiginal' | 'Most_Recent' | 'Input', Buffer>): Promise<Buffer | undefined> {
    const config = await this.work.lenientConfig();
    const command = config.merge_command ?? config.diff3_command;
    if (!command) return undefined;
    const scratch = mkdtempSync(join(tmpdir(), 'aegis-merge-'));
    try {
      for (const [name, bytes] of Object.entries(inputs)) writeFileSync(join(scratch, name), bytes);
      const paths = Object.fromEntries([...Object.keys(inputs), 'Output'].map((name) => [name, join(scratch, name)]));
      const { host, project, change, directory } = this.work;
      const { status } = await runCommand({ host, project, change, directory, config }, command, {
        paths,
        quietAt: 0,
      });
      if (status !== 0) host.say(`merge_command exited ${status}, so the built-in merge is used`);
      return status === 0 ? readFileIfAny(join(scratch, 'Output')) : undefined;
    } finally {
      rmSync(scratch, { recursive: true, force: true });
    }
  }

  /** Three-way merge: applies the changes between `base` and `theirs` to `ours`. */
  async combine(
    base: Version | null,
    ours: Version,
    theirs: Version,
    { useCommand = true, label = 'baseline' } = {},
  ): Promise<Version> {
    const pick = <Field extends 'path' | 'mode'>(field: Field): Version[Field] =>
      ours[field] === base?.[field] ? theirs[field] : ours[field];
    const path = pick('path');
    const mode = pick('mode');
    if (ours.path !== theirs.path && base && ours.path !== base.path && theirs.path !== base.path)
      this.work.host.say(`${base.path} is also renamed to ${theirs.path}; it keeps your name, ${path}`);
    const easy =
      ours.blob === base?.blob
        ? theirs.blob
        : theirs.blob === base?.blob || theirs.blob === ours.blob
          ? ours.blob
          : undefined;
    if (easy !== undefined) {
      this.merged.push(path);
      return { path, mode, blob: easy };
    }
    const ORiginal = await this.contents(base ?? { ...ours, blob: null });
    const Input = await this.contents(ours);
    const Most_Recent = await this.contents(theirs);
    const own = mergeText(ORiginal, Input, Most_Recent, { left: 'yours', right: label });
    const outside = own.binary || !useCommand ? undefined : await this.byCommand({ ORiginal, Most_Recent, Input });
    const clash = outside ? hasConflictMarkers(outside) : own.conflicts > 0;
    const opaque = own.binary || mode === 'symlink' || mode === 'submodule';
    // A file that cannot hold conflict markers is replaced by a marker text, so that the conflict is not missed.
    const marks = `<<<<<<< yours\nis in ${path},B\n=======\nis in the ${label}. Put the right contents in place of this text.\n>>>>>>> ${label}\n`;
    const upload = uploadOf(clash && opaque ? Buffer.from(marks) : (outside ?? own.bytes), ours.blob);
    if (!this.work.area.state.stable || (clash && opaque))
      await writeContents(this.work.directory, `${path},B`, 'plain', [Input]);
    (clash ? this.conflicts : this.merged).push(path);
    this.uploads.push(upload);
    return { path, mode: clash && opaque ? 'plain' : mode, blob: upload.hash };
  }

  /** Rebases `file` from its origin onto `newer`. */
  async rebase(file: FileView, newer: TreeFile | null, options?: { useCommand?: boolean }): Promise<void> {
    const edit = editOf(file);
    const { say } = this.work.host;
    if (newer === null) {
      if (file.action !== 'modify' || file.blob === file.origin?.blob) {
        this.drop.push(file.file);
        return;
      }
      say(
        `${file.path} has been removed from the baseline; your version would bring it back. To agree with the removal: aegis new-file-undo ${file.path}`,
      );
      this.conflicts.push(file.path);
      this.put.push({ ...edit, action: 'create', origin: null });
      return;
    }
    if (file.action === 'remove') {
      if (file.origin?.blob !== newer.blob)
        say(`${newer.path} has been edited in the baseline, and this change still removes it`);
      this.merged.push(newer.path);
      this.put.push({ ...edit, path: newer.path, origin: originOf(newer) });
      return;
    }
    if (file.action === 'transparent') {
      this.put.push({ ...edit, origin: originOf(newer) });
      return;
    }
    if (newer.file !== file.file) this.drop.push(file.file);
    const version = await this.combine(file.origin, file, newer, options);
    const attributes = [
      ...newer.attributes.filter(([name]) => !file.attributes.some(([own]) => own === name)),
      ...file.attributes,
    ];
    const start = newer.file === file.file ? edit : copyOf(newer);
    this.put.push({
      ...start,
      ...version,
      attributes,
      action: file.action === 'insulate' ? 'insulate' : 'modify',
      origin: originOf(newer),
    });
  }

  async apply(): Promise<MergeReport> {
    await this.work.edit('merge', this);
    return this;
  }
}

/**
 * Pairs each file that needs merging with the baseline file to merge it with. That is a different file if the baseline
 * now has one at the same path.
 */
export async function staleFiles({
  project,
  change,
}: Pick<Work, 'project' | 'change'>): Promise<[FileView, TreeFile | null][]> {
  const clashing = change.gaps.flatMap((gap) =>
    gap.code === 'conflict' && gap.conflict.kind === 'same-path' ? [gap.conflict.path] : [],
  );
  const rivals = await filesIn(project, change.base, { paths: clashing });
  return change.files.flatMap((file): [FileView, TreeFile | null][] => {
    const rival = file.action === 'create' ? rivals.get(file.path) : undefined;
    return rival ? [[file, rival]] : file.newer === undefined ? [] : [[file, file.newer]];
  });
}

export async function mergeOutOfDate(work: Work, chosen: (path: string) => boolean = () => true): Promise<MergeReport> {
  const merger = new Merger(work);
  for (const [file, newer] of await staleFiles(work)) if (chosen(file.path)) await merger.rebase(file, newer);
  return merger.apply();
}

/** Merges another branch's edits to the change's files, and records the merge. */
export async function mergeBranch(work: Work, other: Project, chosen: (path: string) => boolean): Promise<MergeReport> {
  const merger = new Merger(work);
  const files = work.change.files.filter(
    (file) => chosen(file.path) && file.action !== 'insulate' && file.action !== 'transparent',
  );
  const theirs = await other.query('filesByUuid', { branch: other.branch.id, files: files.map(({ file }) => file) });
  for (const [index, file] of files.entries()) {
    const { heads = [], live = null } = theirs[index] ?? {};
    const { base, holds } = await other.query('mergeBase', {
      left: [...(file.origin?.heads ?? []), ...(file.merged ?? [])],
      right: heads,
    });
    if (holds) continue;
    const version = live && isLive(file) ? await merger.combine(base, file, live, { label: other.name }) : undefined;
    if (version === undefined) merger.merged.push(file.path);
    if (version === undefined && isLive(file))
      work.host.say(`${file.path} is removed in ${other.name}, and stays here`);
    merger.put.push({ ...editOf(file), ...version, merged: sortedSet([...(file.merged ?? []), ...heads]) });
  }
  return merger.apply();
}

/**
 * Merges another change's edits before they reach the baseline. The later baseline merge finds them already applied.
 */
export async function mergeAnticipated(
  work: Work,
  theirs: readonly FileView[],
  chosen: (path: string) => boolean,
): Promise<MergeReport> {
  const merger = new Merger(work);
  for (const file of work.change.files.filter(isLive)) {
    const other = theirs.find((each) => each.file === file.file);
    if (other && isLive(other) && chosen(file.path))
      merger.put.push({
        ...editOf(file),
        ...(await merger.combine(other.origin, file, other, { label: 'anticipated' })),
      });
  }
  return merger.apply();
}
