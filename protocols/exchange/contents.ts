// How file contents pass between a reader or writer and its caller, who decides where they are kept.
import { Problem } from '../../events/problem.js';
import type { ByteSource } from './byte-reader.js';
import { shown } from './path-checks.js';

/**
 * Stores one file's bytes and returns a handle. Calls never overlap. A later error can still reject the whole input,
 * so act on nothing until the reader returns.
 */
export type Store<Handle> = (content: AsyncIterable<Uint8Array>) => Promise<Handle>;

export interface Content {
  readonly size: number;
  readonly stream: ByteSource;
}

export const contentOf = (bytes: Uint8Array): Content => ({ size: bytes.length, stream: [bytes] });

/**
 * Streams the content, and throws if its size differs from the declared one. Archives write the size first, so a
 * mismatch would corrupt the rest.
 */
export async function* exactly({ size, stream }: Content, path: string): AsyncGenerator<Uint8Array> {
  let seen = 0;
  for await (const piece of stream) {
    seen += piece.length;
    if (seen > size) break;
    yield piece;
  }
  if (seen !== size) throw new Problem(`${shown(path)} changed size while it was being sent`, 'Send it again.');
}
