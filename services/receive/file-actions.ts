// Works out the action for each incoming file, from the project's file and the base that the two share.
import type { FileEdit } from '../../events/commands/project.js';
import { originOf, sameState, stateOf } from '../../events/history/revision.js';
import type { FileId } from '../../events/ids.js';
import type { FileConflict, Version } from '../../events/merge/conflict.js';
import { needsCopy } from '../../events/merge/file-merge.js';
import { copyOfTheirs, nameBeside } from '../../events/merge/tree-merge.js';
import type { Attribute, FileState, Revision, TreeFile } from '../../events/model/types.js';
import { type Upload, uploadOf } from '../client/project.js';
import { copyOf } from '../workspace/add.js';
import { withConflicts } from '../workspace/checkout/conflicts.js';
import type { Basis, Inquiry } from './basis.js';
import type { Contents } from './contents.js';
import type { IncomingFile } from './incoming.js';
import { mergeContents } from './merge-contents.js';
import { type LiveState, newestAmong } from './past.js';

/** Without a merge base, keep local attributes that the sender lacks, since they may have been added here. */
function withOwnAttributes(sent: FileState, now: FileState): Attribute[] {
  const named = new Set(sent.attributes.map(([name]) => name.toLowerCase()));
  return [...now.attributes.filter(([name]) => !named.has(name.toLowerCase())), ...sent.attributes];
}

/**
 * The file as it was sent, which is the base of the sender's next package. Where it can be, it is the sender's very
 * revision, so that the two sites go on sharing one history.
 */
function revisionAsSent({ file, sent, versions }: Inquiry, uuid: FileId, basis: Basis, result: FileState) {
  const { revision } = file;
  if (file.conflict) return undefined;
  if (basis.includesSender && revision?.file === uuid && sameState(revision, sent)) return revision;
  const [latest] = versions;
  const heads = newestAmong(versions, () => true).map(({ id }) => id);
  const parents = sameState(sent, result) ? heads : (basis.parents ?? []);
  return { file: uuid, ...sent, parents: parents.toSorted(), depth: (latest?.depth ?? 0) + 1 } satisfies Revision;
}

export class FileActions {
  readonly put: FileEdit[] = [];
  readonly uploads: Upload[] = [];
  readonly notices: string[] = [];
  private readonly uncopied: [theirs: Version, FileConflict][] = [];
  private readonly contents: Contents;

  constructor(contents: Contents) {
    this.contents = contents;
  }

  private add(edit: FileEdit, conflicts: readonly FileConflict[]): void {
    const blobs = [edit.blob, edit.sent?.blob, ...conflicts.map(({ theirs }) => theirs?.blob)];
    this.uploads.push(...this.contents.uploadsOf(blobs, edit.origin?.blob ?? undefined));
    this.put.push(withConflicts(edit, conflicts));
  }

  /** The conflict of a file with hunks that did not apply. */
  private rejected({ conflict }: IncomingFile, path: string, now?: TreeFile): FileConflict[] {
    if (conflict === undefined) return [];
    const ours = now ? { blob: now.blob } : null;
    const theirs = { blob: this.contents.add(conflict.applied) };
    return [{ kind: 'text', path, ours, theirs, marks: conflict.marks }];
  }

  /** The tree lacks the file. A base of null means that the sender lacked it too. */
  create(inquiry: Inquiry, uuid: FileId | null, basis: Basis): void {
    const { file, sent } = inquiry;
    const { blobs, state } = basis;
    const isEvery = (blob: FileState['blob']): boolean => blobs.length > 0 && blobs.every((each) => each === blob);
    if (isEvery(sent.blob) && (state?.path ?? sent.path) === sent.path) return;
    const conflicts = this.rejected(file, sent.path);
    if (!isEvery(null)) conflicts.push({ kind: 'remove-edit', path: sent.path, ours: null, theirs: {} });
    const asSent = uuid === null ? undefined : revisionAsSent(inquiry, uuid, basis, sent);
    this.add({ file: uuid, ...sent, action: 'create', origin: null, sent: asSent }, conflicts);
  }

  remove(inquiry: Inquiry, now: TreeFile, basis: Basis): void {
    const { blobs, state } = basis;
    if (blobs.length > 0 && blobs.every((blob) => blob === null)) return;
    const isUnchanged =
      blobs.length > 0 && blobs.every((blob) => blob === now.blob) && (state?.path ?? now.path) === now.path;
    const result = isUnchanged ? { ...stateOf(now), blob: null } : now;
    const removal = { ...inquiry, sent: inquiry.file.revision ? inquiry.sent : { ...stateOf(now), blob: null } };
    const edit = { ...copyOf(now), sent: revisionAsSent(removal, now.file, basis, result) };
    if (isUnchanged) this.add({ ...edit, action: 'remove', blob: null }, []);
    else this.add(edit, [{ kind: 'remove-edit', path: now.path, ours: {}, theirs: null }]);
  }

  async modify(inquiry: Inquiry, sent: LiveState, now: TreeFile, basis: Basis): Promise<void> {
    const { file } = inquiry;
    const old = basis.state;
    const oldPath = old?.path ?? file.from ?? (file.action === 'create' ? now.path : file.path);
    const kept = <Field extends 'mode' | 'usage' | 'attributes'>(field: Field): FileState[Field] =>
      JSON.stringify(old?.[field]) === JSON.stringify(sent[field]) ? now[field] : sent[field];
    const path = sent.path === oldPath ? now.path : sent.path;
    const conflicts = this.rejected(file, path, now);
    if (oldPath !== now.path && oldPath !== sent.path && now.path !== sent.path)
      conflicts.push({ kind: 'rename', path, ours: { path: now.path }, theirs: { path: sent.path } });

    const theirs = { path, mode: kept('mode'), blob: sent.blob };
    const ours = { path, mode: now.mode, blob: now.blob };
    const isSettled = sent.blob === now.blob || sent.usage === 'build';
    const merged = isSettled
      ? { result: theirs, conflicts: [] }
      : await mergeContents(ours, theirs, basis, this.contents);
    const { bytes, ...version } = { bytes: undefined, ...merged.result };
    if (bytes) this.contents.add(uploadOf(bytes));
    conflicts.push(...merged.conflicts);
    for (const conflict of merged.conflicts.filter(needsCopy)) this.uncopied.push([theirs, conflict]);

    const attributes = old?.attributes ? kept('attributes') : withOwnAttributes(sent, now);
    const state = { ...version, usage: kept('usage'), attributes };
    if (sameState(state, now) && conflicts.length === 0) return;
    if (bytes && merged.conflicts.length === 0) this.notices.push(`${path} has moved on here, so the edits are merged`);
    const asSent = revisionAsSent(inquiry, now.file, basis, state);
    this.add({ file: now.file, ...state, action: 'modify', origin: originOf(now), sent: asSent }, conflicts);
  }

  /** Puts the sender's version beside each file that cannot hold conflict marks. */
  addCopies(tree: ReadonlyMap<string, TreeFile>): void {
    const planned = new Set(this.put.map(({ path }) => path));
    for (const [theirs, conflict] of this.uncopied) {
      const path = nameBeside(theirs.path, (each) => tree.has(each) || planned.has(each));
      const { conflicts, ...copy } = copyOfTheirs(theirs, conflict, path);
      this.add({ ...copy, file: null, action: 'create', origin: null, usage: 'source', attributes: [] }, conflicts);
    }
  }
}
