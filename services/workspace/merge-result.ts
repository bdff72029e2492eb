// Runs the tree merge for a change, and records its result and its conflicts in one command.
import type { FileEdit } from '../../events/commands/project.js';
import type { FileId } from '../../events/ids.js';
import { newUuid } from '../../events/ids.js';
import type { Side } from '../../events/merge/conflict.js';
import { type MergedFile, mergeTrees, type TreeMerge } from '../../events/merge/tree-merge.js';
import type { Attribute, FileState } from '../../events/model/types.js';
import { parentsOf } from '../../events/paths.js';
import type { ChangeView, FileView } from '../../protocols/api/views.js';
import { type Project, type Upload, uploadOf } from '../client/project.js';
import { filesSeenBy } from '../reader/trees.js';
import { comparableBlobs } from './area/comparable.js';
import { statOf, writeContents } from './area/disk.js';
import { conflictsOf, type OpenConflict } from './checkout/conflicts.js';
import type { Entry } from './merge-sides.js';
import { runMergeTool } from './merge-tool.js';
import type { EditOptions, Work } from './work.js';

export type Merged = MergedFile<Entry>;

export interface MergeReport {
  readonly merged: readonly string[];
  /** All the change's unsettled conflicts. */
  readonly conflicts: readonly OpenConflict[];
}

export type Lists = Pick<TreeMerge<Entry>, 'base' | 'ours' | 'theirs' | 'earlierMoves'>;

/** The merge of some of the files that a change sees. `label` names their side in conflict marks. */
export function treeMergeIn(project: Project, change: ChangeView, lists: Lists, label: string): TreeMerge<Entry> {
  const listed = new Set([...lists.base, ...lists.ours, ...lists.theirs].map(({ file }) => file));
  return {
    ...lists,
    labels: { ours: 'yours', theirs: label },
    read: comparableBlobs(project),
    async unlisted(paths) {
      const others = (await filesSeenBy(project, change, { paths })).filter(({ file }) => !listed.has(file));
      const taken = new Set(others.flatMap(({ path }) => [path, ...parentsOf(path)]));
      return new Set(paths.filter((path) => taken.has(path)));
    },
  };
}

/** Merges with the project's own tool, and sets nothing aside onto a file that is only in the directory. */
export function mergeFor(work: Work, lists: Lists, label: string): Promise<Merged[]> {
  const { project, change, area } = work;
  const merge = treeMergeIn(project, change, lists, label);
  const isUntracked = (path: string) => !area.manifest.get(path) && statOf(area.directory, path)?.isFile();
  return mergeTrees({
    ...merge,
    tool: (inputs) => runMergeTool(work, inputs),
    unlisted: async (paths) => new Set([...(await merge.unlisted(paths)), ...paths.filter(isUntracked)]),
  });
}

/** Every path that a file has or had on any side. */
export const pathsOfMerged = ({ base, ours, theirs, result, conflicts }: Merged): string[] =>
  [base, ours, theirs, result, ...conflicts].flatMap((each) => each?.path ?? []);

/** The edited side's usage and attributes prevail, except those that it is known to have left alone. */
function propertiesOf(base?: Entry, edited?: Entry, current?: Entry): Pick<FileState, 'usage' | 'attributes'> {
  const usage = edited?.usage === base?.usage ? (current?.usage ?? edited?.usage) : (edited?.usage ?? current?.usage);
  const before = new Map(base?.attributes);
  const after = new Map(edited?.attributes ?? before);
  const isEdited = ([name]: Attribute): boolean =>
    current?.attributes === undefined || before.get(name) !== after.get(name);
  const kept = (current?.attributes ?? []).filter((attribute) => !isEdited(attribute));
  return { usage: usage ?? 'source', attributes: [...kept, ...(edited?.attributes ?? []).filter(isEdited)] };
}

export class MergeResult {
  readonly put: FileEdit[] = [];
  readonly drop = new Set<FileId>();
  private readonly uploads: Upload[] = [];
  private readonly taken: Merged[] = [];
  private readonly work: Work;
  private readonly own: ReadonlyMap<FileId, FileView>;
  private readonly current: Side;

  /** `current` is the side whose files stand on today's baseline. The result takes their UUIDs and origins. */
  constructor(work: Work, current: Side) {
    this.work = work;
    this.own = new Map(work.change.files.map((file) => [file.file, file]));
    this.current = current;
  }

  /** The files of the change that a merged file came from. */
  sourcesOf({ base, ours, theirs }: Merged): FileView[] {
    return [base, ours, theirs].flatMap((entry) => (entry && this.own.get(entry.file)) ?? []);
  }

  /** Makes the change hold a merged file. `fields` go into its file action. */
  take(merged: Merged, fields: Partial<FileEdit> = {}): void {
    const { base, result, conflicts } = merged;
    const current = merged[this.current];
    const edited = merged[this.current === 'ours' ? 'theirs' : 'ours'];
    const sources = this.sourcesOf(merged);
    // If the change removes the file, the baseline still has it.
    const standing = current ?? (this.current === 'ours' ? sources[0] : undefined);
    const file = standing?.file ?? edited?.file ?? newUuid<FileId>();
    const origin = standing?.origin ?? null;
    const own = this.own.get(file);
    const kept = { file, origin, merged: own?.merged, sent: own?.sent, ...propertiesOf(base, edited, current) };
    this.taken.push(merged);
    for (const source of sources) this.drop.add(source.file);
    if (result === undefined) {
      if (origin)
        this.put.push({ ...kept, action: 'remove', path: origin.path, mode: origin.mode, blob: null, ...fields });
      return;
    }
    const { bytes, ...version } = result;
    const action = origin === null ? 'create' : own?.action === 'insulate' ? 'insulate' : 'modify';
    this.put.push({ ...kept, ...version, action, conflicts: conflicts.length > 0 ? conflicts : undefined, ...fields });
    if (bytes) this.uploads.push(uploadOf(bytes, merged.ours?.blob));
  }

  async record(doing: string, options: EditOptions = {}): Promise<MergeReport> {
    const { work, put, uploads } = this;
    for (const { file } of put) if (file !== null) this.drop.delete(file);
    await work.edit(doing, { put, drop: [...this.drop], uploads, ...options });
    if (!work.area.state.stable) await this.keepBackups();
    const clean = this.taken.filter(({ conflicts }) => conflicts.length === 0);
    return {
      merged: clean.flatMap(({ result, ours, base }) => (result ?? ours ?? base)?.path ?? []),
      conflicts: conflictsOf(work.change.files),
    };
  }

  /** As in Aegis 4.25, a development directory keeps the text from before a merge as `FILE,B`. */
  private async keepBackups(): Promise<void> {
    const { project, directory } = this.work;
    for (const { ours, result } of this.taken) {
      if (ours && result?.bytes)
        await writeContents(directory, `${result.path},B`, 'plain', [await project.read(ours.blob, ours.path)]);
    }
  }
}
