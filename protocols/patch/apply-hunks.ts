// Applies hunks to a file that may have changed since they were made.
import { ByteBuilder } from '../../events/byte-builder.js';
import { endOfLine, LineIndex } from '../../events/merge/line-index.js';
import { LineSearch } from './line-search.js';
import { ADDED, CONTEXT, HunkLines, HunkPacker, REMOVED, reverseHunks } from './packed-hunks.js';
import type { Hunks, PatchHunk } from './types.js';

interface ApplyOptions {
  /** How many lines of context may be ignored at each end of a hunk. Default 2. */
  readonly fuzz?: number;
  readonly reverse?: boolean;
  /** Ignore line ends when matching, and use this line end for added lines. */
  readonly lineEnd?: '\n' | '\r\n';
}

export interface Applied {
  readonly bytes: Buffer;
  /** The hunks that match nowhere. The others are applied. */
  readonly rejected: Hunks;
  /** The first `MAX_INEXACT` hunks that matched only at an offset, or only with fuzz. `hunk` counts from 1. */
  readonly inexact: readonly { readonly hunk: number; readonly offset: number; readonly fuzz: number }[];
}

export const MAX_INEXACT = 100;

const LF = 0x0a;
const CR = 0x0d;

export function applyHunks(before: Uint8Array, hunks: Hunks, options: ApplyOptions = {}): Applied {
  const { fuzz = 2, lineEnd } = options;
  const file = new LineIndex(before);
  const locator = new Locator(file, fuzz, lineEnd !== undefined);
  const editor = new Editor(file, lineEnd === '\r\n');
  const rejected = new HunkPacker();
  const inexact: Applied['inexact'][number][] = [];
  let number = 0;
  let offset = 0;
  for (const hunk of options.reverse ? reverseHunks(hunks) : hunks) {
    number++;
    const place = locator.locate(hunk, hunk.beforeStart + offset, editor.copied);
    if (!place) {
      rejected.add(hunk);
      continue;
    }
    offset = place.start - hunk.beforeStart;
    const isExact = offset === 0 && place.fuzz === 0;
    if (!isExact && inexact.length < MAX_INEXACT) inexact.push({ hunk: number, offset, fuzz: place.fuzz });
    editor.apply(hunk, place.start);
  }
  return { bytes: editor.finish(), rejected: rejected.take(), inexact };
}

class Editor {
  /** How many lines of the file have been written, or removed. */
  copied = 0;
  private readonly output: ByteBuilder;

  constructor(
    private readonly file: LineIndex,
    private readonly addsCrlf: boolean,
  ) {
    this.output = new ByteBuilder(file.bytes.length);
  }

  apply({ body }: PatchHunk, start: number): void {
    this.output.reserve(body.length + this.file.bytes.length - this.file.startOf(this.copied));
    let at = start;
    for (const line = new HunkLines(body); line.next(); ) {
      if (line.mark !== CONTEXT) this.copyUpTo(at);
      if (line.mark === ADDED) this.add(body, line);
      else at++;
      if (line.mark === REMOVED) this.copied = at;
    }
  }

  finish(): Buffer {
    this.copyUpTo(this.file.count);
    return this.output.bytes();
  }

  private copyUpTo(line: number): void {
    if (line <= this.copied) return;
    this.write(this.file.bytes, this.file.startOf(this.copied), this.file.startOf(line));
    this.copied = line;
  }

  private add(body: Buffer, { start, end }: HunkLines): void {
    const needsCr = this.addsCrlf && body[end - 1] === LF && body[end - 2] !== CR;
    this.write(body, start, needsCr ? end - 1 : end);
    if (needsCr) this.output.addLatin1('\r\n');
  }

  private write(bytes: Buffer, start: number, end: number): void {
    if (this.output.endsInsideLine) this.output.addLatin1('\n');
    this.output.add(bytes, start, end);
  }
}

/** Adds a line with LF as its end, whatever end it had. */
function addWithLf(output: ByteBuilder, bytes: Buffer, start: number, end: number): void {
  let textEnd = end;
  if (textEnd > start && bytes[textEnd - 1] === LF) textEnd--;
  if (textEnd > start && bytes[textEnd - 1] === CR) textEnd--;
  output.add(bytes, start, textEnd);
  output.addLatin1('\n');
}

function withLfEnds(file: LineIndex): LineIndex {
  const { bytes } = file;
  if (bytes.at(-1) === LF && !bytes.includes(CR)) return file;
  const output = new ByteBuilder(bytes.length + 1);
  for (let start = 0; start < bytes.length; ) {
    const end = endOfLine(bytes, start);
    addWithLf(output, bytes, start, end);
    start = end;
  }
  return new LineIndex(output.bytes());
}

/** Counts the lines of context above a hunk's first edit, and below its last. */
function contextOf({ body }: PatchHunk): { above: number; below: number } {
  let above: number | undefined;
  let run = 0;
  for (const line = new HunkLines(body); line.next(); ) {
    if (line.mark !== CONTEXT) above ??= run;
    run = line.mark === CONTEXT ? run + 1 : 0;
  }
  return { above: above ?? 0, below: run };
}

class Locator {
  private readonly search: LineSearch;
  private readonly scratch = new ByteBuilder();

  constructor(
    file: LineIndex,
    private readonly maxFuzz: number,
    private readonly ignoresLineEnds: boolean,
  ) {
    this.search = new LineSearch(ignoresLineEnds ? withLfEnds(file) : file);
  }

  /** No edit may come before the line `earliest`. */
  locate(hunk: PatchHunk, expected: number, earliest: number): { start: number; fuzz: number } | undefined {
    const { count } = this.search.file;
    const { beforeCount } = hunk;
    if (beforeCount === 0) return expected >= earliest && expected <= count ? { start: expected, fuzz: 0 } : undefined;
    const { above, below } = contextOf(hunk);
    const context = Math.max(above, below);
    // As in GNU patch, a hunk never moves up so far that its context covers the edits of the one before.
    const floor = Math.max(0, earliest - above, Math.min(earliest, expected));
    for (let fuzz = 0; fuzz <= Math.min(this.maxFuzz, context); fuzz++) {
      // Less context on one side means that the file began or ended there. Fuzz drops that anchor before any context.
      const topFuzz = fuzz + above - context;
      const bottomFuzz = fuzz + below - context;
      const first = Math.max(0, topFuzz);
      const compared = beforeCount - Math.max(0, bottomFuzz) - first;
      if (compared <= 0) return undefined;
      const lowest = Math.max(floor, bottomFuzz < 0 ? count - beforeCount : 0);
      const highest = topFuzz < 0 && hunk.beforeStart === 0 ? 0 : count;
      const bounds = { lowest: lowest + first, highest: highest + first, expected: expected + first };
      const found = this.search.nearest(this.oldLines(hunk, first, compared), compared, bounds);
      if (found !== undefined) return { start: found - first, fuzz };
    }
    return undefined;
  }

  /** Some of the lines that the hunk expects in the file. The next call overwrites them. */
  private oldLines({ body }: PatchHunk, first: number, count: number): Buffer {
    const { scratch } = this;
    scratch.length = 0;
    scratch.reserve(body.length);
    let index = 0;
    for (const line = new HunkLines(body); index < first + count && line.next(); ) {
      if (line.mark === ADDED) continue;
      index++;
      if (index <= first) continue;
      if (this.ignoresLineEnds) addWithLf(scratch, body, line.start, line.end);
      else scratch.add(body, line.start, line.end);
    }
    return scratch.bytes();
  }
}
