// How alike two files are, by git's measure: the share of the larger one's bytes that are in pieces common to both.

const MAX_PIECE_BYTES = 64;
const LF = 0x0a;
const CR = 0x0d;
const FNV_START = 0x811c9dc5;
const FNV_PRIME = 0x01000193;

export interface Signature {
  readonly size: number;
  /** For the hash of each piece, how many of the file's bytes are in such pieces. */
  readonly pieces: ReadonlyMap<number, number>;
}

/** A piece is a line, or 64 bytes of a longer one. In text, CRLF counts as LF. */
export function signatureOf(bytes: Uint8Array): Signature {
  const isText = !bytes.includes(0);
  const pieces = new Map<number, number>();
  let hash = FNV_START;
  let length = 0;
  for (let at = 0; at < bytes.length; at++) {
    const byte = bytes[at] as number;
    if (isText && byte === CR && bytes[at + 1] === LF) continue;
    hash = Math.imul(hash ^ byte, FNV_PRIME);
    length += 1;
    if (byte !== LF && length < MAX_PIECE_BYTES && at < bytes.length - 1) continue;
    pieces.set(hash, (pieces.get(hash) ?? 0) + length);
    hash = FNV_START;
    length = 0;
  }
  return { size: bytes.length, pieces };
}

/** From 0 to 1. */
export function similarity(one: Signature, other: Signature): number {
  let shared = 0;
  for (const [piece, bytes] of one.pieces) shared += Math.min(bytes, other.pieces.get(piece) ?? 0);
  return shared / Math.max(one.size, other.size);
}
