// Links or copies one file from another directory.
import {
  constants,
  copyFileSync,
  linkSync,
  lstatSync,
  type PathLike,
  readlinkSync,
  statSync,
  symlinkSync,
  utimesSync,
} from 'node:fs';
import { fullPath } from './disk.js';

export interface Mirror {
  readonly directory: string;
  readonly how: 'link' | 'symlink' | 'copy';
}

/** Copies a file with its permissions, or a symlink as a symlink. */
export function copyExactly(source: PathLike, target: PathLike): void {
  if (lstatSync(source).isSymbolicLink()) symlinkSync(readlinkSync(source, 'buffer'), target);
  else copyFileSync(source, target, constants.COPYFILE_FICLONE);
}

/** Returns false if the file system refuses, as it does for a link to another one. */
export function tryHardLink(source: PathLike, target: PathLike): boolean {
  try {
    linkSync(source, target);
    return true;
  } catch {
    return false;
  }
}

export function mirrorFile(from: Mirror, path: string, target: PathLike, { keepTime }: { keepTime: boolean }): void {
  const source = fullPath(from.directory, path);
  if (from.how === 'symlink') return symlinkSync(source, target);
  if (from.how === 'link' && tryHardLink(source, target)) return;
  copyFileSync(source, target, constants.COPYFILE_FICLONE);
  const { atimeMs, mtimeMs } = statSync(source);
  if (keepTime) utimesSync(target, atimeMs / 1000, mtimeMs / 1000);
}
