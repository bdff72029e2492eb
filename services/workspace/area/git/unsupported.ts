// Git can pass a file through Git LFS or another filter, change its encoding, or expand $Id$ in it. We cannot, and
// refuse where that would give a wrong file.
import { isAscii, isUtf8 } from 'node:buffer';
import { Problem } from '../../../../events/problem.js';
import { shown } from '../../../../protocols/exchange/path-checks.js';
import type { AttributeValues } from '../../../../protocols/git/attributes-file.js';
import { isTrue } from '../../../../protocols/git/config-file.js';
import { isLfsPointer } from '../../../../protocols/git/objects.js';
import type { Attributes } from './attributes.js';

const MAX_NAMED = 10;

/** `record` reads a work area's file, and `write` puts a recorded one there. */
export type Direction = 'record' | 'write';

export interface ConvertedFile {
  readonly path: string;
  /** The file on disk if it is being recorded, and the recorded contents if it is being written. */
  readonly pieces: () => Iterable<Buffer>;
}

function holdsIdent(pieces: Iterable<Buffer>, direction: Direction): boolean {
  // An id that is already expanded was recorded as it stood on disk, so writing it back gives the right file.
  const ident = direction === 'write' ? /\$Id\$/ : /\$Id(:[^$\n]*)?\$/;
  let overlap = '';
  for (const piece of pieces) {
    const text = overlap + piece.toString('latin1');
    if (ident.test(text)) return true;
    overlap = text.slice(-256);
  }
  return false;
}

function needsEncoding(encoding: string, pieces: Iterable<Buffer>, direction: Direction): boolean {
  if (/^(utf-?8)?$/i.test(encoding)) return false;
  const isWide = /^(utf-?(16|32)|ucs)/i.test(encoding);
  for (const piece of pieces) {
    if (!isWide && isAscii(piece)) continue;
    // Recorded contents that are not UTF-8 text are in the work tree's encoding already.
    return direction === 'record' || (!piece.includes(0) && isUtf8(piece.subarray(0, piece.lastIndexOf('\n') + 1)));
  }
  return false;
}

function filterOf({ config }: Attributes, name: string, file: ConvertedFile, direction: Direction): string | undefined {
  if (name === 'lfs') {
    const [start] = file.pieces();
    return start && (direction === 'record' || isLfsPointer(start)) ? 'Git LFS (filter=lfs)' : undefined;
  }
  // Git itself skips a filter that no setting defines.
  const commands = ['process', direction === 'record' ? 'clean' : 'smudge'];
  const runs = commands.some((key) => config.get(`filter.${name}.${key}`));
  return runs || isTrue(config.get(`filter.${name}.required`)) ? `the git filter ${shown(name)}` : undefined;
}

function featureNeeded(attributes: Attributes, file: ConvertedFile, direction: Direction): string | undefined {
  const values = attributes.of(file.path);
  const filter = values.get('filter');
  const encoding = values.get('working-tree-encoding');
  const filtering = typeof filter === 'string' ? filterOf(attributes, filter, file, direction) : undefined;
  if (filtering) return filtering;
  if (typeof encoding === 'string' && needsEncoding(encoding, file.pieces(), direction))
    return `working-tree-encoding ${shown(encoding)}`;
  return values.get('ident') === true && holdsIdent(file.pieces(), direction) ? 'the ident attribute' : undefined;
}

export const mayBeUnsupported = (values: AttributeValues): boolean =>
  ['filter', 'working-tree-encoding', 'ident'].some((name) => values.get(name));

export const takesFilesUnfiltered = (): boolean => isTrue(process.env.AEGIS_UNFILTERED);

export function unsupportedProblem(doing: string, needs: readonly string[]): Problem {
  const more = needs.length > MAX_NAMED ? `, and ${needs.length - MAX_NAMED} more` : '';
  return new Problem(
    `cannot ${doing} files that need what aegis does not support: ${needs.slice(0, MAX_NAMED).join(', ')}${more}`,
    'Take that attribute off them in .gitattributes, and store their real contents.',
    `Or, to ${doing} them exactly as they are, run the command again with AEGIS_UNFILTERED=1.`,
  );
}

/** `files` are regular files. */
export function refuseUnsupported(attributes: Attributes, files: readonly ConvertedFile[], direction: Direction): void {
  if (takesFilesUnfiltered()) return;
  const needs = files.flatMap((file) => {
    const feature = featureNeeded(attributes, file, direction);
    return feature ? [`${shown(file.path)} needs ${feature}`] : [];
  });
  if (needs.length > 0) throw unsupportedProblem(direction, needs);
}
