// Merges the versions of one file for a developer. A conflict still gives a result, from which it can be settled.
import { EMPTY_BLOB, type Hash, sha256 } from '../hash.js';
import { classifyFile } from './classify.js';
import { type Choice, type FileConflict, isRegular, type ReadBlobs, type Side, type Version } from './conflict.js';
import { type MergeInputs, standardMarks, toolMarks } from './conflict-marks.js';
import type { Paired } from './pair-files.js';
import { mergeText } from './text-merge.js';

export interface FileMergeOptions {
  readonly read: ReadBlobs;
  /** What conflict marks call each side. */
  readonly labels: Readonly<Record<Side, string>>;
  /** A project's own merge tool for text. If it returns undefined, the built-in merge is used. */
  readonly tool?: ((inputs: MergeInputs) => Promise<Uint8Array | undefined>) | undefined;
}

export interface MergedVersion extends Version {
  /** Set if the merge made these contents, so that they are not stored yet. */
  readonly bytes?: Uint8Array | undefined;
}

export interface FileOutcome {
  /** Undefined if the file is removed. */
  readonly result: MergedVersion | undefined;
  readonly conflicts: readonly FileConflict[];
}

type State = Omit<Version, 'blob'> & { readonly blob: Hash | null };
type Both = Paired<Version> & Record<Side, Version>;

const stateOf = ({ path, mode, blob }: Version): Version => ({ path, mode, blob });
const typeOf = (file: Version): string => (isRegular(file) ? 'file' : file.mode);

/** Their contents are not in the result of such a conflict, so they must be put beside it. */
export const needsCopy = ({ kind }: FileConflict): boolean => kind === 'binary' || kind === 'type';

function conflictOver(kind: FileConflict['kind'], path: string, file: Both, choice: (side: Version) => Choice) {
  return { kind, path, ours: choice(file.ours), theirs: choice(file.theirs) };
}

async function mergeContents(file: Both, merged: Version, options: FileMergeOptions): Promise<FileOutcome> {
  const { read, labels, tool } = options;
  const conflict = conflictOver('text', merged.path, file, ({ blob }) => ({ blob }));
  const unmergeable: FileOutcome = { result: merged, conflicts: [{ ...conflict, kind: 'binary' }] };
  if (!isRegular(merged)) return unmergeable;
  const baseBlob = file.base && isRegular(file.base) ? file.base.blob : EMPTY_BLOB;
  const blobs = await read([baseBlob, file.ours.blob, file.theirs.blob]);
  const bytesOf = (blob: Hash) => (blob === EMPTY_BLOB ? new Uint8Array() : blobs.get(blob));
  const base = bytesOf(baseBlob);
  const ours = bytesOf(file.ours.blob);
  const theirs = bytesOf(file.theirs.blob);
  if (!base || !ours || !theirs) return unmergeable;
  const own = mergeText(base, ours, theirs, { left: labels.ours, right: labels.theirs });
  if (own.binary) return unmergeable;

  const output = await tool?.({ base, ours, theirs });
  const bytes = output ?? own.bytes;
  const result = { ...merged, blob: sha256(bytes), bytes };
  if (output === undefined && own.conflicts === 0) return { result, conflicts: [] };
  const marks = output
    ? toolMarks(output, { base, ours, theirs }, own.conflicts > 0)
    : standardMarks(bytes, [labels.ours, labels.theirs], own.conflicts);
  return { result, conflicts: marks.length === 0 ? [] : [{ ...conflict, marks }] };
}

/** One side made a file into a link, say, and the other did anything else to it. */
function disputesType({ base, ours, theirs }: Both): boolean {
  const isChanged = (side: Version) => side.path !== base?.path || side.mode !== base.mode || side.blob !== base.blob;
  return typeOf(ours) !== typeOf(theirs) && isChanged(ours) && isChanged(theirs);
}

export async function mergeFile(file: Paired<Version>, options: FileMergeOptions): Promise<FileOutcome> {
  const { base, ours, theirs } = file;
  const present = ours ?? theirs;
  if (present === undefined) return { result: undefined, conflicts: [] };
  if (base === undefined && !(ours && theirs)) return { result: stateOf(present), conflicts: [] };
  const sideOf = (side: Version | undefined): State => (side ? stateOf(side) : { ...stateOf(present), blob: null });
  const { state, disputes } = classifyFile<State>(base && stateOf(base), sideOf(ours), sideOf(theirs));
  if (state.blob === null) return { result: undefined, conflicts: [] };
  const merged = { ...state, blob: state.blob };
  const { path } = merged;
  if (!ours || !theirs) {
    const conflict = { kind: 'remove-edit', path, ours: ours ? {} : null, theirs: theirs ? {} : null } as const;
    return { result: merged, conflicts: [conflict] };
  }

  const both = { base, ours, theirs };
  const conflicts: FileConflict[] = [];
  if (disputes.includes('rename')) conflicts.push(conflictOver('rename', path, both, (side) => ({ path: side.path })));
  if (disputesType(both)) {
    conflicts.push(conflictOver('type', path, both, ({ mode, blob }) => ({ mode, blob })));
    return { result: { ...stateOf(ours), path }, conflicts };
  }
  if (disputes.includes('properties')) conflicts.push(conflictOver('properties', path, both, ({ mode }) => ({ mode })));
  if (!disputes.includes('contents')) return { result: merged, conflicts };
  const contents = await mergeContents(both, merged, options);
  return { result: contents.result, conflicts: [...conflicts, ...contents.conflicts] };
}
