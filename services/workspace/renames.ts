// Pairs deleted files with new ones that have the same or similar contents.
import type { FileEdit } from '../../events/commands/project.js';
import type { Hash } from '../../events/hash.js';
import type { Project } from '../client/project.js';
import { type OnDisk, readContents } from './disk.js';

const MAX_RENAME_PAIRS = 10_000;
const MAX_COMPARED_BYTES = 1024 * 1024;

/** Similarity from 0 to 1: the fraction of the longer text's bytes that are in lines common to both. */
function similarity(left: Buffer, right: Buffer): number {
  const lines = new Map<string, number>();
  for (const line of left.toString('latin1').split(/(?<=\n)/)) lines.set(line, (lines.get(line) ?? 0) + 1);
  let shared = 0;
  for (const line of right.toString('latin1').split(/(?<=\n)/)) {
    const count = lines.get(line) ?? 0;
    if (count > 0) shared += line.length;
    lines.set(line, count - 1);
  }
  return shared / Math.max(left.length, right.length, 1);
}

/** Detects renames. Maps each new path to the deleted file that it was renamed from. */
export async function findRenames(
  project: Project,
  directory: string,
  gone: readonly FileEdit[],
  made: ReadonlyMap<string, OnDisk>,
): Promise<Map<string, FileEdit>> {
  const renames = new Map<string, FileEdit>();
  const free = new Set(gone);
  const byBlob = new Map<Hash | null, FileEdit[]>();
  for (const file of gone) byBlob.set(file.blob, [...(byBlob.get(file.blob) ?? []), file]);
  const pair = (path: string, file: FileEdit | undefined): void => {
    if (file === undefined || renames.has(path) || !free.has(file)) return;
    free.delete(file);
    renames.set(path, file);
  };
  for (const [path, { blob, size }] of made) if (size > 0) pair(path, byBlob.get(blob)?.shift());
  const rest = [...made].filter(([path, { size }]) => !renames.has(path) && size <= MAX_COMPARED_BYTES);
  if (rest.length === 0 || free.size * rest.length > MAX_RENAME_PAIRS) return renames;
  const old = await project.readAll([...free].map(({ blob }) => blob));
  const scored = rest.flatMap(([path]) => {
    const bytes = readContents(directory, path);
    return [...free].map((file) => ({
      path,
      file,
      score: similarity((file.blob && old.get(file.blob)) ?? Buffer.alloc(0), bytes),
    }));
  });
  for (const { path, file, score } of scored.sort((left, right) => right.score - left.score))
    if (score >= 0.5) pair(path, file);
  return renames;
}
