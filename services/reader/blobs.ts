// What readers of contents need, whether those are in a site's packs or in a bundle.
import type { Hash } from '../../events/hash.js';
import { textOfBlob } from '../../events/text-blob.js';

export interface BlobSource {
  /** Undefined if the blob was erased or never came. */
  sizeOf(hash: Hash): number | undefined;
  read(hash: Hash): Promise<Buffer>;
  stream(hash: Hash): AsyncIterable<Buffer>;
}

export interface BlobStore extends BlobSource {
  /** Readable at once, and on disk after the next `flush`. `base` is a blob that it probably resembles. */
  stage(bytes: Uint8Array, base?: Hash | null): Promise<Hash>;
  flush(): Promise<void>;
}

export const ERASED_TEXT = '[erased]';

export const readText = async (blobs: BlobSource, hash: Hash): Promise<string> =>
  blobs.sizeOf(hash) === undefined ? ERASED_TEXT : textOfBlob(await blobs.read(hash));

/** The site does not look inside what users upload, so the text may be anything. */
export async function readJson(blobs: BlobSource, hash: Hash | null): Promise<unknown> {
  if (hash === null) return undefined;
  const text = await readText(blobs, hash);
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
