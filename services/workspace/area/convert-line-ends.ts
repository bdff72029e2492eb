// Gives recorded contents the line ends that git would give them in a work tree.
import { closeSync, openSync, renameSync, writeFileSync } from 'node:fs';
import { examineText, type LineEnds, withCrlf } from '../../../protocols/git/line-ends.js';
import { fullPath, piecesOf, statOf } from './disk.js';

/**
 * Converts a staged file. One that has any CRLF is left alone: git would convert its other lines, and then show it as
 * edited.
 */
export function convertLineEnds(directory: string, staged: string, lineEnds: LineEnds | undefined): void {
  const stat = lineEnds?.writesCrlf ? statOf(directory, staged) : undefined;
  if (!stat?.isFile()) return;
  const { hasCrlf, isBinary } = examineText(piecesOf(directory, staged));
  if (hasCrlf || (lineEnds?.detects && isBinary)) return;
  const converted = fullPath(directory, `${staged}.crlf`);
  const file = openSync(converted, 'wx', stat.mode);
  try {
    for (const piece of withCrlf(piecesOf(directory, staged))) writeFileSync(file, piece);
  } finally {
    closeSync(file);
  }
  renameSync(converted, fullPath(directory, staged));
}
