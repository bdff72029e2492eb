// An append-only file of snapshots. Each carries a keyed checksum of itself and all before it, so the part that a
// reader accepts is exactly what a holder of the secret wrote, up to some snapshot.
import { createHmac, randomBytes } from 'node:crypto';
import { closeSync, constants, openSync, readSync, renameSync, rmSync, statSync } from 'node:fs';
import { type FileHandle, open } from 'node:fs/promises';
import { codeOf } from '../../events/problem.js';

/** Increase the number when the shape or meaning of any row changes. Every site then replays its logs by itself. */
const MAGIC = Buffer.from('aegis-snapshots-v10\n');
const ID_BYTES = 8;
const LENGTH_BYTES = 6;
const CHECKSUM_BYTES = 32;
const CLOSE_AFTER_MS = 1000;

export const DAMAGED = 'its files were damaged';
export const OTHER_VERSION = 'it was made by another version';

async function readAt(file: FileHandle, offset: number, length: number): Promise<Buffer> {
  const { buffer, bytesRead } = await file.read(Buffer.allocUnsafe(length), 0, length, offset);
  return buffer.subarray(0, bytesRead);
}

export class SnapshotFile {
  path: string;
  /** Tells this file from any other that was made at the same path. */
  id = randomBytes(ID_BYTES).toString('hex');
  /** Why some of the file was not accepted. An unfinished last snapshot, as a kill leaves, is no fault. */
  fault: string | undefined;
  /** The length of the accepted part. */
  private size = 0;
  private checksum: Buffer | undefined;
  private reading: { readonly file: number; readonly timer: NodeJS.Timeout } | undefined;
  private readonly secret: Uint8Array;

  constructor(path: string, secret: Uint8Array) {
    this.path = path;
    this.secret = secret;
  }

  private get start(): Buffer {
    return Buffer.concat([MAGIC, Buffer.from(this.id, 'hex')]);
  }

  private checksumOf(parts: readonly Uint8Array[]): Buffer {
    const mac = createHmac('sha256', this.secret).update(this.checksum ?? this.start);
    for (const part of parts) mac.update(part);
    return mac.digest();
  }

  /** Yields the snapshots that can be accepted, each with its offset in the file. */
  async *snapshots(): AsyncGenerator<{ bytes: Buffer; offset: number }> {
    const file = await open(this.path, 'r').catch((error: unknown) => {
      if (codeOf(error) !== 'ENOENT') throw error;
    });
    if (file === undefined) return;
    try {
      const { size } = await file.stat();
      const start = await readAt(file, 0, MAGIC.length + ID_BYTES);
      if (start.length < MAGIC.length + ID_BYTES) return;
      if (!MAGIC.equals(start.subarray(0, MAGIC.length))) {
        this.fault = /^aegis-snapshots-v\d/.test(start.toString('latin1')) ? OTHER_VERSION : DAMAGED;
        return;
      }
      const { id } = this;
      this.id = start.toString('hex', MAGIC.length);
      let offset = start.length + LENGTH_BYTES;
      let next = await readAt(file, start.length, LENGTH_BYTES);
      while (next.length === LENGTH_BYTES) {
        const length = next.readUIntBE(0, LENGTH_BYTES);
        if (offset + length + CHECKSUM_BYTES > size) break;
        const read = await readAt(file, offset, length + CHECKSUM_BYTES + LENGTH_BYTES);
        const bytes = read.subarray(0, length);
        const checksum = this.checksumOf([bytes]);
        if (!checksum.equals(read.subarray(length, length + CHECKSUM_BYTES))) {
          this.fault = DAMAGED;
          break;
        }
        this.checksum = checksum;
        this.size = offset + length + CHECKSUM_BYTES;
        yield { bytes, offset };
        next = read.subarray(length + CHECKSUM_BYTES);
        offset = this.size + LENGTH_BYTES;
      }
      // Nothing that goes with a file which was refused whole may be used with its successor.
      if (this.size === 0) this.id = id;
    } finally {
      await file.close();
    }
  }

  /** Writes a snapshot over whatever follows the accepted part, and returns its offset. It is not synced. */
  async append(parts: readonly Uint8Array[]): Promise<number> {
    const length = Buffer.alloc(LENGTH_BYTES);
    length.writeUIntBE(
      parts.reduce((sum, part) => sum + part.length, 0),
      0,
      LENGTH_BYTES,
    );
    const head = this.size === 0 ? Buffer.concat([this.start, length]) : length;
    const checksum = this.checksumOf(parts);
    const bytes = Buffer.concat([head, ...parts, checksum]);
    const file = await open(this.path, constants.O_WRONLY | (this.size === 0 ? constants.O_CREAT : 0), 0o600);
    try {
      for (let done = 0; done < bytes.length; )
        done += (await file.write(bytes, done, bytes.length - done, this.size + done)).bytesWritten;
      await file.truncate(this.size + bytes.length);
    } finally {
      await file.close();
    }
    const offset = this.size + head.length;
    this.size += bytes.length;
    this.checksum = checksum;
    return offset;
  }

  /** The file is open only while it is being read, so that an idle project holds none. */
  read(offset: number, length: number): Buffer {
    this.reading ??= { file: openSync(this.path, 'r'), timer: setTimeout(() => this.close(), CLOSE_AFTER_MS).unref() };
    const bytes = Buffer.allocUnsafe(length);
    return bytes.subarray(0, readSync(this.reading.file, bytes, 0, length, offset));
  }

  endsLike({ checksum }: SnapshotFile): boolean {
    return this.checksum?.toString('hex') === checksum?.toString('hex');
  }

  /** Whether something else has deleted or shortened the file. */
  get isCutShort(): boolean {
    return this.size > 0 && (statSync(this.path, { throwIfNoEntry: false })?.size ?? 0) < this.size;
  }

  moveTo(path: string): void {
    if (this.size === 0) rmSync(path, { force: true });
    else renameSync(this.path, path);
    this.path = path;
  }

  close(): void {
    if (this.reading === undefined) return;
    clearTimeout(this.reading.timer);
    closeSync(this.reading.file);
    this.reading = undefined;
  }
}
