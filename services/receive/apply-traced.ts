// Applies a patch of ours by its lineage. Where the sender's files can be rebuilt exactly, they are then merged as a
// package's are, which follows renames and gives ordinary conflicts.
import { type Hash, sha256 } from '../../events/hash.js';
import type { TreeFile } from '../../events/model/types.js';
import type { FileLineage, Lineage } from '../../protocols/exchange/lineage.js';
import { applyFilePatch, type FilePatch, reverseFilePatch } from '../../protocols/patch/index.js';
import { type Project, uploadOf } from '../client/project.js';
import { appliedExactly, isUndoable, reportOf } from './hunks.js';
import { fileOfLineage, type IncomingFile } from './incoming.js';

const NOTHING = Buffer.alloc(0);

/** What a part gives with no file to apply it to: a new file, or a binary one that it holds whole. */
function heldWhole(part: FilePatch): Buffer | undefined {
  if (part.oldPath === undefined) return appliedExactly(undefined, part);
  return part.binary?.[0]?.kind === 'literal' ? appliedExactly(NOTHING, { ...part, oldId: undefined }) : undefined;
}

/** The files that the sender edited, from the project's contents or from the patch itself. */
async function basesOf(project: Project, parts: readonly FilePatch[], lineage: Lineage): Promise<Map<Hash, Buffer>> {
  const edited = new Set(parts.flatMap(({ oldPath, newPath }) => (newPath === undefined ? [] : oldPath)));
  const bases = await project.readAll(
    lineage.files.map(({ base }) => (edited.has(base?.path) ? base?.blob : undefined)),
  );
  for (const part of parts) {
    const before = part.oldPath === undefined ? undefined : heldWhole(reverseFilePatch(part));
    if (before) bases.set(sha256(before), before);
  }
  return bases;
}

/** The base is not here, so the part is applied to the project's file. */
async function onOwnFile(project: Project, file: IncomingFile, part: FilePatch, now: TreeFile | undefined) {
  const old = now && (await project.read(now.blob, now.path));
  const isDone = old !== undefined && !appliedExactly(old, part) && isUndoable(old, part);
  const { bytes, conflict, notices } =
    isDone || (part.hunks.length === 0 && !part.binary)
      ? { bytes: old ?? NOTHING, conflict: undefined, notices: [] }
      : reportOf(file.path, applyFilePatch(old, part));
  return { file: { ...file, revision: undefined, content: uploadOf(bytes), conflict, applied: true }, notices };
}

/** Undefined if the patch is not the one that the lineage describes, as when someone has edited it. */
export async function applyTraced(
  project: Project,
  parts: readonly FilePatch[],
  lineage: Lineage,
  tree: ReadonlyMap<string, TreeFile>,
): Promise<{ files: IncomingFile[]; notices: string[] } | undefined> {
  const written = new Map(parts.flatMap((part) => (part.newPath === undefined ? [] : [[part.newPath, part]])));
  const byOldPath = new Map<string | undefined, FileLineage>(
    lineage.files.flatMap((file) => (file.base ? [[file.base.path, file]] : [])),
  );
  const touched = new Set(parts.flatMap(({ oldPath, newPath }) => [oldPath, newPath]));
  const isLive = ({ revision }: FileLineage): boolean => revision.blob !== null;
  if (lineage.files.filter(isLive).length !== written.size) return undefined;
  if (parts.some(({ oldPath }) => oldPath !== undefined && !byOldPath.has(oldPath))) return undefined;
  if (!lineage.files.every(({ revision }) => touched.has(revision.path))) return undefined;

  const bases = await basesOf(project, parts, lineage);
  const byUuid = new Map([...tree.values()].map((file) => [file.file, file]));
  const files = lineage.files.filter((each) => !isLive(each)).map(fileOfLineage);
  const notices: string[] = [];
  for (const traced of lineage.files.filter(isLive)) {
    const { base, revision } = traced;
    const part = written.get(revision.path);
    if (part === undefined || (part.newMode ?? revision.mode) !== revision.mode) return undefined;
    const source = byOldPath.get(part.oldPath);
    const old = source?.base && bases.get(source.base.blob);
    const bytes = heldWhole(part) ?? (old && appliedExactly(old, part));
    if (bytes === undefined && old === undefined) {
      const now = source && (byUuid.get(source.revision.file) ?? tree.get(part.oldPath ?? ''));
      const applied = await onOwnFile(project, fileOfLineage(traced), part, now);
      files.push(applied.file);
      notices.push(...applied.notices);
      continue;
    }
    const content = bytes && uploadOf(bytes);
    if (content?.hash !== revision.blob) return undefined;
    const before = base && bases.get(base.blob);
    files.push({ ...fileOfLineage(traced), content, before: before && uploadOf(before) });
  }
  return { files, notices };
}
