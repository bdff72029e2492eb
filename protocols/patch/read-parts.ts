// Finds each file's part in the text of a patch, as diff, git, Mercurial, Subversion and Aegis write them.
import { Problem } from '../../events/problem.js';
import { checkFileCount, type Limits } from '../exchange/limits.js';
import { shown } from '../exchange/path-checks.js';
import { unquoteName } from '../git/names.js';
import { takeHunks, UNIFIED_HUNK } from './hunks.js';
import { Lines } from './lines.js';
import { someHunk } from './packed-hunks.js';
import { GIT_PART, takeGitPart } from './read-git-part.js';
import type { FilePatch } from './types.js';

export interface Parts {
  /** The text above the first part. */
  readonly preamble: string;
  readonly parts: FilePatch[];
  /** The parts whose names are as they were passed to diff, and may have leading directories to strip. */
  readonly unplaced: Set<FilePatch>;
  readonly omissions: string[];
}

// `diff -N` dates a missing file at the epoch, in local time. Subversion writes "(nonexistent)" or "(revision 0)".
const ABSENT =
  /^(1970-01-01 \d\d:[034][05]:00|1969-12-31 \d\d:[034][05]:00|(Thu Jan +0?1|Wed Dec 31) \d\d:\d\d:00 19(70|69)|\((nonexistent|revision 0)\))/;
/** The start of every line that `readParts` does more with than pass over. */
const NOTABLE =
  /(?<=^|\n)(?:diff --|--- |\*\*\* |@@ -|Index: |Binary file|Cannot display: |Property changes on: |Only in |File )/g;
const LEADS_IN = /^(Index: |diff |={20})/;

export function readParts(text: string, limits: Limits): Parts {
  const lines = new Lines(text);
  const found: Omit<Parts, 'preamble'> = { parts: [], unplaced: new Set(), omissions: [] };
  let firstPart: number | undefined;
  let index: string | undefined;
  const add = (part: FilePatch, placed = false) => {
    found.parts.push(part);
    checkFileCount(found.parts.length, limits);
    if (!placed) found.unplaced.add(part);
    index = undefined;
  };
  const omit = (what: string) => {
    found.omissions.push(what);
    checkFileCount(found.omissions.length, limits);
  };
  const leaveIndex = () => {
    if (index !== undefined) omit(`${shown(index)} is named, but no edits are given for it`);
  };
  lines.at = endOfGitMessage(text);
  while (skipPlainText(lines)) {
    const at = lines.at;
    if (lines.peek().startsWith(GIT_PART)) add(takeGitPart(lines), true);
    else if (beginsPlainPart(lines)) add(takePlainPart(lines));
    else if (/^diff --(cc|combined) /.test(lines.peek())) {
      throw new Problem('the patch is a combined diff of a merge', 'Ask for one made by: git diff MERGE^ MERGE');
    } else if (UNIFIED_HUNK.test(lines.peek()) && (found.parts.length > 0 || !lines.peek(1).startsWith('>'))) {
      throw lines.fault('begins a hunk that belongs to no file');
    } else {
      const line = lines.next();
      const binary = /^Binary (?:files (.+) and (.+) differ|file (.+) has changed)$/.exec(line);
      if (line.startsWith('Index: ')) {
        leaveIndex();
        index = unquoteName(line.slice('Index: '.length));
      } else if (binary) {
        const oldPath = nameOf(binary[1] ?? binary[3] ?? '');
        const newPath = nameOf(binary[2] ?? binary[3] ?? '');
        add({ oldPath, newPath, hunks: [], binary: [] }, binary[3] !== undefined);
      } else if (index !== undefined && line.startsWith('Cannot display: ')) {
        add({ oldPath: index, newPath: index, hunks: [], binary: [] });
      } else if (line.startsWith('Property changes on: ')) {
        const path = unquoteName(line.slice('Property changes on: '.length));
        const newMode = takeExecutableProperty(lines);
        if (path === index) index = undefined;
        const last = found.parts.at(-1);
        if (newMode && last?.newPath === path) last.newMode = newMode;
        else if (newMode) add({ oldPath: path, newPath: path, newMode, hunks: [] });
      } else if (/^(Only in .+: |File .+ is a .+ while file )/.test(line)) {
        omit(`diff left a file out: ${shown(unquoteName(line))}`);
      }
    }
    if (found.parts.length > 0) firstPart ??= at;
  }
  leaveIndex();
  return { ...found, preamble: withoutLeadIn(text.slice(0, firstPart)) };
}

/** Returns false at the end of the text. */
function skipPlainText(lines: Lines): boolean {
  NOTABLE.lastIndex = lines.at;
  lines.at = NOTABLE.exec(lines.text)?.index ?? lines.text.length;
  return !lines.ended;
}

function withoutLeadIn(preamble: string): string {
  for (let end = preamble.length; ; ) {
    const start = end < 2 ? 0 : preamble.lastIndexOf('\n', end - 2) + 1;
    if (!LEADS_IN.test(preamble.slice(start, end))) return preamble.slice(0, end);
    end = start;
  }
}

/** A commit message can quote a diff, which must not be applied. */
function endOfGitMessage(text: string): number {
  const separator = /(?<=^|\n)---\r?\n([^\n]*)/.exec(text);
  // Inside a hunk, "---" is the removal of a line "--". Only the real separator is followed by a diffstat.
  const isSummarised = separator !== null && /^ \S.* \| +(\d|Bin)/.test(separator[1] ?? '');
  return isSummarised && text.includes(`\n${GIT_PART}`, separator.index) ? separator.index : 0;
}

function beginsPlainPart(lines: Lines): boolean {
  const begins = (...marks: string[]) => marks.every((mark, ahead) => lines.raw(ahead).startsWith(mark));
  const cutShort = lines.raw(2) === '';
  return begins('--- ', '+++ ', cutShort ? '' : '@@') || begins('*** ', '--- ', cutShort ? '' : '***************');
}

function takePlainPart(lines: Lines): FilePatch {
  const crlf = lines.raw(1).endsWith('\r\n');
  const oldPath = nameOf(lines.next().slice('--- '.length));
  const newPath = nameOf(lines.next().slice('+++ '.length));
  const hunks = takeHunks(lines, crlf);
  if (hunks.length === 0 || (oldPath ?? newPath) === undefined)
    throw lines.fault('should begin a hunk of a named file');
  // A file can really be dated at the epoch, so only one with no lines counts as absent.
  return {
    oldPath: someHunk(hunks, ({ beforeCount }) => beforeCount > 0) ? (oldPath ?? newPath) : oldPath,
    newPath: someHunk(hunks, ({ afterCount }) => afterCount > 0) ? (newPath ?? oldPath) : newPath,
    hunks,
    ...(crlf && { lineEndsUncertain: true }),
  };
}

function nameOf(field: string): string | undefined {
  // The tab before the date may have become spaces. Without a tab, trailing spaces are not part of the name.
  const gap = field.includes('\t')
    ? /\t/
    : / +(?=\d{4}-\d\d-\d\d \d\d:|\w{3} \w{3} [ \d]\d \d\d:|\((?:revision|working|nonex)|$)/;
  const [name = '', date = ''] = field.split(gap);
  return name === '/dev/null' || ABSENT.test(date) ? undefined : unquoteName(name);
}

function takeExecutableProperty(lines: Lines): 'executable' | 'plain' | undefined {
  let mode: 'executable' | 'plain' | undefined;
  while (!lines.ended && !/^(Index: |Property changes on: |diff |--- )/.test(lines.peek())) {
    const verb = /^(Added|Deleted): svn:executable/.exec(lines.next())?.[1];
    if (verb) mode = verb === 'Added' ? 'executable' : 'plain';
  }
  return mode;
}
