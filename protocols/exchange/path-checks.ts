// Validates received paths, and checks them for collisions with each other.
import { parentsOf, pathFault } from '../../events/paths.js';
import { Problem } from '../../events/problem.js';

const HINT = 'Ask the sender to rename it and send again.';
const MAX_SHOWN_CHARACTERS = 200;

/** Quoted, so that control characters in a name cannot reach a terminal. */
export const shown = (text: string) => JSON.stringify(text.slice(0, MAX_SHOWN_CHARACTERS));

export function checkPath(path: string): string {
  const fault = pathFault(path);
  if (fault !== undefined) throw new Problem(`the file name ${shown(path)} ${fault}`, HINT);
  return path;
}

/** Normalises a path as a case-insensitive file system does. */
export const foldedPath = (path: string): string => path.normalize('NFC').toLowerCase();

/** Pass only the files that will exist together. Leave out removed ones. */
export function checkPathsTogether(files: readonly { readonly path: string; readonly mode?: string }[]): void {
  const byFoldedPath = new Map<string, (typeof files)[number]>();
  for (const file of files) {
    const folded = foldedPath(checkPath(file.path));
    const other = byFoldedPath.get(folded)?.path;
    if (other === file.path) throw new Problem(`the file ${shown(other)} is given twice`, HINT);
    if (other !== undefined) {
      throw new Problem(`${shown(other)} and ${shown(file.path)} are one file on a disk that ignores case`, HINT);
    }
    byFoldedPath.set(folded, file);
  }
  for (const [folded, file] of byFoldedPath) {
    for (const parent of parentsOf(folded)) {
      const other = byFoldedPath.get(parent);
      if (!other) continue;
      const kind = other.mode === 'symlink' ? 'symbolic link' : 'file';
      throw new Problem(`the file name ${shown(file.path)} passes through the ${kind} ${shown(other.path)}`, HINT);
    }
  }
}
