// Applies hunks to a file that may have changed since they were made.
import { asBuffer } from '../exchange/byte-reader.js';
import { sideOf } from './hunks.js';
import { linesOf } from './lines.js';
import type { HunkLine, PatchHunk } from './types.js';

interface ApplyOptions {
  /** How many lines of context may be ignored at each end of a hunk. Default 2. */
  readonly fuzz?: number;
  readonly reverse?: boolean;
  /** Ignore line ends when matching, and use this line end for added lines. */
  readonly lineEnd?: '\n' | '\r\n';
}

export interface Applied {
  readonly bytes: Buffer;
  /** The hunks that match nowhere. The others are applied. */
  readonly rejected: readonly PatchHunk[];
  /** The hunks that matched only at an offset, or only with fuzz. `hunk` counts from 1. */
  readonly inexact: readonly { readonly hunk: number; readonly offset: number; readonly fuzz: number }[];
}

const OPPOSITE = { ' ': ' ', '-': '+', '+': '-' } as const;

export function reverseHunk({ beforeStart, afterStart, lines }: PatchHunk): PatchHunk {
  const reversed = lines.map(({ mark, text }) => ({ mark: OPPOSITE[mark], text }));
  return { beforeStart: afterStart, afterStart: beforeStart, lines: reversed };
}

export function applyHunks(before: Uint8Array, hunks: readonly PatchHunk[], options: ApplyOptions = {}): Applied {
  const { fuzz = 2, lineEnd } = options;
  const withEnd = (text: string) => (lineEnd && !text.endsWith('\r\n') ? text.replace(/\n$/, lineEnd) : text);
  const comparable = (text: string) => (lineEnd ? text.replace(/\r?\n$|\r$/, '') : text);
  const lines = linesOf(asBuffer(before).toString('latin1'));
  const file = lines.map(comparable);
  const output: string[] = [];
  const write = (text: string) => {
    if (output.at(-1)?.endsWith('\n') === false) output.push('\n');
    output.push(text);
  };
  const rejected: PatchHunk[] = [];
  const inexact: Applied['inexact'][number][] = [];
  let copied = 0;
  let offset = 0;
  for (const [index, hunk] of (options.reverse ? hunks.map(reverseHunk) : hunks).entries()) {
    const wanted = sideOf(hunk.lines, '-').map(({ text }) => comparable(text));
    const place = locate(file, wanted, hunk, { expected: hunk.beforeStart + offset, earliest: copied, fuzz });
    if (!place) {
      rejected.push(hunk);
      continue;
    }
    offset = place.start - hunk.beforeStart;
    if (offset !== 0 || place.fuzz > 0) inexact.push({ hunk: index + 1, offset, fuzz: place.fuzz });
    let at = place.start;
    for (const { mark, text } of hunk.lines) {
      if (mark !== ' ') for (; copied < at; copied++) write(lines[copied] ?? '');
      if (mark === '+') write(withEnd(text));
      else at++;
      if (mark === '-') copied = at;
    }
  }
  lines.slice(copied).forEach(write);
  return { bytes: Buffer.from(output.join(''), 'latin1'), rejected, inexact };
}

const isEdit = ({ mark }: HunkLine) => mark !== ' ';

function locate(
  file: readonly string[],
  wanted: readonly string[],
  hunk: PatchHunk,
  { expected, earliest, fuzz: maxFuzz }: { expected: number; earliest: number; fuzz: number },
): { start: number; fuzz: number } | undefined {
  if (wanted.length === 0)
    return expected >= earliest && expected <= file.length ? { start: expected, fuzz: 0 } : undefined;
  const above = Math.max(0, hunk.lines.findIndex(isEdit));
  const below = Math.min(wanted.length - above, hunk.lines.length - 1 - hunk.lines.findLastIndex(isEdit));
  const context = Math.max(above, below);
  for (let fuzz = 0; fuzz <= Math.min(maxFuzz, context); fuzz++) {
    // Less context on one side means that the file began or ended there. Fuzz drops that anchor before any context.
    const topFuzz = fuzz + above - context;
    const bottomFuzz = fuzz + below - context;
    const compared = wanted.slice(Math.max(0, topFuzz), wanted.length - Math.max(0, bottomFuzz));
    if (compared.length === 0) return undefined;
    const lowest = bottomFuzz < 0 ? Math.max(earliest - above, file.length - wanted.length) : earliest - above;
    const last = file.length - wanted.length + Math.max(0, bottomFuzz);
    const highest = topFuzz < 0 && hunk.beforeStart === 0 ? Math.min(0, last) : last;
    const fits = (start: number) =>
      start >= lowest &&
      start <= highest &&
      compared.every((text, at) => file[start + Math.max(0, topFuzz) + at] === text);
    const centre = Math.max(lowest, Math.min(expected, highest));
    for (let distance = 0; centre + distance <= highest || centre - distance >= lowest; distance++) {
      if (fits(centre + distance)) return { start: centre + distance, fuzz };
      if (fits(centre - distance)) return { start: centre - distance, fuzz };
    }
  }
  return undefined;
}
