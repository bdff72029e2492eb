// Reads and writes the files of a work area. File names are treated as bytes, and writes never follow a symlink.

import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { dirname } from 'node:path';
import { hasEscapedBytes, textToBytes } from '../../events/byte-text.js';
import type { Hash } from '../../events/hash.js';
import { hashFromBytes } from '../../events/hash.js';
import { parentsOf } from '../../events/paths.js';
import { codeOf } from '../../events/problem.js';
import type { Upload } from '../client/project.js';
import type { AreaState } from './area.js';
import type { Contents, Placed } from './manifest.js';
import { markDirty } from './scan-cache.js';

const READ_BYTES = 1024 * 1024;

export const fullPath = (directory: string, path: string): string | Buffer =>
  hasEscapedBytes(path) ? Buffer.concat([Buffer.from(`${directory}/`), textToBytes(path)]) : `${directory}/${path}`;

export function statOf(directory: string, path: string): fs.Stats | undefined {
  try {
    return fs.lstatSync(fullPath(directory, path), { throwIfNoEntry: false });
  } catch (error) {
    if (codeOf(error) === 'ENOTDIR' || codeOf(error) === 'ELOOP') return undefined;
    throw error;
  }
}

/** Reads a file in pieces. A symlink's contents are its target path. */
export function* piecesOf(directory: string, path: string): Generator<Buffer> {
  const full = fullPath(directory, path);
  const stat = fs.lstatSync(full);
  if (stat.isSymbolicLink()) return yield fs.readlinkSync(full, 'buffer');
  const file = fs.openSync(full, 'r');
  try {
    for (;;) {
      const buffer = Buffer.allocUnsafe(Math.min(READ_BYTES, stat.size + 1));
      const count = fs.readSync(file, buffer);
      if (count === 0) return;
      yield buffer.subarray(0, count);
    }
  } finally {
    fs.closeSync(file);
  }
}

export const readContents = (directory: string, path: string): Buffer => Buffer.concat([...piecesOf(directory, path)]);

export interface OnDisk extends Contents {
  readonly size: number;
  readonly changedAt: number;
  /** The file's stat stamp. Undefined while the file is so new that another edit might not change its timestamps. */
  readonly stamp: number | undefined;
}

const facts = new Float64Array(4);
const factWords = new Uint32Array(facts.buffer);

/**
 * Computes a stamp: a non-zero 53-bit hash of a file's size, times and inode, compact enough to load for a whole tree.
 */
export function stampOf({ size, mtimeMs, ctimeMs, ino }: fs.Stats): number {
  facts[0] = size;
  facts[1] = mtimeMs;
  facts[2] = ctimeMs;
  facts[3] = ino;
  let low = 0;
  let high = 0;
  for (let at = 0; at < factWords.length; at++) {
    low = Math.imul(low ^ (factWords[at] as number), 0x9e3779b1);
    high = Math.imul(high ^ (factWords[at] as number), 0x5f356495);
    low ^= low >>> 15;
    high ^= high >>> 13;
  }
  return (high >>> 11) * 2 ** 32 + (low >>> 0) || 1;
}

/** Returns the stamp, or undefined if the file changed too recently for its timestamps to be trusted. */
export function settledStampOf(stat: fs.Stats): number | undefined {
  const tickMs = stat.ctimeMs % 1000 === 0 ? 2500 : 30;
  return Date.now() - stat.ctimeMs > tickMs ? stampOf(stat) : undefined;
}

/** Hashes the file at a path, or returns undefined if there is none. Skips reading if the stamp matches `known`. */
export function fingerprint(directory: string, path: string, known?: Placed): OnDisk | undefined {
  const stat = statOf(directory, path);
  if (known?.mode === 'submodule' && !stat?.isFile()) return { ...known, size: 0, changedAt: 0, stamp: undefined };
  if (stat === undefined || !(stat.isFile() || stat.isSymbolicLink())) return undefined;
  const stamp = settledStampOf(stat);
  const { size, ctimeMs: changedAt } = stat;
  const standsIn =
    known?.link !== undefined && stat.isSymbolicLink() && fs.readlinkSync(fullPath(directory, path)) === known.link;
  if (known && (standsIn || (stamp !== undefined && stamp === known.stamp)))
    return { blob: known.blob, mode: known.mode, size, changedAt, stamp };
  const hash = createHash('sha256');
  for (const piece of piecesOf(directory, path)) hash.update(piece);
  return {
    blob: hashFromBytes(hash.digest()),
    mode: stat.isSymbolicLink() ? 'symlink' : stat.mode & 0o111 ? 'executable' : 'plain',
    size,
    changedAt,
    stamp,
  };
}

export const same = (left: { blob: Hash | null; mode: string } | null | undefined, right: typeof left): boolean =>
  (left?.blob ?? null) === (right?.blob ?? null) && (!left?.blob || left.mode === right?.mode);

/** Whether the file on disk was written by a build or test, rather than by the user. */
export const isRewritten = ({ ran }: AreaState, placed: Placed | undefined, disk: OnDisk | undefined): boolean =>
  disk !== undefined &&
  (disk.blob === placed?.rewritten ||
    (placed?.source !== undefined && ran !== undefined && ran.from <= disk.changedAt && disk.changedAt <= ran.to));

export const uploadFrom = (directory: string, path: string, { blob, size }: OnDisk, base?: Hash | null): Upload => ({
  hash: blob,
  size,
  base,
  open: () => piecesOf(directory, path),
});

/** Finds a file or symlink that is where one of the path's parent directories should be. */
export function obstacleAbove(directory: string, path: string): string | undefined {
  return parentsOf(path).find((parent) => statOf(directory, parent)?.isDirectory() === false);
}

export function makeParents(directory: string, path: string): void {
  if (path.includes('/')) fs.mkdirSync(fullPath(directory, dirname(path)), { recursive: true });
}

/** Picks a mode that keeps the new file as private as the one that it replaces. */
function permissionsFor(full: fs.PathLike, mode: Placed['mode']): number {
  const old = fs.lstatSync(full, { throwIfNoEntry: false });
  let permissions = mode === 'executable' ? 0o777 : 0o666;
  if (!old?.isFile()) return permissions;
  if (!(old.mode & 0o040)) permissions &= ~0o070;
  if (!(old.mode & 0o004)) permissions &= ~0o007;
  return permissions;
}

/** Writes atomically, by rename, so that hard links to the old file keep their contents. */
export async function writeContents(
  directory: string,
  path: string,
  mode: Contents['mode'],
  body: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
): Promise<void> {
  markDirty(directory, path);
  makeParents(directory, path);
  const full = fullPath(directory, path);
  if (mode === 'submodule') {
    fs.mkdirSync(full, { recursive: true });
    return;
  }
  const temporary = fullPath(directory, `${path.slice(0, path.lastIndexOf('/') + 1)}.aegis-${process.pid}.tmp`);
  try {
    if (mode === 'symlink') {
      const pieces: Uint8Array[] = [];
      for await (const piece of body) pieces.push(piece);
      fs.symlinkSync(Buffer.concat(pieces), temporary);
    } else {
      const file = fs.openSync(temporary, 'wx', permissionsFor(full, mode));
      try {
        for await (const piece of body) fs.writeFileSync(file, piece);
      } finally {
        fs.closeSync(file);
      }
    }
    fs.renameSync(temporary, full);
  } catch (error) {
    fs.rmSync(temporary, { force: true });
    throw error;
  }
}

/** Also removes parent directories that become empty, except the current working directory. */
export function removeFile(directory: string, path: string): void {
  if (obstacleAbove(directory, path) !== undefined) return;
  markDirty(directory, path);
  const isDirectory = statOf(directory, path)?.isDirectory();
  if (!isDirectory) fs.rmSync(fullPath(directory, path), { force: true });
  try {
    for (const parent of [...parentsOf(path), ...(isDirectory ? [path] : [])].reverse()) {
      if (`${directory}/${parent}` === process.cwd()) return;
      fs.rmdirSync(fullPath(directory, parent));
    }
  } catch {
    // The directory is not empty.
  }
}
