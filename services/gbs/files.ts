// Small file operations that the runner shares.
import { mkdirSync, readdirSync, readFileSync, renameSync, statSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { codeOf } from '../../events/problem.js';

export function statOf(path: string) {
  try {
    return statSync(path, { throwIfNoEntry: false });
  } catch (error) {
    if (codeOf(error) === 'ENOTDIR') return undefined;
    throw error;
  }
}

export const isFile = (path: string) => statOf(path)?.isFile() ?? false;
export const isDirectory = (path: string) => statOf(path)?.isDirectory() ?? false;

function entries(directory: string, kind: 'isFile' | 'isDirectory'): string[] {
  if (!isDirectory(directory)) return [];
  return readdirSync(directory, { withFileTypes: true })
    .filter((entry) => !entry.name.startsWith('.'))
    .filter((entry) => (entry.isSymbolicLink() ? statOf(`${directory}/${entry.name}`) : entry)?.[kind]())
    .map(({ name }) => name)
    .sort();
}

export const filesIn = (directory: string) => entries(directory, 'isFile');
export const directoriesIn = (directory: string) => entries(directory, 'isDirectory');

export function writeWhole(path: string, text: string) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(`${path}.${process.pid}`, text);
  renameSync(`${path}.${process.pid}`, path);
}

/** Reads what `writeTable` wrote. A missing or corrupt table is treated as empty, which only causes extra work. */
export function readTable<Row extends readonly unknown[]>(path: string): Map<string, Row> {
  try {
    const rows: [string, Row][] = JSON.parse(readFileSync(path, 'utf8'));
    return new Map(rows.filter(([, row]) => Array.isArray(row)));
  } catch {
    return new Map();
  }
}

export const writeTable = (path: string, table: ReadonlyMap<string, unknown>) =>
  writeWhole(path, JSON.stringify([...table]));
