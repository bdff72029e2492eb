// Reads one file's part of a diff in git's extended form.
import { modeFromGit, unquoteName } from '../git/names.js';
import { takeBinaryHunks } from './git-binary.js';
import { takeHunks } from './hunks.js';
import type { Lines } from './lines.js';
import type { FilePatch } from './types.js';

export const GIT_PART = 'diff --git ';

const HEADER =
  /^(old mode|new mode|new file mode|deleted file mode|(?:rename|copy) (?:from|to)|(?:dis)?similarity index|index) (.+)$/s;

/** The returned paths do not have git's `a/` and `b/` prefixes. */
export function takeGitPart(lines: Lines): FilePatch {
  const crlf = lines.raw().endsWith('\r\n');
  const path = sharedName(lines.next().slice(GIT_PART.length));
  const part: FilePatch = { oldPath: path, newPath: path, hunks: [], ...(crlf && { lineEndsUncertain: true }) };
  for (let header = lines.match(HEADER); header; header = lines.match(HEADER)) {
    const [, key = '', value = ''] = header;
    if (key === 'old mode' || key === 'deleted file mode') part.oldMode = modeFromGit(value.trim());
    if (key === 'new mode' || key === 'new file mode') part.newMode = modeFromGit(value.trim());
    if (key === 'new file mode') part.oldPath = undefined;
    if (key === 'deleted file mode') part.newPath = undefined;
    if (key.endsWith(' from')) part.oldPath = unquoteName(value);
    if (key.endsWith(' to')) part.newPath = unquoteName(value);
    if (key === 'copy to') part.copy = true;
    if (key === 'index') {
      const [, oldId, newId, mode] = /^([0-9a-f]+)\.\.([0-9a-f]+)(?: (\d+))?/.exec(value) ?? [];
      Object.assign(part, { oldId, newId }, mode && { oldMode: modeFromGit(mode) });
    }
  }
  if (path === undefined && (part.oldPath === undefined || part.newPath === undefined)) {
    throw lines.fault('follows a "diff --git" whose file name cannot be read');
  }
  if (lines.match(/^GIT binary patch$/)) part.binary = takeBinaryHunks(lines);
  else if (lines.match(/^Binary files? /)) part.binary = [];
  else if (lines.match(/^--- /)) {
    if (lines.match(/^\+\+\+ /)) part.hunks = takeHunks(lines, crlf);
    if (part.hunks.length === 0) throw lines.fault('should begin a hunk');
  } else if (promisesEdits(part)) throw lines.fault('should begin the edits that the header above it promises');
  return part;
}

// Matches the all-zero id of a missing file, and the id of an empty file under SHA-1 and SHA-256.
const EMPTY = /^(0+$|e69de29|473a0f4)/;

function promisesEdits({ oldPath, newPath, oldId, newId, newMode }: FilePatch): boolean {
  if (newPath === undefined) return false;
  if (newId === undefined) return oldPath === newPath && newMode === undefined;
  return oldPath === undefined ? !EMPTY.test(newId) : oldId !== newId;
}

/** Names may contain spaces, so split where both halves are equal. A rename gives its names on other lines. */
function sharedName(both: string): string | undefined {
  const middle = both.length >> 1;
  const left = unquoteName(both.slice(0, middle));
  const right = unquoteName(both.slice(middle + 1));
  if (left === right) return left;
  const withoutPrefix = (name: string) => name.slice(name.indexOf('/') + 1);
  for (const { index } of both.slice(0, 2 * 16_384).matchAll(/ (?="?[^ /]+\/)/g)) {
    const old = withoutPrefix(unquoteName(both.slice(0, index)));
    const fresh = withoutPrefix(unquoteName(both.slice(index + 1)));
    if (old === fresh) return old;
  }
  return undefined;
}
