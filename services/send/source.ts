// Reads in batches for the exporters, to avoid one request for each file.

import type { Hash } from '../../events/hash.js';
import { EMPTY_BLOB } from '../../events/hash.js';
import { collect } from '../../protocols/collect.js';
import type { Content } from '../../protocols/exchange/index.js';
import { contentOf } from '../../protocols/exchange/index.js';
import type { ReadOnlyProject } from '../reader/read-only-project.js';
import { erasedProblem } from '../reader/read-only-project.js';

const BATCH_BYTES = 8 * 2 ** 20;
const QUERIES_AT_ONCE = 16;

export async function inBatches<Item, Result>(
  items: readonly Item[],
  ask: (item: Item) => Promise<Result>,
): Promise<Result[]> {
  const results: Result[] = [];
  for (let at = 0; at < items.length; at += QUERIES_AT_ONCE)
    results.push(...(await Promise.all(items.slice(at, at + QUERIES_AT_ONCE).map(ask))));
  return results;
}

export class Blobs {
  private held = new Map<Hash, Buffer>();
  private readonly source: ReadOnlyProject;
  private readonly order: readonly Hash[];
  private readonly places: ReadonlyMap<Hash, { index: number; size: number }>;

  private constructor(source: ReadOnlyProject, sizes: ReadonlyMap<Hash, number>) {
    this.source = source;
    this.order = [...sizes.keys()];
    this.places = new Map([...sizes].map(([hash, size], index) => [hash, { index, size }]));
  }

  /** `files` must be in the order that they will be read. Throws if one was erased, before any output is written. */
  static async of(source: ReadOnlyProject, files: readonly { path: string; blob: Hash | null }[]): Promise<Blobs> {
    const wanted = files.flatMap(({ path, blob }) => (blob === null || blob === EMPTY_BLOB ? [] : [{ path, blob }]));
    const found = await source.sizes(wanted.map(({ blob }) => blob));
    const sizes = new Map<Hash, number>();
    for (const [index, { path, blob }] of wanted.entries()) {
      const size = found[index];
      if (typeof size !== 'number') throw erasedProblem(path);
      sizes.set(blob, size);
    }
    return new Blobs(source, sizes);
  }

  size(hash: Hash | null | undefined): number {
    return (hash && this.places.get(hash)?.size) ?? 0;
  }

  async read(hash: Hash | null | undefined): Promise<Buffer> {
    if (!hash || hash === EMPTY_BLOB) return Buffer.alloc(0);
    if (!this.held.has(hash)) await this.readAhead(hash);
    const bytes = this.held.get(hash);
    if (bytes === undefined) throw erasedProblem('a file');
    return bytes;
  }

  /** A large file is streamed. */
  async open(hash: Hash | null): Promise<Content> {
    const size = this.size(hash);
    return hash !== null && size > BATCH_BYTES ? { size, stream: this.stream(hash) } : contentOf(await this.read(hash));
  }

  private async *stream(hash: Hash): AsyncGenerator<Uint8Array> {
    for await (const { body } of this.source.fetch([hash])) yield* body;
  }

  private async readAhead(first: Hash): Promise<void> {
    const start = this.places.get(first)?.index ?? this.order.length;
    let end = start + 1;
    let bytes = this.size(first);
    for (; end < this.order.length && bytes + this.size(this.order[end]) <= BATCH_BYTES; end++)
      bytes += this.size(this.order[end]);
    this.held = new Map();
    for await (const { hash, size, body } of this.source.fetch([first, ...this.order.slice(start + 1, end)]))
      if (size !== undefined) this.held.set(hash, await collect(body));
  }
}
