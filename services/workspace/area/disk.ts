// Reads and writes the files of a work area. File names are treated as bytes, and writes never follow a symlink.
import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { dirname } from 'node:path';
import { MAX_BLOB_BYTES } from '../../../events/blob-limit.js';
import { hasEscapedBytes, textToBytes } from '../../../events/byte-text.js';
import type { Hash } from '../../../events/hash.js';
import { hashFromBytes, sha256 } from '../../../events/hash.js';
import { parentsOf } from '../../../events/paths.js';
import { codeOf } from '../../../events/problem.js';
import type { LineEnds } from '../../../protocols/git/line-ends.js';
import { examineText, withLf } from '../../../protocols/git/line-ends.js';
import type { Upload } from '../../client/project.js';
import type { AreaState } from './area-state.js';
import { attributesIn } from './git/attributes.js';
import { commitAt } from './git/repository.js';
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

/** Reads a file's raw bytes in pieces. A symlink's contents are its target path, and a submodule's its commit. */
export function* piecesOf(directory: string, path: string): Generator<Buffer> {
  const full = fullPath(directory, path);
  const stat = fs.lstatSync(full);
  if (stat.isSymbolicLink()) return yield fs.readlinkSync(full, 'buffer');
  if (stat.isDirectory()) return yield Buffer.from(commitAt(`${directory}/${path}`) ?? '');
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

/** How git would convert the line ends of a regular file that has a CR in it. Undefined if it would not. */
function normalisationOf(directory: string, path: string, pieces: () => Iterable<Buffer>): LineEnds | undefined {
  const lineEnds = attributesIn(directory).lineEnds(path);
  return lineEnds?.detects && examineText(pieces()).isBinary ? undefined : lineEnds;
}

/** Reads a file as it would be recorded, with its line ends normalised, unless its raw bytes have the hash `blob`. */
export function readContents(directory: string, path: string, blob?: Hash): Buffer {
  const raw = Buffer.concat([...piecesOf(directory, path)]);
  const mayConvert = raw.includes('\r\n') && statOf(directory, path)?.isFile() && sha256(raw) !== blob;
  return mayConvert && normalisationOf(directory, path, () => [raw]) ? Buffer.concat([...withLf([raw])]) : raw;
}

export interface OnDisk extends Contents {
  readonly size: number;
  readonly changedAt: number;
  /** The file's stat stamp. Undefined while the file is so new that another edit might not change its timestamps. */
  readonly stamp: number | undefined;
  /** The bytes on disk, if `blob` and `size` are those after normalising line ends. `isDetected` means `text=auto`. */
  readonly raw?: { readonly blob: Hash; readonly size: number; readonly isDetected: boolean } | undefined;
}

/** The same file, with its line ends as they are on disk. */
export const asOnDisk = ({ raw, ...disk }: OnDisk): OnDisk =>
  raw ? { ...disk, blob: raw.blob, size: raw.size } : disk;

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

/**
 * A submodule's stamp stands for the commit that was last seen in it. A checkout changes only the recorded commit, so a
 * submodule counts as edited only once the user has moved it from there.
 */
function submoduleAt(directory: string, path: string, known?: Placed): OnDisk | undefined {
  const commit = commitAt(`${directory}/${path}`);
  const stamp = commit === undefined ? undefined : Number.parseInt(sha256(commit).slice(0, 13), 16);
  const isMoved = commit !== undefined && (!known || (known.stamp !== undefined && known.stamp !== stamp));
  const blob = isMoved ? sha256(commit) : known?.blob;
  return blob && { blob, mode: 'submodule', size: commit?.length ?? 0, changedAt: 0, stamp };
}

function digestOf(pieces: Iterable<Buffer>): { blob: Hash; size: number; hasCr: boolean } {
  const hash = createHash('sha256');
  let size = 0;
  let hasCr = false;
  for (const piece of pieces) {
    hash.update(piece);
    size += piece.length;
    hasCr ||= piece.includes(13);
  }
  return { blob: hashFromBytes(hash.digest()), size, hasCr };
}

/**
 * Hashes the file at a path as it would be recorded, or returns undefined if there is none. Skips reading if the stamp
 * matches `known`.
 */
export function fingerprint(directory: string, path: string, known?: Placed): OnDisk | undefined {
  const stat = statOf(directory, path);
  // A submodule that was never checked out here cannot have been deleted.
  if (known?.mode === 'submodule' && (stat ? stat.isDirectory() : known.stamp === undefined))
    return submoduleAt(directory, path, known);
  if (stat === undefined || !(stat.isFile() || stat.isSymbolicLink())) return undefined;
  const stamp = settledStampOf(stat);
  const { size, ctimeMs: changedAt } = stat;
  const standsIn =
    known?.link !== undefined && stat.isSymbolicLink() && fs.readlinkSync(fullPath(directory, path)) === known.link;
  if (known && (standsIn || (stamp !== undefined && stamp === known.stamp)))
    return { blob: known.blob, mode: known.mode, size, changedAt, stamp };
  const mode = stat.isSymbolicLink() ? 'symlink' : stat.mode & 0o111 ? 'executable' : 'plain';
  // A file that is too large to record is not read. Its stamp tells its versions apart.
  if (size > MAX_BLOB_BYTES) return { blob: sha256(`too large ${stampOf(stat)}`), mode, size, changedAt, stamp };
  const pieces = (): Iterable<Buffer> => piecesOf(directory, path);
  const raw = digestOf(pieces());
  const disk: OnDisk = { blob: raw.blob, mode, size, changedAt, stamp };
  // A file that has exactly the recorded bytes is not edited, whatever its attributes say.
  const mayConvert = raw.hasCr && stat.isFile() && raw.blob !== known?.blob;
  const lineEnds = mayConvert ? normalisationOf(directory, path, pieces) : undefined;
  if (lineEnds === undefined) return disk;
  const normal = digestOf(withLf(pieces()));
  return { ...disk, blob: normal.blob, size: normal.size, raw: { blob: raw.blob, size, isDetected: lineEnds.detects } };
}

/** Like `fingerprint`, for a path that is about to be added. A git repository there becomes a submodule. */
export const fingerprintNew = (directory: string, path: string): OnDisk | undefined =>
  statOf(directory, path)?.isDirectory() ? submoduleAt(directory, path) : fingerprint(directory, path);

export const same = (left: { blob: Hash | null; mode: string } | null | undefined, right: typeof left): boolean =>
  (left?.blob ?? null) === (right?.blob ?? null) && (!left?.blob || left.mode === right?.mode);

/** Whether the file on disk was written by a build or test, rather than by the user. */
export const isRewritten = ({ ran }: AreaState, placed: Placed | undefined, disk: OnDisk | undefined): boolean =>
  disk !== undefined &&
  (disk.blob === placed?.rewritten ||
    (placed?.source !== undefined && ran !== undefined && ran.from <= disk.changedAt && disk.changedAt <= ran.to));

export const uploadFrom = (directory: string, path: string, disk: OnDisk, base?: Hash | null): Upload => ({
  hash: disk.blob,
  size: disk.size,
  base,
  open: () => (disk.raw ? withLf(piecesOf(directory, path)) : piecesOf(directory, path)),
});

/** Finds a file or symlink that is where one of the path's parent directories should be. */
export function obstacleAbove(directory: string, path: string): string | undefined {
  return parentsOf(path).find((parent) => statOf(directory, parent)?.isDirectory() === false);
}

export function makeParents(directory: string, path: string): void {
  if (path.includes('/')) fs.mkdirSync(fullPath(directory, dirname(path)), { recursive: true });
}

/** Picks a mode that keeps the new file as private as the one that it replaces. */
export function permissionsFor(directory: string, path: string, mode: Placed['mode']): number {
  const old = statOf(directory, path);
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
      const file = fs.openSync(temporary, 'wx', permissionsFor(directory, path, mode));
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
