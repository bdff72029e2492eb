// The three-way merge of a file's bytes. It decides contents at every site, so it is frozen: see docs/merge.md.
import { ByteBuilder } from '../byte-builder.js';
import { diffTexts, type Hunk } from './line-diff.js';
import { asBuffer, LineIndex } from './line-index.js';

export interface MergeLabels {
  readonly left: string;
  readonly right: string;
}

export interface MergedText {
  readonly bytes: Uint8Array;
  readonly conflicts: number;
  readonly binary: boolean;
}

export function mergeText(
  base: Uint8Array,
  left: Uint8Array,
  right: Uint8Array,
  labels: MergeLabels = { left: 'left', right: 'right' },
): MergedText {
  const binary = [base, left, right].some((bytes) => bytes.includes(0));
  if (same(left, right) || same(base, right)) return { bytes: left, conflicts: 0, binary };
  if (same(base, left)) return { bytes: right, conflicts: 0, binary };
  if (binary) return { bytes: left, conflicts: 1, binary };

  const baseLines = new LineIndex(base);
  const leftSide = new Side(baseLines, left);
  const rightSide = new Side(baseLines, right);
  const output = new ByteBuilder(Math.max(left.length, right.length, left.length + right.length - base.length));
  let conflicts = 0;
  let copied = 0;
  while (Math.min(leftSide.nextStart, rightSide.nextStart) !== Infinity) {
    const region = takeRegion(leftSide, rightSide);
    output.add(baseLines.slice(copied, region.start));
    copied = region.end;
    if (region.left && region.right && !same(region.left, region.right)) {
      conflicts++;
      markConflict(output, new LineIndex(region.left), new LineIndex(region.right), labels);
    } else {
      output.add(region.left ?? region.right ?? Buffer.alloc(0));
    }
  }
  output.add(baseLines.slice(copied));
  return { bytes: output.bytes(), conflicts, binary };
}

const MARKERS = [
  { start: '<<<<<<<', line: /^<{7}(?: |\r?\n)/ },
  { start: '=======', line: /^={7}\r?\n/ },
  { start: '>>>>>>>', line: /^>{7}(?: |\r?\n|$)/ },
];

/** Whether the text holds an opening, a middle and a closing marker, in that order, each at the start of a line. */
export function hasConflictMarkers(bytes: Uint8Array): boolean {
  const text = asBuffer(bytes);
  let at = 0;
  return MARKERS.every(({ start, line }) => {
    for (at = text.indexOf(start, at); at !== -1; at = text.indexOf(start, at + 1)) {
      if ((at === 0 || text[at - 1] === 0x0a) && line.test(text.toString('latin1', at, at + 9))) return true;
    }
    return false;
  });
}

function same(one: Uint8Array, other: Uint8Array): boolean {
  return Buffer.compare(one, other) === 0;
}

function sameLines(one: LineIndex, start: number, other: LineIndex, otherStart: number, count: number) {
  return same(one.slice(start, start + count), other.slice(otherStart, otherStart + count));
}

/** A cursor over one side's hunks. */
class Side {
  private readonly baseLines: LineIndex;
  private readonly lines: LineIndex;
  private readonly hunks: Iterator<Hunk, void>;
  private next: Hunk | undefined;
  private last: Hunk | undefined;
  private firstOfRegion: Hunk | undefined;

  constructor(baseLines: LineIndex, bytes: Uint8Array) {
    this.baseLines = baseLines;
    this.lines = new LineIndex(bytes);
    this.hunks = diffTexts(baseLines, this.lines);
    this.take();
  }

  get nextStart(): number {
    return this.next?.beforeStart ?? Infinity;
  }

  /** Takes the next hunk into the open region, and returns the base line at which it ends. */
  take(): number {
    this.last = this.next;
    this.firstOfRegion ??= this.next;
    this.next = this.hunks.next().value ?? undefined;
    return this.lastEnd;
  }

  /**
   * Whether the next hunk may repeat the end of the other side's last hunk, further down a run of repeated lines.
   * Applying both would make that edit twice.
   */
  echoes(other: Side): boolean {
    const { next } = this;
    const { last } = other;
    if (!next || !last || other.nextStart < next.beforeStart) return false;
    const gap = next.beforeStart - last.beforeEnd;
    const inserted = next.afterEnd - next.afterStart;
    const deleted = next.beforeEnd - next.beforeStart;
    if (deleted === 0 && inserted <= last.afterEnd - last.afterStart) {
      return sameLines(this.lines, next.afterStart - gap, other.lines, last.afterEnd - inserted, gap + inserted);
    }
    if (inserted === 0 && deleted <= last.beforeEnd - last.beforeStart) {
      return sameLines(this.baseLines, last.beforeEnd, this.baseLines, last.beforeEnd - deleted, gap + deleted);
    }
    return false;
  }

  /** The base line at which the last hunk taken ends. */
  get lastEnd(): number {
    return this.last?.beforeEnd ?? -1;
  }

  /** Closes the region, and returns what this side has for those base lines if it changed them. */
  close(start: number, end: number): Buffer | undefined {
    const { firstOfRegion: first, last } = this;
    this.firstOfRegion = undefined;
    if (!first || !last) return undefined;
    return this.lines.slice(first.afterStart - (first.beforeStart - start), last.afterEnd + (end - last.beforeEnd));
  }
}

/** The next run of hunks that overlap, touch or echo each other. */
function takeRegion(left: Side, right: Side) {
  const start = Math.min(left.nextStart, right.nextStart);
  let end = start;
  const joins = (side: Side, other: Side) => other.lastEnd === end && side.echoes(other);
  for (;;) {
    const side = left.nextStart <= right.nextStart ? left : right;
    if (side.nextStart > end && !joins(left, right) && !joins(right, left)) break;
    end = Math.max(end, side.take());
  }
  return { start, end, left: left.close(start, end), right: right.close(start, end) };
}

function markConflict(output: ByteBuilder, left: LineIndex, right: LineIndex, labels: MergeLabels): void {
  const shorter = Math.min(left.count, right.count);
  let head = 0;
  while (head < shorter && sameLines(left, head, right, head, 1)) head++;
  let tail = 0;
  while (head + tail < shorter && sameLines(left, left.count - 1 - tail, right, right.count - 1 - tail, 1)) tail++;
  const addDisputed = (lines: LineIndex) => {
    output.add(lines.slice(head, lines.count - tail));
    if (output.endsInsideLine) output.addLatin1('\n');
  };
  const addMarker = (text: string) => output.add(Buffer.from(`${text.replace(/[\r\n]/g, ' ')}\n`));
  output.add(left.slice(0, head));
  addMarker(`<<<<<<< ${labels.left}`);
  addDisputed(left);
  addMarker('=======');
  addDisputed(right);
  addMarker(`>>>>>>> ${labels.right}`);
  output.add(left.slice(left.count - tail));
}
