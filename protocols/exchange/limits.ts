// Limits on input, far above real use, so that a hostile file cannot exhaust the disk or memory.
import { Problem } from '../../events/problem.js';
import type { ByteSource } from './byte-reader.js';

export interface Limits {
  readonly unpackedBytes: number;
  /** The maximum ratio of unpacked bytes to received bytes. */
  readonly ratio: number;
  /** The ratio is not checked below this size: a small file of zeros is harmless. */
  readonly ratioFloorBytes: number;
  readonly files: number;
  /** Layers of mail, encoding and compression. */
  readonly nesting: number;
  /** Text and other attachments beside the change sets. */
  readonly leadingBytes: number;
  /** The limit for anything that is read fully into memory: a patch, a list of files, an extension. */
  readonly inMemoryBytes: number;
}

const MIB = 2 ** 20;

export const DEFAULT_LIMITS: Limits = {
  unpackedBytes: 16 * 1024 * MIB,
  ratio: 500,
  ratioFloorBytes: 256 * MIB,
  files: 500_000,
  nesting: 12,
  leadingBytes: 64 * MIB,
  inMemoryBytes: 256 * MIB,
};

export interface ReadOptions {
  readonly limits?: Partial<Limits>;
}

export const limitsOf = (options: ReadOptions): Limits => ({ ...DEFAULT_LIMITS, ...options.limits });

export function overLimit(what: string): Problem {
  return new Problem(`the input ${what}`, 'If it is sound, ask the sender to split it into smaller change sets.');
}

/** The end of a refusal: "more than 1048576 bytes (1 MiB), which is the limit". */
export function sizeLimit(bytes: number): string {
  return `more than ${bytes} bytes${bytes % MIB === 0 ? ` (${bytes / MIB} MiB)` : ''}, which is the limit`;
}

export function tooManyLayers({ nesting }: Limits): Problem {
  return new Problem(
    `the input is wrapped in more than ${nesting} layers of mail, encoding and compression, which is the limit`,
    'If it is sound, take the outer layers off first, such as with: gzip -dc',
  );
}

export function checkFileCount(count: number, limits: Limits): void {
  if (count > limits.files) throw overLimit(`has more than ${limits.files} files, which is the limit`);
}

export function damaged(message: string): Problem {
  return new Problem(message, 'Fetch it again, or ask the sender for a new copy.');
}

export async function collectWithin(source: ByteSource, { inMemoryBytes }: Limits, what: string): Promise<Buffer> {
  const pieces: Uint8Array[] = [];
  let size = 0;
  for await (const piece of source) {
    size += piece.length;
    if (size > inMemoryBytes) throw overLimit(`has ${what} of ${sizeLimit(inMemoryBytes)}`);
    pieces.push(piece);
  }
  return Buffer.concat(pieces);
}
