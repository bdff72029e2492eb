// Pairs a work area's deleted files with its new ones, as git would.
import type { Hash } from '../../../events/hash.js';
import type { ReadBlobs } from '../../../events/merge/conflict.js';
import { pairRenames } from '../../../events/merge/rename-pairs.js';
import type { FileState } from '../../../events/model/types.js';
import type { Project } from '../../client/project.js';
import { comparableBlobs, MAX_MERGED_BYTES } from './comparable.js';
import { type OnDisk, readContents } from './disk.js';

type Blobs = Pick<Project, 'sizes' | 'readAll'>;

/** Reads the new files from the directory, and any other contents from the site. */
export function blobsBeside(project: Blobs, directory: string, made: ReadonlyMap<string, OnDisk>): ReadBlobs {
  const onDisk = new Map([...made].map(([path, disk]) => [disk.blob, { ...disk, path }]));
  return async (blobs) => {
    const stored = await comparableBlobs(project)(blobs.filter((blob) => !onDisk.has(blob)));
    const found = new Map<Hash, Uint8Array>(stored);
    for (const { blob, path, size } of blobs.flatMap((each) => onDisk.get(each) ?? []))
      if (size <= MAX_MERGED_BYTES) found.set(blob, readContents(directory, path));
    return found;
  };
}

/** Maps each new path to the deleted file that it was renamed from. */
export async function findRenames<File extends Pick<FileState, 'path' | 'mode' | 'blob'>>(
  project: Blobs,
  directory: string,
  gone: readonly File[],
  made: ReadonlyMap<string, OnDisk>,
): Promise<Map<string, File>> {
  const removed = gone.flatMap((file) =>
    file.blob ? { path: file.path, mode: file.mode, blob: file.blob, file } : [],
  );
  const added = [...made].map(([path, disk]) => ({ ...disk, path }));
  const pairs = await pairRenames(removed, added, blobsBeside(project, directory, made));
  return new Map([...pairs].map(([{ path }, { file }]) => [path, file]));
}
