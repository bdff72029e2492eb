// Turns the proposals for a resolution into a change's files, each with the conflicts that its developer must settle.
import type { FileEdit } from '../../../events/commands/project.js';
import type { Hash } from '../../../events/hash.js';
import { type FileId, newUuid } from '../../../events/ids.js';
import type { Choice, FileConflict, ReadBlobs, Version } from '../../../events/merge/conflict.js';
import { mergeFile, needsCopy } from '../../../events/merge/file-merge.js';
import { copyOfTheirs, nameBeside } from '../../../events/merge/tree-merge.js';
import type { FileState } from '../../../events/model/types.js';
import type { Proposal } from '../../../events/replication/resolution.js';
import { MAX_MERGE_BYTES } from '../../reader/facts.js';
import type { Content } from '../../storage/content/content.js';

const LABELS = { ours: 'this site', theirs: 'received' };

const versionOf = (state: FileState | undefined): Version | undefined =>
  state?.blob ? { path: state.path, mode: state.mode, blob: state.blob } : undefined;

const readerOf =
  (content: Content): ReadBlobs =>
  async (blobs) => {
    const found = new Map<Hash, Uint8Array>();
    for (const blob of blobs)
      if ((content.sizeOf(blob) ?? Infinity) <= MAX_MERGE_BYTES) found.set(blob, await content.read(blob));
    return found;
  };

async function filesFor(content: Content, proposal: Proposal, isTaken: (path: string) => boolean): Promise<FileEdit[]> {
  const { edit, sides, setAside } = proposal;
  const ours = versionOf(sides?.ours);
  const theirs = versionOf(sides?.theirs);
  const outcome = await mergeFile(
    { base: versionOf(sides?.base), ours, theirs },
    { read: readerOf(content), labels: LABELS },
  );
  const { result } = outcome;
  const conflicts: FileConflict[] = [...outcome.conflicts];
  // Sites also disagree about usages and attributes, and about files whose common ancestors are in conflict themselves.
  if (sides && conflicts.length === 0 && sides.kind !== 'text') {
    const choiceOf = (side: Version | undefined): Choice =>
      side ? (sides.kind === 'rename' ? { path: side.path } : { mode: side.mode }) : null;
    conflicts.push({ kind: sides.kind, path: edit.path, ours: choiceOf(ours), theirs: choiceOf(theirs) });
  }
  if (setAside) conflicts.push(setAside);
  if (result?.bytes) await content.stage(result.bytes, ours?.blob);
  const contents = result && { mode: result.mode, blob: result.blob };
  const file = { ...edit, ...contents, ...(conflicts.length > 0 && { conflicts }) };
  const opaque = conflicts.find(needsCopy);
  if (opaque === undefined || theirs === undefined) return [file];
  const copy = copyOfTheirs(theirs, opaque, nameBeside(edit.path, isTaken));
  return [file, { ...copy, file: newUuid<FileId>(), action: 'create', origin: null, usage: 'source', attributes: [] }];
}

/** `isInBaseline` says whether a path is taken there. New contents are staged in `content`. */
export async function filesOfResolution(
  content: Content,
  proposals: readonly Proposal[],
  isInBaseline: (path: string) => boolean,
): Promise<FileEdit[]> {
  const proposed = new Set(proposals.map(({ edit }) => edit.path));
  const isTaken = (path: string): boolean => proposed.has(path) || isInBaseline(path);
  return (await Promise.all(proposals.map((proposal) => filesFor(content, proposal, isTaken)))).flat();
}
