// Selects the files to export in a change set or an archive, by asking the way out.

import type { Hash } from '../../events/hash.js';
import type { FileId } from '../../events/ids.js';
import { isMoved, sortedFiles } from '../../events/model/digest.js';
import type { ChangeFile, FileState } from '../../events/model/types.js';
import { Problem } from '../../events/problem.js';
import type { Hider, WayOut } from '../../events/way-out/way-out.js';
import type { ChangeView, DeltaView } from '../../protocols/api/views.js';
import type { SentFile } from '../../protocols/exchange/index.js';
import { EDIT_ORIGIN, without } from '../reader/change-attributes.js';
import type { ReadOnlyProject } from '../reader/read-only-project.js';
import { filesIn, filesSeenBy, isLive, type LiveFile, specOf } from '../reader/trees.js';
import { completedChanges, type Offered } from './inventory.js';

/** What to export. Without a change, it is the baseline: the current one, or the one just after `delta`. */
export interface Subject {
  readonly change?: ChangeView | undefined;
  readonly delta?: Pick<DeltaView, 'number' | 'root'> | undefined;
  /** Whether to export the whole tree, rather than only the files that the change or branch itself wrote. */
  readonly entire: boolean;
  /** Lets the edits of hidden changes leave. The caller must have checked that an administrator asked for it. */
  readonly includeHidden?: boolean | undefined;
  /** If given, a tree leaves out the files whose contents were erased, and this is told of them. Otherwise it is refused. */
  readonly onErased?: ((paths: readonly string[]) => void) | undefined;
}

export interface OutgoingFile extends SentFile {
  readonly blob: Hash | null;
  /** The file's contents before it was edited or removed. */
  readonly before?: Hash | null | undefined;
}

/** What the way out allows of a subject. Build all that is sent from this. */
export interface Selection {
  readonly wayOut: WayOut;
  /** The change's own files. Empty for a baseline. */
  readonly edits: readonly ChangeFile[];
  /** The files whose contents are sent, sorted by path. */
  readonly live: readonly LiveFile[];
  /** The whole tree, local files included, so it is only for look-ups. Undefined if a single change is sent. */
  readonly tree: readonly LiveFile[] | undefined;
}

/** The refusal to export work that a hidden change keeps at this site. */
export class HiddenWorkProblem extends Problem {}

export class NothingToSend extends Problem {}

const OVERRIDE = 'An administrator can send it all the same, with --include-hidden.';

export function refuseHeld(source: ReadOnlyProject, wayOut: WayOut, change: ChangeView, hint = OVERRIDE): void {
  const hider = wayOut.hiderOf(change);
  if (hider === undefined) return;
  const why = hider.id === change.id ? 'is' : `rests on change ${hider.number}, which is`;
  throw new HiddenWorkProblem(
    `${source.label(change)} ${why} marked aeget:inventory:hide, so it stays at this site`,
    hint,
  );
}

export function nothingToSend(source: ReadOnlyProject, change: ChangeView): Problem {
  return new NothingToSend(
    `${source.label(change)} has no files to send`,
    'Files that are read-only or marked local-source-hide are never sent.',
  );
}

/** The last of the branch's own deltas that the subject's tree holds. Undefined means all of them. */
export const lastDeltaOf = ({ change, delta }: Subject): number | undefined =>
  change?.state === 'completed' ? (change.delta ?? 0) : delta?.number;

async function treeOf(source: ReadOnlyProject, { change, delta }: Subject): Promise<LiveFile[]> {
  if (change && change.state !== 'completed') return filesSeenBy(source, change);
  const after = change ? await source.query('delta', { branch: change.branch, number: change.delta ?? 0 }) : delta;
  return [...(await filesIn(source, specOf(after?.root ?? source.branch.root))).values()];
}

/** The stored revisions that a file of a tree shows. A change's own edit is judged with its change. */
async function headsOf(source: ReadOnlyProject, file: LiveFile): Promise<readonly Hash[]> {
  if ('heads' in file) return file.heads;
  if (file.action === 'insulate') return file.origin?.heads ?? [];
  const [parent] = source.branch.ancestors;
  if (file.action !== 'transparent' || parent === undefined) return [];
  const [above] = await source.query('filesByUuid', { branch: parent.id, files: [file.file] });
  return above?.heads ?? [];
}

async function hiderOfRemovals(source: ReadOnlyProject, subject: Subject, wayOut: WayOut, tree: readonly LiveFile[]) {
  if (wayOut.withheld.removals.length === 0) return undefined;
  const history = new Set((await completedChanges(source, lastDeltaOf(subject))).map(({ change }) => change.id));
  const present = new Set(tree.flatMap(({ file, path }) => [file, path]));
  return wayOut.withheld.removals.find(
    ({ change, file, path }) =>
      history.has(change) && !present.has(file) && !present.has(path) && !wayOut.isLocal({ file, attributes: [] }),
  )?.because;
}

async function withoutErased(source: ReadOnlyProject, { onErased }: Subject, files: LiveFile[]): Promise<LiveFile[]> {
  if (onErased === undefined || source.branch.erasures === 0) return files;
  const blobs = new Set((await source.query('erasures', {})).map(({ blob }) => blob));
  const erased = files.filter(({ blob }) => blobs.has(blob));
  if (erased.length > 0) onErased(erased.map(({ path }) => path));
  return files.filter(({ blob }) => !blobs.has(blob));
}

async function selectTree(source: ReadOnlyProject, subject: Subject, wayOut: WayOut, tree: readonly LiveFile[]) {
  const parent = subject.entire ? undefined : source.branch.ancestors[0];
  const inherited = parent ? await filesIn(source, specOf(parent.root)) : undefined;
  const isInherited = ({ path, blob, mode }: FileState, old = inherited?.get(path)) =>
    old?.blob === blob && old.mode === mode;
  const live: LiveFile[] = [];
  let hider: Hider | undefined = wayOut.withheld.branches.find(({ branch }) => branch === source.branch.id)?.because;
  for (const file of tree) {
    const heads = 'heads' in file ? file.heads : await headsOf(source, file);
    if (wayOut.isLeftOutOfTrees(file) || wayOut.coversAny(heads) || isInherited(file)) continue;
    hider ??= wayOut.hiderOfEdits({ heads });
    live.push(file);
  }
  hider ??= await hiderOfRemovals(source, subject, wayOut, tree);
  if (hider !== undefined && !subject.includeHidden)
    throw new HiddenWorkProblem(
      `${source.label()}: the tree holds edits of change ${hider.number}, which is marked aeget:inventory:hide`,
      'Send an earlier delta, or the other changes one by one.',
      OVERRIDE,
    );
  return withoutErased(source, subject, sortedFiles(live));
}

/** Throws if the subject must stay at this site. `known` saves the query, for a caller that sends completed changes. */
export async function select(source: ReadOnlyProject, subject: Subject, known?: WayOut): Promise<Selection> {
  const { change, entire } = subject;
  const wayOut = known ?? (await source.wayOut(change));
  if (change && !subject.includeHidden) refuseHeld(source, wayOut, change);
  const edits = wayOut
    .filesOf(change ?? { files: [] })
    .filter(({ action }) => action !== 'insulate' && action !== 'transparent')
    .filter(({ usage, action }) => !(usage === 'build' && action === 'modify'));
  // A removal with no origin only records that a conflict was settled for a file that was gone already.
  const own = edits.filter(({ blob, origin }) => blob !== null || origin !== null);
  if (change && !entire) return { wayOut, edits: own, live: edits.filter(isLive), tree: undefined };
  const tree = await treeOf(source, subject);
  return { wayOut, edits, live: await selectTree(source, subject, wayOut, tree), tree };
}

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

/** The last entry of each file that a tree has lost. `history` holds only changes that may leave. */
export function goneFrom({ wayOut, edits, tree = [] }: Selection, history: readonly Offered[]): ChangeFile[] {
  const alive = new Set(tree.map(({ file }) => file));
  const gone = new Map<FileId, ChangeFile>();
  for (const file of [...history.flatMap(({ change }) => wayOut.filesOf(change)), ...edits])
    if (!alive.has(file.file)) gone.set(file.file, file);
  return [...gone.values()].filter((file) => !wayOut.isLeftOutOfTrees(file));
}

/** Lists a whole tree plus its past removals, so that a receiver with an older tree removes those files too. */
export function entriesOfTree(live: readonly LiveFile[], gone: readonly ChangeFile[]): OutgoingFile[] {
  const entries = new Map<string, OutgoingFile>();
  for (const file of gone) entries.set(file.path, { ...entryOf(file), blob: null, action: 'remove' });
  for (const file of live) entries.set(file.path, { ...entryOf(file), action: 'create' });
  return sortedFiles(entries.values());
}
