// Questions about the edits of a patch, for code that does not look inside hunks.
import { createHash } from 'node:crypto';
import { ByteBuilder } from '../../events/byte-builder.js';
import { type Hash, hashFromBytes } from '../../events/hash.js';
import { HunkLines, someHunk } from './packed-hunks.js';
import type { FilePatch } from './types.js';

const LF = 0x0a;
const CR = 0x0d;
const BATCH_BYTES = 64 * 1024;

/**
 * Hashes the names and lines of a patch, but not its line ends or positions. Stored UUIDs are derived from this, so it
 * must stay the hash of the JSON `[names, lines]`, with each line's bytes read as latin1.
 */
export function digestOfEdits(files: readonly FilePatch[]): Hash {
  const names = files.map(({ oldPath, newPath, newId, newMode }) => [oldPath, newPath, newId, newMode]);
  const hash = createHash('sha256').update(`[${JSON.stringify(names)},[`);
  let separator = '';
  for (const batch of batchesOfLines(files)) {
    hash.update(separator + JSON.stringify(batch.toString('latin1', 0, batch.length - 1).split('\n')).slice(1, -1));
    separator = ',';
  }
  return hashFromBytes(hash.update(']]').digest());
}

/** Each line has its mark, and ends in LF alone. A batch is overwritten by the next. */
function* batchesOfLines(files: readonly FilePatch[]): Generator<Buffer> {
  const batch = new ByteBuilder();
  for (const { hunks } of files) {
    for (const { body } of hunks) {
      for (const line = new HunkLines(body); line.next(); ) {
        const lineEnd = body[line.end - 1] !== LF ? '' : body[line.end - 2] === CR ? '\r\n' : '\n';
        batch.add(body, line.start - 1, line.end - lineEnd.length);
        batch.addLatin1('\n');
        if (batch.length < BATCH_BYTES) continue;
        yield batch.bytes();
        batch.length = 0;
      }
    }
  }
  if (batch.length > 0) yield batch.bytes();
}

/** Whether a hunk only removes lines, and has no context. Its reverse fits anywhere. */
export const removesWithoutContext = ({ hunks }: FilePatch): boolean =>
  someHunk(hunks, ({ afterCount }) => afterCount === 0);
