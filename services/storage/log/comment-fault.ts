// Checks a comment against the texts that the rules cannot read. A bad comment breaks no rule, so the audit skips this.
import type { CommandOf } from '../../../events/commands/project.js';
import { filesOf } from '../../../events/history/change-view.js';
import { blobOnSide, fileOfPlace } from '../../../events/history/places.js';
import { recordOfDigest } from '../../../events/history/versions.js';
import { changes } from '../../../events/model/tables.js';
import type { State } from '../../../events/state/store.js';
import { MAX_TEXT_BYTES } from '../../../events/text-blob.js';
import { counted } from '../../../protocols/counted.js';
import { type BlobSource, readText } from '../../reader/blobs.js';

const MAX_COMMENTED_LINES = 1000;
const LINE_FEED = 0x0a;

async function countLines(pieces: AsyncIterable<Buffer>): Promise<number> {
  let count = 0;
  let last = LINE_FEED;
  for await (const piece of pieces) {
    for (let at = piece.indexOf(LINE_FEED); at !== -1; at = piece.indexOf(LINE_FEED, at + 1)) count++;
    last = piece.at(-1) ?? last;
  }
  return last === LINE_FEED ? count : count + 1;
}

/** Returns what is wrong with a comment that the rules accept. `latest` is the last record so far. */
export async function commentFault(
  { state, blobs, latest }: { state: State; blobs: BlobSource; latest: number },
  { change: id, text, digest, place, replyTo, seenAt }: CommandOf<'AddComment'>,
): Promise<string | undefined> {
  if ((blobs.sizeOf(text) ?? 0) <= MAX_TEXT_BYTES && (await readText(blobs, text)).trim() === '')
    return 'the comment is blank';
  if (place === null || replyTo !== null) return undefined;
  const { path, line, lastLine = line } = place;
  if (line < 1 || lastLine < line) return 'lines are counted from 1, and a range starts with its lower end';
  if (lastLine - line >= MAX_COMMENTED_LINES) return `a comment is about at most ${MAX_COMMENTED_LINES} lines`;
  const record = recordOfDigest(state, changes.need(state, id), digest, seenAt ?? latest);
  if (record === undefined) return 'its digest is not that of the change, or of one of its versions';
  const file = fileOfPlace(filesOf(state.at(record), changes.need(state.at(record), id)), place);
  const blob = file && blobOnSide(file, place);
  if (!blob) return `the change has no ${place.side === 'old' ? 'old side of ' : 'new contents for '}${path}`;
  // An empty file takes a comment at line 1.
  const count = blobs.sizeOf(blob) === undefined ? lastLine : await countLines(blobs.stream(blob));
  return lastLine > Math.max(count, 1) ? `${path} has only ${counted(count, 'line')}` : undefined;
}
