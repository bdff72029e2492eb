// A bundle on disk: one that the auditor names, or one that a site sends into a file that has no name.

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
  return (offset, length) => {
    if (offset < start || offset + length > start + window.length) {
      // Only reading in order gains by reading ahead.
      const ahead = offset >= start && offset <= start + window.length ? WINDOW_BYTES : 0;
      // A new buffer, since what was given out earlier may still be in use.
      const fresh = Buffer.allocUnsafe(Math.max(0, Math.min(Math.max(length, ahead), size - offset)));
      start = offset;
      window = fresh.subarray(0, readSync(file, fresh, 0, fresh.length, offset));
    }
    return window.subarray(offset - start, offset - start + length);
  };
}

/** Gives the file's descriptor. */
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

export function namelessFile(): number {
  const path = join(tmpdir(), `aegis-${randomUUID()}`);
  const file = openSync(path, 'wx+', 0o600);
  // So that no copy of the source outlives this process, however it ends.
  unlinkSync(path);
  return file;
}
