// Views of file contents, diffs, directories and annotations.
import { isUtf8 } from 'node:buffer';
import { z } from 'zod';
import { bytesToText } from '../../../../events/byte-text.js';
import { hash, list, number } from '../../../../events/commands/parts.js';
import { EMPTY_BLOB, type Hash } from '../../../../events/hash.js';
import { entriesAt, fileAt, filesUnder, isKnownRoot } from '../../../../events/history/tree.js';
import { diffLines, splitLines } from '../../../../events/merge/line-diff.js';
import type { TreeFile } from '../../../../events/model/types.js';
import { Problem } from '../../../../events/problem.js';
import { MAX_TEXT_BYTES } from '../../../../events/text-blob.js';
import type { BlobPair, Comparison, Contents, EntryView, ProjectViews } from '../../../../protocols/api/web-views.js';
import { fitsPattern, folded, termsOf } from '../../../../protocols/search-text.js';
import { annotate } from '../../../reader/annotate.js';
import { type BlobSource, readText } from '../../../reader/blobs.js';
import { QUERIES } from '../../../reader/queries/index.js';
import { found, type Reader } from '../../../reader/queries/reader.js';
import { rebasedText } from '../../../reader/rebased.js';
import { readOnlyProjectOf } from '../../site/opened.js';
import type { ViewContext, Views } from './view.js';

const MAX_SHOWN_BYTES = 8 * 1024 * 1024;
const ENTRIES_PER_PAGE = 200;
const MAX_PAIRS = 100;

async function showable(blobs: BlobSource, blob: Hash | null): Promise<Buffer | Exclude<Contents, { text: string }>> {
  if (blob === null || blob === EMPTY_BLOB) return Buffer.alloc(0);
  const size = blobs.sizeOf(blob);
  if (size === undefined) return { absent: 'erased' };
  if (size > MAX_SHOWN_BYTES) return { absent: 'too large' };
  const bytes = await blobs.read(blob);
  return bytes.includes(0) ? { absent: 'binary' } : bytes;
}

const encodingOf = (...files: Buffer[]): { notUtf8?: true } =>
  files.every((bytes) => isUtf8(bytes)) ? {} : { notUtf8: true };

async function oldSideOf(blobs: BlobSource, { before, rebase }: BlobPair): ReturnType<typeof showable> {
  const edited = await showable(blobs, before);
  if (rebase === undefined || 'absent' in edited) return edited;
  const from = await showable(blobs, rebase.from);
  const onto = await showable(blobs, rebase.onto);
  return 'absent' in from || 'absent' in onto ? edited : Buffer.from(rebasedText(from, edited, onto).bytes);
}

async function compare(blobs: BlobSource, pair: BlobPair): Promise<Comparison> {
  const before = await oldSideOf(blobs, pair);
  const after = await showable(blobs, pair.after);
  if ('absent' in after) return after;
  if ('absent' in before) return before;
  return {
    before: bytesToText(before),
    after: bytesToText(after),
    hunks: diffLines(splitLines(before), splitLines(after)),
    ...encodingOf(before, after),
  };
}

async function countLines(blobs: BlobSource, pair: BlobPair) {
  const compared = await compare(blobs, pair);
  if ('absent' in compared) return null;
  return {
    added: compared.hunks.reduce((sum, hunk) => sum + hunk.afterEnd - hunk.afterStart, 0),
    removed: compared.hunks.reduce((sum, hunk) => sum + hunk.beforeEnd - hunk.beforeStart, 0),
  };
}

async function entryView(reader: Reader, [name, file]: readonly [string, TreeFile | null]): Promise<EntryView> {
  const [version] = file ? await QUERIES.fileHistory.run(reader, { heads: file.heads, limit: 1 }) : [];
  return { name, file, size: file && (reader.blobs.sizeOf(file.blob) ?? null), change: version?.change ?? null };
}

const knownRoot = ({ state }: Reader, root: string): string =>
  found(isKnownRoot(state, root) ? root : undefined, 'tree');

async function annotation(context: ViewContext, { root, path }: ProjectViews['annotation'][0]) {
  const { reader } = context;
  const file = found(fileAt(reader.state, knownRoot(reader, root), path), 'file');
  const bytes = await showable(reader.blobs, file.blob);
  if ('absent' in bytes) throw new Problem(`the file cannot be annotated: it is ${bytes.absent}`, 'See its history.');
  const { writers } = await annotate(await readOnlyProjectOf(context), file.heads, bytes, (line) => line);
  const runs: ProjectViews['annotation'][1] = [];
  for (const writer of writers) {
    const last = runs.at(-1);
    const change = writer?.change ?? null;
    if (last && last.change?.id === change?.id) last.lines++;
    else runs.push({ lines: 1, change });
  }
  return runs;
}

/** Files whose own name fits come before those that fit by their directory, and an exact name comes first of all. */
async function findFiles(reader: Reader, { root, text, skip }: ProjectViews['findFiles'][0]) {
  const terms = termsOf(text);
  const ranks: [TreeFile[], TreeFile[], TreeFile[]] = [[], [], []];
  for (const file of filesUnder(reader.state, knownRoot(reader, root))) {
    const path = folded(file.path);
    const fits = (within: string) => terms.every((term) => fitsPattern(within, term));
    if (!fits(path)) continue;
    const name = path.slice(path.lastIndexOf('/') + 1);
    ranks[terms.includes(name) ? 0 : fits(name) ? 1 : 2].push(file);
  }
  const all = ranks.flat();
  const page = all.slice(skip, skip + ENTRIES_PER_PAGE);
  return { entries: await Promise.all(page.map((file) => entryView(reader, [file.path, file]))), total: all.length };
}

const pair = z.object({
  before: hash.nullable(),
  after: hash.nullable(),
  rebase: z.object({ from: hash, onto: hash }).optional(),
});
const place = { root: z.string().max(64), path: z.string().max(4096) };

export const fileViews: Views<
  'text' | 'contents' | 'comparison' | 'lineCounts' | 'entry' | 'annotation' | 'findFiles'
> = {
  text: {
    args: z.object({ blob: hash }),
    run({ reader: { blobs } }, { blob }) {
      if ((blobs.sizeOf(blob) ?? 0) <= MAX_TEXT_BYTES) return readText(blobs, blob);
      throw new Problem('that blob is too large to be a text', 'Fetch it as a file, from blobs/fetch.');
    },
  },
  contents: {
    args: z.object({ blob: hash }),
    async run({ reader }, { blob }) {
      const bytes = await showable(reader.blobs, blob);
      return 'absent' in bytes ? bytes : { text: bytesToText(bytes), ...encodingOf(bytes) };
    },
  },
  comparison: { args: pair, run: ({ reader }, args) => compare(reader.blobs, args) },
  lineCounts: {
    args: z.object({ pairs: list(pair, MAX_PAIRS) }),
    async run({ reader }, { pairs }) {
      const counts = [];
      for (const each of pairs) counts.push(await countLines(reader.blobs, each));
      return counts;
    },
  },
  entry: {
    args: z.object({ ...place, skip: number }),
    async run({ reader }, { root, path, skip }) {
      const file = fileAt(reader.state, knownRoot(reader, root), path);
      if (file) return { file };
      const all = found(entriesAt(reader.state, root, path), 'file or directory');
      const page = all
        .toSorted(([, left], [, right]) => Number(left !== null) - Number(right !== null))
        .slice(skip, skip + ENTRIES_PER_PAGE);
      return { entries: await Promise.all(page.map((entry) => entryView(reader, entry))), total: all.length };
    },
  },
  findFiles: {
    args: z.object({ root: place.root, text: z.string().max(200), skip: number }),
    run: ({ reader }, args) => findFiles(reader, args),
  },
  annotation: { args: z.object(place), run: annotation },
};
