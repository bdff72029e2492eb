// Which paths are allowed in a project's tree. Everything that takes a path from outside checks it here.
import { bytesToText, textToBytes } from './byte-text.js';

export const MAX_PATH_BYTES = 4000;
const MAX_NAME_BYTES = 255;
const MAX_PATH_DEPTH = 128;

// A tree that could write into `.git` could make git run arbitrary code.
const RESERVED_NAMES = new Set(['.git']);
/** A fast check that most paths pass. */
const PLAINLY_SAFE = /^(?=.{1,200}$)(?:\w[\w.-]*\/)*\w[\w.-]*$/;

/** Why the path is not allowed in a project, as a phrase that follows the path. Undefined if it is allowed. */
export function pathFault(path: string): string | undefined {
  if (PLAINLY_SAFE.test(path)) return undefined;
  if (path === '') return 'is empty';
  if (path.startsWith('/')) return 'is absolute';
  if (path.includes('\0')) return 'holds a NUL byte';
  const bytes = textToBytes(path);
  if (bytes.length > MAX_PATH_BYTES) return `is longer than ${MAX_PATH_BYTES} bytes`;
  if (bytesToText(bytes) !== path) return 'is not in canonical form';
  const names = path.split('/');
  if (names.length > MAX_PATH_DEPTH) return `is more than ${MAX_PATH_DEPTH} directories deep`;
  for (const name of names) {
    if (name === '..') return 'holds ".."';
    if (name === '' || name === '.') return 'has an empty or "." part';
    if (RESERVED_NAMES.has(name.toLowerCase())) return `holds the reserved name "${name}"`;
    if (bytes.length > MAX_NAME_BYTES && textToBytes(name).length > MAX_NAME_BYTES) {
      return `has a part longer than ${MAX_NAME_BYTES} bytes`;
    }
  }
  return undefined;
}

/** The directories above a path, outermost first: `a/b/c` gives `a` and `a/b`. */
export function parentsOf(path: string): string[] {
  const parents: string[] = [];
  for (let at = path.indexOf('/'); at !== -1; at = path.indexOf('/', at + 1)) parents.push(path.slice(0, at));
  return parents;
}

export function isWithin(path: string, directory: string): boolean {
  return directory === '' || path === directory || path.startsWith(`${directory}/`);
}
