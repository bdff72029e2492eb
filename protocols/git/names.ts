// Git's file modes, and its C-style quoting of file names.
import { bytesToText, textToBytes } from '../../events/byte-text.js';
import { sha256 } from '../../events/hash.js';
import type { Mode } from '../../events/model/types.js';

export const GIT_MODES: Readonly<Record<Mode, string>> = {
  plain: '100644',
  executable: '100755',
  symlink: '120000',
  submodule: '160000',
};

export function modeFromGit(octal: string): Mode {
  if (octal === GIT_MODES.symlink) return 'symlink';
  if (octal === GIT_MODES.submodule) return 'submodule';
  return Number.parseInt(octal, 8) & 0o100 ? 'executable' : 'plain';
}

/** The characters that macOS ignores in a name. */
const IGNORED = /[\u200c-\u200f\u202a-\u202e\u206a-\u206f\ufeff]/g;
const LIKE_DOT_GIT = /(?:^|[/\\])(?:\.git|git~1)[. ]*(?:$|[/\\:])/i;
const LIKE_MODULES_FILE = /(?:^|[/\\])(?:\.gitmodules|gitmod~[1-4]|gi7eba~[1-9])[. ]*(?:$|:)/i;
const IN_MODULES_FILE = /(?:^|\/)\.gitmodules\//i;

/** On every system, git refuses what some system takes for `.git`, and a `.gitmodules` that is not a plain file. */
export function isRefusedByGit({ path, mode, blob }: { path: string; mode: Mode; blob: string | null }): boolean {
  const name = path.replace(IGNORED, '');
  const isOddModulesFile =
    IN_MODULES_FILE.test(name) || ((mode === 'symlink' || mode === 'submodule') && LIKE_MODULES_FILE.test(name));
  return blob !== null && (LIKE_DOT_GIT.test(name) || isOddModulesFile);
}

const LETTERS = 'abtnvfr"\\';
const CHARACTERS = '\x07\b\t\n\v\f\r"\\';

/** Quotes a name as git does. The result is always ASCII. */
export function quoteName(path: string): string {
  const raw = textToBytes(path).toString('latin1');
  const escaped = raw.replace(/["\\]|[^ -~]/g, (character) => {
    return `\\${LETTERS[CHARACTERS.indexOf(character)] ?? character.charCodeAt(0).toString(8).padStart(3, '0')}`;
  });
  return escaped === raw ? raw : `"${escaped}"`;
}

/** Quotes only a name that could pass for more than a name, or that is not UTF-8. */
export const legibleName = (path: string): string => (/^"|[\p{Cc}\uef80-\uefff]/u.test(path) ? quoteName(path) : path);

/** Decodes a name that may be quoted. `raw` holds its bytes as a latin1 string. */
export function unquoteName(raw: string): string {
  const inner = /^"(.*)"$/s.exec(raw)?.[1];
  const bytes = inner?.replace(/\\(?:([0-3][0-7]{2})|(.))/gs, (_, octal: string | undefined, letter: string) =>
    octal ? String.fromCharCode(Number.parseInt(octal, 8)) : (CHARACTERS[LETTERS.indexOf(letter)] ?? letter),
  );
  return bytesToText(Buffer.from(bytes ?? raw, 'latin1'));
}

/** A clone stores each part of a ref's name as a file name, with `.lock` after it. */
const MAX_PART_BYTES = 250;
const KEPT_CHARACTERS = 50;

function shortened(part: string): string {
  if (textToBytes(part).length <= MAX_PART_BYTES) return part;
  return `${[...part].slice(0, KEPT_CHARACTERS).join('')}-${sha256(part).slice(0, 8)}`;
}

/** A delta's name may have characters that git forbids in a tag, or be too long for one. */
export function tagName(name: string): string {
  const allowed = name.replace(/[\p{Cc} ~^:?*[\\]|@(?=\{)|(?<=^|[./])\.|\.(?=$|lock(?:$|\/))|^\/|\/(?=\/|$)/gu, '_');
  return allowed.split('/').map(shortened).join('/') || '_';
}
