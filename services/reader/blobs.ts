// Interfaces and helpers for reading blobs, from either a site's packs or a bundle.
import type { Hash } from '../../events/hash.js';
import type { TextRef } from '../../events/model/types.js';
import { textOfBlob } from '../../events/text-blob.js';

export interface BlobSource {
  /** Returns undefined if the blob was erased or never received. */
  sizeOf(hash: Hash): number | undefined;
  read(hash: Hash): Promise<Buffer>;
  stream(hash: Hash): AsyncIterable<Buffer>;
}

export interface BlobStore extends BlobSource {
  /** Adds a blob, which is readable at once and durable after the next `flush`. `base` suggests a delta base. */
  stage(bytes: Uint8Array, base?: Hash | null): Promise<Hash>;
  flush(): Promise<void>;
}

export const ERASED_TEXT = '[erased]';

export const readText = async (blobs: BlobSource, hash: Hash): Promise<string> =>
  blobs.sizeOf(hash) === undefined ? ERASED_TEXT : textOfBlob(await blobs.read(hash));

/** Returns undefined for invalid JSON, which is possible because the site does not validate uploaded texts. */
export async function readJson(blobs: BlobSource, hash: TextRef | null): Promise<unknown> {
  if (hash === null) return undefined;
  const text = await readText(blobs, hash);
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
