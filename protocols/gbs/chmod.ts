// Permissions in export.gbs: octal, or chmod's symbols.
import { type Line, problemAt } from './lines.js';

const WHO: Readonly<Record<string, number>> = { u: 0o4700, g: 0o2070, o: 0o1007, a: 0o7777 };
const WHAT: Readonly<Record<string, number>> = { r: 0o444, w: 0o222, x: 0o111, s: 0o6000, t: 0o1000 };

export function applyChmods(start: number, chmods: string | undefined, line: Line): number {
  let mode = start;
  for (const clause of chmods?.split(',').map((part) => part.trim()) ?? []) {
    if (/^0?[0-7]{3,4}$/.test(clause)) {
      mode = Number.parseInt(clause, 8);
      continue;
    }
    const [, who, changes] = /^([ugoa]*)((?:[-+=:](?:[ugo]|[rwxXst]*))+)$/.exec(clause) ?? [];
    if (changes === undefined) throw problemAt(line, `"${clause}" is not a mode.`, 'Write it as u=rwx,go=r or 0755.');
    const mask = [...(who || 'a')].reduce((bits, letter) => bits | (WHO[letter] ?? 0), 0);
    for (const [, operator, letters = ''] of changes.matchAll(/([-+=:])(\w*)/g)) {
      const bits = mask & [...letters].reduce((all, letter) => all | bitsOf(letter, mode), 0);
      // The manual's "ugo:x" adds to the default mode. Replacing the mode would leave the file unreadable.
      mode = operator === '-' ? mode & ~bits : (operator === '=' ? mode & ~mask : mode) | bits;
    }
  }
  return mode;
}

function bitsOf(letter: string, mode: number): number {
  if (letter === 'X') return mode & 0o111 ? 0o111 : 0;
  return WHAT[letter] ?? ((mode >> (3 * 'ogu'.indexOf(letter))) & 7) * 0o111;
}
