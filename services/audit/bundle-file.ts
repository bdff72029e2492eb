// Reads a bundle from disk: a file that the auditor names, or an unlinked temporary file that a site's bundle is saved
// to.

import { randomUUID } from 'node:crypto';
import { fstatSync, openSync, readSync, statSync, unlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { messageOf, Problem } from '../../events/problem.js';
import type { ReadAt } from '../../protocols/bundle/format.js';

const WINDOW_BYTES = 1024 * 1024;

export function readerOf(file: number): ReadAt {
  const { size } = fstatSync(file);
  let start = 0;
  let window = Buffer.alloc(0);
  const read: ReadAt = (offset, length) => {
    if (offset < start || offset + length > start + window.length) {
      // Read-ahead only helps sequential reads.
      const ahead = offset >= start && offset <= start + window.length ? WINDOW_BYTES : 0;
      // Allocate a new buffer, since callers may still be using slices of the old one.
      const fresh = Buffer.allocUnsafe(Math.max(0, Math.min(Math.max(length, ahead), size - offset)));
      start = offset;
      window = fresh.subarray(0, readSync(file, fresh, 0, fresh.length, offset));
    }
    return window.subarray(offset - start, offset - start + length);
  };
  return Object.assign(read, { descriptor: file });
}

/** Returns the file descriptor. */
export function openBundle(path: string): number {
  try {
    if (!statSync(path).isFile()) throw new Error('it is not a plain file');
    return openSync(path, 'r');
  } catch (error) {
    throw new Problem(
      `cannot read ${path}: ${messageOf(error)}`,
      'Make a bundle: aegis audit bundle -p PROJECT -o FILE',
    );
  }
}

/** The file stays open until the process ends. */
export const openBundleFile = (path: string): ReadAt => readerOf(openBundle(path));

export async function spool(file: number, bundle: AsyncIterable<Uint8Array>): Promise<ReadAt> {
  for await (const piece of bundle) writeFileSync(file, piece);
  return readerOf(file);
}

export function unlinkedTempFile(): number {
  const path = join(tmpdir(), `aegis-${randomUUID()}`);
  const file = openSync(path, 'wx+', 0o600);
  // Unlink the file at once, so that no copy of the project's source is left behind even if this process is killed.
  unlinkSync(path);
  return file;
}
