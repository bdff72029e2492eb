// What a site remembers of a repository that it has made, so that a restart need not make it again.
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Hash } from '../../../events/hash.js';
import type { ObjectFormat } from '../../../protocols/git/raw-objects.js';
import type { Commit } from '../../send/git/commits.js';
import type { Line } from '../../send/git/lines.js';
import { replaceFile } from './bare-repository.js';

export interface Memory {
  /** The repository's directory, beside this file. */
  readonly name: string;
  readonly format: ObjectFormat;
  readonly fingerprint: string;
  /** The log that it was made from, by size and root hash. */
  readonly position: number;
  readonly root: Hash;
  readonly lines: readonly Line[];
  readonly known: readonly (readonly [id: string, commit: Commit])[];
  readonly wanted: readonly string[];
}

const FILE = 'memory.json';

/** Raise it when this shape, or the roots that the projection gives to trees, change. */
const VERSION = 1;

export const writeMemory = (directory: string, memory: Memory): Promise<void> =>
  replaceFile(join(directory, FILE), JSON.stringify({ version: VERSION, ...memory }));

/** It is a cache, so any fault reads as its absence. */
export async function readMemory(directory: string): Promise<Memory | undefined> {
  try {
    const memory: Memory & { version: number } = JSON.parse(await readFile(join(directory, FILE), 'utf8'));
    return memory.version === VERSION ? memory : undefined;
  } catch {
    return undefined;
  }
}
