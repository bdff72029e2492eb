// The three-way merge of a file's bytes. It decides contents at every site, so it is frozen: see docs/merge.md.
import { diffLines, type Hunk, splitLines } from './line-diff.js';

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

  const baseLines = splitLines(base);
  const leftSide = new Side(baseLines, left);
  const rightSide = new Side(baseLines, right);
  const parts: Buffer[][] = [];
  let conflicts = 0;
  let copied = 0;
  while (Math.min(leftSide.nextStart, rightSide.nextStart) !== Infinity) {
    const region = takeRegion(leftSide, rightSide);
    parts.push(baseLines.slice(copied, region.start));
    copied = region.end;
    if (region.left && region.right && !same(Buffer.concat(region.left), Buffer.concat(region.right))) {
      conflicts++;
      parts.push(markConflict(region.left, region.right, labels));
    } else {
      parts.push(region.left ?? region.right ?? []);
    }
  }
  parts.push(baseLines.slice(copied));
  return { bytes: Buffer.concat(parts.flat()), conflicts, binary };
}

/** Whether the text holds an opening, a middle and a closing marker, in that order, each at the start of a line. */
export function hasConflictMarkers(bytes: Uint8Array): boolean {
  if (!Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength).includes('<<<<<<<')) return false;
  const markers = [/^<{7}(?: |\r?\n)/, /^={7}\r?\n/, /^>{7}(?: |\r?\n|$)/];
  for (const line of splitLines(bytes)) {
    if (markers[0]?.test(line.toString('latin1', 0, 9))) markers.shift();
  }
  return markers.length === 0;
}

function same(one: Uint8Array, other: Uint8Array): boolean {
  return Buffer.compare(one, other) === 0;
}

function sameLines(one: readonly Buffer[], start: number, other: readonly Buffer[], otherStart: number, count: number) {
  return same(
    Buffer.concat(one.slice(start, start + count)),
    Buffer.concat(other.slice(otherStart, otherStart + count)),
  );
}

/** A cursor over one side's hunks. */
class Side {
  private readonly baseLines: readonly Buffer[];
  private readonly lines: readonly Buffer[];
  private readonly hunks: readonly Hunk[];
  private taken = 0;
  private closed = 0;

  constructor(baseLines: readonly Buffer[], bytes: Uint8Array) {
    this.baseLines = baseLines;
    this.lines = splitLines(bytes);
    this.hunks = diffLines(baseLines, this.lines);
  }

  get nextStart(): number {
    return this.hunks[this.taken]?.beforeStart ?? Infinity;
  }

  /** Takes the next hunk into the open region, and returns the base line at which it ends. */
  take(): number {
    return this.hunks[this.taken++]?.beforeEnd ?? 0;
  }

  /**
   * Whether the next hunk may repeat the end of the other side's last hunk, further down a run of repeated lines.
   * Applying both would make that edit twice.
   */
  echoes(other: Side): boolean {
    const next = this.hunks[this.taken];
    const last = other.hunks[other.taken - 1];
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
    return this.hunks[this.taken - 1]?.beforeEnd ?? -1;
  }

  /** Closes the region, and returns what this side has for those base lines if it changed them. */
  close(start: number, end: number): Buffer[] | undefined {
    const hunks = this.hunks.slice(this.closed, this.taken);
    this.closed = this.taken;
    const first = hunks[0];
    const last = hunks.at(-1);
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

function markConflict(left: readonly Buffer[], right: readonly Buffer[], labels: MergeLabels): Buffer[] {
  const shorter = Math.min(left.length, right.length);
  const agree = (index: number) => {
    const one = left.at(index);
    const other = right.at(index);
    return one !== undefined && other !== undefined && same(one, other);
  };
  let head = 0;
  while (head < shorter && agree(head)) head++;
  let tail = 0;
  while (head + tail < shorter && agree(-1 - tail)) tail++;
  const disputed = (lines: readonly Buffer[]) => {
    const middle = lines.slice(head, lines.length - tail);
    const last = middle.at(-1);
    return last && last.at(-1) !== 0x0a ? [...middle, Buffer.from('\n')] : middle;
  };
  const marker = (text: string) => Buffer.from(`${text.replace(/[\r\n]/g, ' ')}\n`);
  return [
    ...left.slice(0, head),
    marker(`<<<<<<< ${labels.left}`),
    ...disputed(left),
    marker('======='),
    ...disputed(right),
    marker(`>>>>>>> ${labels.right}`),
    ...left.slice(left.length - tail),
  ];
}
