// Selects the files to export in a change set or an archive, omitting those that are local to the site.

import type { Hash } from '../../events/hash.js';
import { hasFlag, isLocalFile } from '../../events/history/revision.js';
import { isMoved, sortedFiles } from '../../events/model/digest.js';
import type { ChangeFile, FileState } from '../../events/model/types.js';
import { Problem } from '../../events/problem.js';
import type { ChangeView, DeltaView } from '../../protocols/api/views.js';
import type { SentFile } from '../../protocols/exchange/index.js';
import { EDIT_ORIGIN, isHiddenChange, without } from '../reader/change-attributes.js';
import type { ReadOnlyProject } from '../reader/read-only-project.js';
import { filesIn, filesSeenBy, type LiveFile, specOf } from '../reader/trees.js';
import type { Offered } from './inventory.js';

/** What to export. Without a change, it is the baseline: the current one, or the one just after `delta`. */
export interface Subject {
  readonly change?: ChangeView | undefined;
  readonly delta?: Pick<DeltaView, 'number' | 'root'> | undefined;
  /** Whether to export the whole tree, rather than only the files that the change or branch itself wrote. */
  readonly entire: boolean;
}

export interface OutgoingFile extends SentFile {
  readonly blob: Hash | null;
  /** The file's contents before it was edited or removed. */
  readonly before?: Hash | null | undefined;
}

/** Returns the files to export for a change. Throws if the change must stay at this site. */
export function sharedFiles(source: ReadOnlyProject, change: ChangeView): ChangeFile[] {
  const label = `project "${source.name}": change ${change.number}`;
  if (isHiddenChange(change))
    throw new Problem(`${label} is marked aeget:inventory:hide, so it stays at this site`, 'Send another change.');
  if (change.heldBy !== undefined)
    throw new Problem(
      `${label} rests on change ${change.heldBy}, which is marked aeget:inventory:hide, so it stays at this site`,
      'To send the whole tree, with that work in it, use -BaseLine.',
    );
  const edits = change.files.filter(({ action }) => action !== 'insulate' && action !== 'transparent');
  return edits.filter((file) => !isLocalFile(file) && !(file.usage === 'build' && file.action === 'modify'));
}

export function nothingToSend(source: ReadOnlyProject, change: ChangeView): Problem {
  return new Problem(
    `project "${source.name}": change ${change.number} has no files to send`,
    'Files that are read-only or marked local-source-hide are never sent.',
  );
}

async function treeOf(source: ReadOnlyProject, { change, delta }: Subject): Promise<LiveFile[]> {
  if (change && change.state !== 'completed') return filesSeenBy(source, change);
  const after = change ? await source.query('delta', { branch: change.branch, number: change.delta ?? 0 }) : delta;
  return [...(await filesIn(source, specOf(after?.root ?? source.branch.root))).values()];
}

/** Returns the files to export, without removals, sorted by path. */
export async function liveFiles(source: ReadOnlyProject, subject: Subject): Promise<LiveFile[]> {
  const { change, entire } = subject;
  const own = change ? sharedFiles(source, change) : [];
  if (change && !entire) return own.flatMap((file) => (file.blob === null ? [] : [{ ...file, blob: file.blob }]));
  const parent = entire ? undefined : source.branch.ancestors[0];
  const inherited = parent ? await filesIn(source, specOf(parent.root)) : undefined;
  const isInherited = ({ path, blob, mode }: FileState, old = inherited?.get(path)) =>
    old?.blob === blob && old.mode === mode;
  const files = await treeOf(source, subject);
  return sortedFiles(files.filter((file) => !staysHome(file) && !isInherited(file)));
}

export const staysHome = (file: FileState): boolean => isLocalFile(file) || hasFlag(file, 'entire-source-hide');

const entryOf = (file: ChangeFile | LiveFile) => {
  const { path, usage, mode, blob } = file;
  return { path, usage, mode, blob, uuid: file.file, attributes: without(file, EDIT_ORIGIN) };
};

/**
 * Converts a change's files to Aegis 4.25's model, where a rename is a create and a remove, and each path appears once.
 */
export function entriesOfChange(files: readonly ChangeFile[]): OutgoingFile[] {
  const live = new Map(files.filter(({ blob }) => blob !== null).map((file) => [file.path, file]));
  const removed = new Map(files.filter(({ blob }) => blob === null).map((file) => [file.path, file]));
  const entries = files.flatMap((file): OutgoingFile[] => {
    if (file.blob === null && live.get(file.path)?.origin === null) return [];
    // A new file at the path of a removed one is exported as an edit of the removed file.
    const origin = file.origin ?? (file.blob === null ? null : removed.get(file.path)?.origin);
    const plain = entryOf(file);
    if (!origin) return [{ ...plain, action: file.blob === null ? 'remove' : 'create' }];
    const edited = { ...plain, before: origin.blob };
    if (file.blob === null) return [{ ...edited, action: 'remove' }];
    if (!isMoved(file))
      return [{ ...edited, action: 'modify', attributes: [...plain.attributes, [EDIT_ORIGIN, origin.writer]] }];
    if (live.has(origin.path)) return [{ ...edited, action: 'create' }];
    return [
      { ...edited, action: 'create', move: origin.path },
      { ...edited, action: 'remove', path: origin.path, blob: null, move: file.path },
    ];
  });
  return sortedFiles(entries);
}

/** Lists a whole tree plus its past removals, so that a receiver with an older tree removes those files too. */
export function entriesOfTree(files: readonly LiveFile[], history: readonly Pick<Offered, 'change'>[]): OutgoingFile[] {
  const entries = new Map<string, OutgoingFile>();
  const alive = new Set(files.map(({ file }) => file));
  for (const file of history.flatMap(({ change }) => change.files)) {
    if (file.action === 'remove' && !staysHome(file) && !alive.has(file.file))
      entries.set(file.path, { ...entryOf(file), action: 'remove' });
  }
  for (const file of files) entries.set(file.path, { ...entryOf(file), action: 'create' });
  return sortedFiles(entries.values());
}
