// Reads small local files, and writes them atomically.
import {
  closeSync,
  fsyncSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { dirname } from 'node:path';
import { Format, NewerFormat, versionOf } from '../../events/format.js';
import { codeOf, Problem } from '../../events/problem.js';

/** `durable` also calls fsync. Use it for data that cannot be regenerated. */
export function writeFileAtomically(path: string, data: string | Uint8Array, { durable = false } = {}): void {
  const temporary = `${path}.${process.pid}.tmp`;
  mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
  try {
    const file = openSync(temporary, 'w', 0o600);
    try {
      writeFileSync(file, data);
      if (durable) fsyncSync(file);
    } finally {
      closeSync(file);
    }
    renameSync(temporary, path);
  } catch (error) {
    rmSync(temporary, { force: true });
    throw error;
  }
}

/** Returns undefined if the path does not exist. Any other error, such as a denied permission, is thrown. */
function unlessAbsent<Result>(read: () => Result): Result | undefined {
  try {
    return read();
  } catch (error) {
    if (codeOf(error) === 'ENOENT' || codeOf(error) === 'ENOTDIR') return undefined;
    throw error;
  }
}

const STATE_FILE = new Format('a file of the home', { 1: (value: unknown) => value });

export const readFileIfAny = (path: string): Buffer | undefined => unlessAbsent(() => readFileSync(path));

export const namesIfAny = (directory: string): string[] => unlessAbsent(() => readdirSync(directory)) ?? [];

/** Unlike `existsSync`, this throws on errors such as a denied permission. */
export const isPresent = (path: string): boolean => unlessAbsent(() => statSync(path)) !== undefined;

/** Reads one of our JSON state files, whose format version is in `v`. Returns undefined if it does not exist. */
export function readState<Value>(path: string): Value | undefined {
  const bytes = readFileIfAny(path);
  if (bytes === undefined) return undefined;
  try {
    const value: unknown = JSON.parse(bytes.toString());
    return STATE_FILE.read(versionOf(value), value, path) as Value;
  } catch (error) {
    if (error instanceof NewerFormat) throw error;
    throw new Problem(`${path} is damaged`, 'Restore it from a backup, or remove it.');
  }
}

export const writeState = (path: string, value: object, options?: { durable: boolean }): void =>
  writeFileAtomically(path, `${JSON.stringify({ v: STATE_FILE.version, ...value })}\n`, options);
