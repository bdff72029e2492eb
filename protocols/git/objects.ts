// Reads objects through one long-lived `git cat-file`.
import { createHash } from 'node:crypto';
import { PassThrough } from 'node:stream';
import { Problem } from '../../events/problem.js';
import { ByteReader } from '../exchange/byte-reader.js';
import type { Git } from './run-git.js';

export interface GitObject {
  readonly id: string;
  readonly type: string;
  readonly size: number;
  /** Valid until the next object is asked for. */
  readonly stream: AsyncIterable<Uint8Array>;
}

export class GitObjects {
  private readonly requests = new PassThrough();
  private readonly answers: ByteReader;

  constructor(git: Git) {
    this.answers = new ByteReader(git(['cat-file', '--batch'], this.requests));
  }

  /** Requests all the objects at once, which is much faster than one by one. Finish one call before making the next. */
  async *read(ids: readonly string[]): AsyncGenerator<GitObject> {
    this.requests.write(ids.map((id) => `${id}\n`).join(''));
    const { answers } = this;
    for (const id of ids) {
      const [answered, type = '', digits] = (await answers.takeUntil(0x0a))?.toString().split(' ') ?? [];
      const lacking = () =>
        new Problem(`the repository lacks object ${id}`, 'Check it with git fsck, or make a full clone.');
      if (answered !== id || digits === undefined) throw lacking();
      let unread = Number(digits);
      async function* stream() {
        for await (const piece of answers.stream(unread)) {
          unread -= piece.length;
          yield piece;
        }
        if (unread > 0) throw lacking();
      }
      yield { id, type, size: unread, stream: stream() };
      if (unread > 0) for await (const _ of stream());
      await answers.take(1);
    }
  }

  async close(): Promise<void> {
    this.requests.end();
    await this.answers.close();
  }
}

/** Starts the hash that gives an object's id, in the same object format as the id `like`. */
export const objectHash = (type: string, size: number, like: string) =>
  createHash(like.length === 64 ? 'sha256' : 'sha1').update(`${type} ${size}\0`);

/** A Git LFS pointer stands for contents that are stored outside the repository. */
export function isLfsPointer(bytes: Uint8Array): boolean {
  return (
    bytes.length < 1024 && Buffer.from(bytes).toString('latin1').startsWith('version https://git-lfs.github.com/spec/')
  );
}
