// The hunks of a file, packed in one buffer: an object for each line or hunk would be many times the patch's size.
import { ByteBuilder } from '../../events/byte-builder.js';
import { endOfLine } from '../../events/merge/line-index.js';
import type { Hunks, PatchHunk } from './types.js';

export const CONTEXT = 0x20;
export const REMOVED = 0x2d;
export const ADDED = 0x2b;
export const NO_NEWLINE = '\n\\ No newline at end of file\n';

const BACKSLASH = 0x5c;
/** Five 32-bit numbers come before each body: those of its `Ranges`, and its length. */
const HEAD_BYTES = 20;
const BLANK_HEAD = Buffer.alloc(HEAD_BYTES);

export type Ranges = Omit<PatchHunk, 'body'>;

class PackedHunks implements Hunks {
  constructor(
    readonly length: number,
    private readonly packed: ByteBuilder,
    private readonly start: number,
    private readonly end: number,
  ) {}

  *[Symbol.iterator](): Generator<PatchHunk> {
    const bytes = this.packed.bytes().subarray(this.start, this.end);
    for (let at = 0; at < bytes.length; ) {
      const end = at + HEAD_BYTES + bytes.readUInt32LE(at + 16);
      yield {
        beforeStart: bytes.readUInt32LE(at),
        beforeCount: bytes.readUInt32LE(at + 4),
        afterStart: bytes.readUInt32LE(at + 8),
        afterCount: bytes.readUInt32LE(at + 12),
        body: bytes.subarray(at + HEAD_BYTES, end),
      };
      at = end;
    }
  }
}

/** The files of one patch can share a packer, and so a buffer. */
export class HunkPacker {
  readonly output: ByteBuilder;
  private count = 0;
  private firstHunk = 0;
  private openHunk = 0;

  constructor(capacity?: number) {
    this.output = new ByteBuilder(capacity);
  }

  /** The hunk's body is whatever is added to `output` until `end`. */
  begin(): void {
    this.openHunk = this.output.length;
    this.output.add(BLANK_HEAD);
  }

  end({ beforeStart, beforeCount, afterStart, afterCount }: Ranges): void {
    const hunk = this.output.bytes(this.openHunk);
    hunk.writeUInt32LE(beforeStart, 0);
    hunk.writeUInt32LE(beforeCount, 4);
    hunk.writeUInt32LE(afterStart, 8);
    hunk.writeUInt32LE(afterCount, 12);
    hunk.writeUInt32LE(hunk.length - HEAD_BYTES, 16);
    this.count++;
  }

  add(hunk: PatchHunk): void {
    this.begin();
    this.output.add(hunk.body);
    this.end(hunk);
  }

  /** The hunks that were added since the last call. */
  take(): Hunks {
    if (this.count === 0) return [];
    const hunks = new PackedHunks(this.count, this.output, this.firstHunk, this.output.length);
    this.count = 0;
    this.firstHunk = this.output.length;
    return hunks;
  }
}

/** A cursor over the lines of a hunk's body. */
export class HunkLines {
  mark = 0;
  /** The line's text in the body, with its line end if it has one. */
  start = 0;
  end = 0;
  private following = 0;

  constructor(private readonly body: Buffer) {}

  next(): boolean {
    const { body, following } = this;
    if (following >= body.length) return false;
    this.mark = body[following] ?? 0;
    this.start = following + 1;
    this.end = endOfLine(body, following);
    this.following = this.end;
    if (body[this.following] === BACKSLASH) {
      this.end--;
      this.following = endOfLine(body, this.following);
    }
    return true;
  }
}

export function someHunk(hunks: Hunks, test: (hunk: PatchHunk) => boolean): boolean {
  for (const hunk of hunks) if (test(hunk)) return true;
  return false;
}

/** Each hunk is turned round only as it is read, so that there is no second copy of them all. */
export function reverseHunks(hunks: Hunks): Hunks {
  return {
    length: hunks.length,
    *[Symbol.iterator]() {
      for (const hunk of hunks) yield reverseHunk(hunk);
    },
  };
}

function reverseHunk(hunk: PatchHunk): PatchHunk {
  const body = Buffer.from(hunk.body);
  for (const line = new HunkLines(body); line.next(); ) {
    if (line.mark !== CONTEXT) body[line.start - 1] = line.mark === ADDED ? REMOVED : ADDED;
  }
  return {
    beforeStart: hunk.afterStart,
    beforeCount: hunk.afterCount,
    afterStart: hunk.beforeStart,
    afterCount: hunk.beforeCount,
    body,
  };
}
