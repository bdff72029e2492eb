// Reads single objects that a repository may lack. Git is started only if one is asked for.
import { PassThrough } from 'node:stream';
import { ByteReader } from '../../../protocols/exchange/byte-reader.js';
import type { Git } from '../../../protocols/git/index.js';
import type { ObjectType } from '../../../protocols/git/raw-objects.js';

export class ObjectReader {
  private readonly git: Git;
  private readonly requests = new PassThrough();
  private answers: ByteReader | undefined;

  constructor(git: Git) {
    this.git = git;
  }

  async read(type: ObjectType, id: string): Promise<Buffer | undefined> {
    this.answers ??= new ByteReader(this.git(['cat-file', '--batch'], this.requests));
    this.requests.write(`${id}\n`);
    const [, found, size] = (await this.answers.takeUntil(0x0a))?.toString().split(' ') ?? [];
    if (size === undefined) return undefined;
    const body = (await this.answers.take(Number(size) + 1)).subarray(0, -1);
    return found === type ? body : undefined;
  }

  async close(): Promise<void> {
    this.requests.end();
    await this.answers?.close();
  }
}
