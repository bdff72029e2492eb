// Finds a run of lines in a file, as near as possible to where it was expected.
import { endOfLine, hashOfBytes, type LineIndex } from '../../events/merge/line-index.js';

export interface Bounds {
  /** The lines at which the run may start, both included. */
  readonly lowest: number;
  readonly highest: number;
  readonly expected: number;
}

const FIRST_RADIUS = 64;
const FILTER_BITS_PER_LINE = 16;
const MAX_FILTER_BITS = 2 ** 27;

export class LineSearch {
  private filter: Uint8Array | undefined;

  constructor(readonly file: LineIndex) {}

  /** `run` holds `count` lines. Of two places that are equally near, the later wins, as in GNU patch. */
  nearest(run: Buffer, count: number, bounds: Bounds): number | undefined {
    const lowest = Math.max(0, bounds.lowest);
    const highest = Math.min(this.file.count - count, bounds.highest);
    if (lowest > highest || run.length === 0) return undefined;
    const centre = Math.max(lowest, Math.min(bounds.expected, highest));
    if (this.file.slice(centre, centre + count).equals(run)) return centre;
    if (lowest === highest || !this.mayHold(run)) return undefined;
    // The radius doubles, so that a near match in one direction saves searching the whole file in the other.
    for (let done = 0, radius = FIRST_RADIUS; centre + done < highest || centre - done > lowest; radius *= 2) {
      const later = this.firstIn(run, count, centre + done + 1, Math.min(highest, centre + radius));
      const reach = later === undefined ? radius : later - centre - 1;
      const earlier = this.lastIn(run, count, Math.max(lowest, centre - reach), centre - done - 1);
      if (earlier !== undefined || later !== undefined) return earlier ?? later;
      done = radius;
    }
    return undefined;
  }

  private firstIn(run: Buffer, count: number, low: number, high: number): number | undefined {
    const { file } = this;
    for (let from = low; from <= high; ) {
      const found = file.slice(from, high + count).indexOf(run);
      if (found === -1) return undefined;
      const line = file.lineAt(file.startOf(from) + found);
      // The bytes may have matched from the middle of a line.
      if (line <= high && file.slice(line, line + count).equals(run)) return line;
      from = line + 1;
    }
    return undefined;
  }

  private lastIn(run: Buffer, count: number, low: number, high: number): number | undefined {
    const { file } = this;
    for (let to = high; to >= low; ) {
      const found = file.slice(low, to + count).lastIndexOf(run);
      if (found === -1) return undefined;
      const line = Math.min(to, file.lineAt(file.startOf(low) + found));
      if (file.slice(line, line + count).equals(run)) return line;
      to = line - 1;
    }
    return undefined;
  }

  /** Asks a Bloom filter of the file's lines and pairs of lines, so that most hunks which fail need no search. */
  private mayHold(run: Buffer): boolean {
    this.filter ??= filterOf(this.file);
    const { filter } = this;
    return everyBit(run, filter, (byte, bit) => ((filter[byte] ?? 0) & bit) !== 0);
  }
}

function filterOf({ bytes, count }: LineIndex): Uint8Array {
  const filter = new Uint8Array(Math.min(2 * FILTER_BITS_PER_LINE * count, MAX_FILTER_BITS) / 8);
  everyBit(bytes, filter, (byte, bit) => {
    filter[byte] = (filter[byte] ?? 0) | bit;
    return true;
  });
  return filter;
}

/** Visits the filter's bit for each line of `text` and for each pair of neighbours, while `visit` returns true. */
function everyBit(text: Buffer, filter: Uint8Array, visit: (byte: number, bit: number) => boolean): boolean {
  const visitRange = (start: number, end: number) => {
    const hash = hashOfBytes(text, start, end);
    return visit((hash >>> 3) % filter.length, 1 << (hash & 7));
  };
  for (let previous = 0, start = 0; start < text.length; ) {
    const end = endOfLine(text, start);
    if (!visitRange(start, end) || !visitRange(previous, end)) return false;
    previous = start;
    start = end;
  }
  return true;
}
