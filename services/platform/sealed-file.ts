// A sealed file: a sequence of parts with one site signature over all of them. The signature is verified before any
// part is used.
import { createHash } from 'node:crypto';
import { type FileHandle, open, rename, rm } from 'node:fs/promises';
import { Format } from '../../events/format.js';
import { codeOf, messageOf, Problem } from '../../events/problem.js';
import { type KeyPair, type PublicKey, publicKeyFromBytes, signRaw, verifyRaw } from '../../events/signing.js';

const HEAD_BYTES = 32;
const TAIL_BYTES = 32 + 64;
const MAX_PART_BYTES = 512 * 1024 * 1024;

type Kind = 'news' | 'backup';
const MADE_BY = { news: 'aegis peer export', backup: 'aegis site backup' };

/** Backup version 2 has the same layout, but may contain logs whose rules a version 1 reader cannot restore. */
const FORMATS = {
  news: new Format('a news file', { 1: partsOf }),
  backup: new Format('a backup', { 1: partsOf, 2: partsOf }),
};

const headOf = (kind: Kind): Buffer =>
  Buffer.from(`aegis-${kind} ${FORMATS[kind].version}`.padEnd(HEAD_BYTES - 1).concat('\n'));
/** Whether a file that starts with these bytes is of this kind, in any version. */
export const isSealed = (head: Buffer, kind: Kind): boolean => head.toString('latin1').startsWith(`aegis-${kind} `);

const statementOf = (digest: Buffer): Buffer => Buffer.concat([Buffer.from('aegis-file-v1\n'), digest]);

const asProblem = (error: unknown, doing: string): unknown =>
  /^E[A-Z]+$/.test(codeOf(error) ?? '')
    ? new Problem(`cannot ${doing}: ${messageOf(error)}`, 'Check the path, its permissions and the disk space.')
    : error;

/** Writes the file atomically, and returns its size. */
export async function writeSealed(
  path: string,
  kind: Kind,
  pair: KeyPair,
  parts: AsyncIterable<Uint8Array>,
): Promise<number> {
  const temporary = `${path}.${process.pid}.tmp`;
  const digest = createHash('sha256');
  let file = undefined as FileHandle | undefined;
  let size = TAIL_BYTES;
  try {
    file = await open(temporary, 'wx', 0o600);
    const write = async (bytes: Buffer): Promise<void> => {
      digest.update(bytes);
      size += bytes.length;
      await file?.appendFile(bytes);
    };
    await write(headOf(kind));
    for await (const part of parts) {
      const length = Buffer.alloc(4);
      length.writeUInt32BE(part.length);
      await write(Buffer.concat([length, part]));
    }
    await file.appendFile(
      Buffer.concat([Buffer.from(pair.publicKey, 'hex'), signRaw(pair, statementOf(digest.digest()))]),
    );
    await file.sync();
    await rename(temporary, path);
    return size;
  } catch (error) {
    if (file) await rm(temporary, { force: true });
    throw asProblem(error, `write ${path}`);
  } finally {
    await file?.close();
  }
}

async function readAt(file: FileHandle, position: number, length: number): Promise<Buffer> {
  const { buffer, bytesRead } = await file.read(Buffer.alloc(length), 0, length, position);
  return buffer.subarray(0, bytesRead);
}

export interface Sealed {
  readonly signer: PublicKey;
  /** Reads the file again at each call. */
  parts(): AsyncGenerator<Buffer>;
}

export async function openSealed(path: string, kind: Kind): Promise<Sealed> {
  let file: FileHandle | undefined;
  try {
    file = await open(path);
    const [, named, version] =
      /^aegis-(\w+) ([1-9]\d*) *\n$/.exec((await readAt(file, 0, HEAD_BYTES)).toString()) ?? [];
    if (named !== kind) throw new Problem(`${path} was not made by "${MADE_BY[kind]}"`, 'Name a file that was.');
    const parts = () => FORMATS[kind].read(Number(version), path, path);
    // Check the format version before the signature, since a newer format may be signed differently.
    parts();
    const end = Math.max(0, (await file.stat()).size - TAIL_BYTES);
    const digest = createHash('sha256');
    for (let at = 0; at < end; at += 1 << 20) digest.update(await readAt(file, at, Math.min(1 << 20, end - at)));
    const tail = await readAt(file, end, TAIL_BYTES);
    const key = publicKeyFromBytes(tail.subarray(0, 32));
    if (verifyRaw(key, statementOf(digest.digest()), tail.subarray(32))) return { signer: key, parts };
    throw new Problem(
      `${path} is damaged or cut short: its signature is invalid`,
      'Nothing was changed. Use another copy.',
    );
  } catch (error) {
    throw asProblem(error, `read ${path}`);
  } finally {
    await file?.close();
  }
}

async function* partsOf(path: string): AsyncGenerator<Buffer> {
  const file = await open(path);
  try {
    const end = (await file.stat()).size - TAIL_BYTES;
    let at = HEAD_BYTES;
    while (at < end) {
      const length = (await readAt(file, at, 4)).readUInt32BE();
      if (length > Math.min(MAX_PART_BYTES, end - at - 4))
        throw new Problem(`${path} is not well formed`, 'Have it made again.');
      yield await readAt(file, at + 4, length);
      at += 4 + length;
    }
  } finally {
    await file.close();
  }
}
