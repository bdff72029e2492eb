// export.gbs: destination lines, each followed by its sources.
import { posix } from 'node:path';
import { applyChmods } from './chmod.js';
import { type Line, problemAt, splitSelector } from './lines.js';
import { expandPath, quotedWords, type Variables } from './variables.js';

export const DIRECTORY_MODE = 0o751;
const FILE_MODE = 0o444;
const TO_BASE = /^(EXPORT|RESSUB|ANY):\s*/;

export interface ExportSource {
  readonly line: Line;
  /** CMP, SUB, INSTALL and so on. Absent when the line names none. */
  readonly base: string | undefined;
  readonly path: string;
  readonly name: string;
  readonly mode: number;
  readonly installCommand?: string;
}

interface ExportSet {
  readonly line: Line;
  readonly base: string;
  readonly path: string;
  /** Absent when the line gives none. */
  readonly mode: number | undefined;
  readonly sources: ExportSource[];
}

interface ExportContext {
  readonly build: string;
  readonly otherBuilds: readonly string[];
  readonly inComponent: boolean;
  readonly variables: Variables;
}

function relativePath(text: string, { variables }: ExportContext, line: Line): string {
  const path = expandPath(text, variables, line);
  if (path.split('/').includes('..') || path.includes('*')) {
    throw problemAt(line, `"${path}" holds ../ or *, which exports do not allow.`, 'Name each file from its base.');
  }
  if (path.startsWith('/')) {
    throw problemAt(line, `"${path}" is absolute.`, 'Give a path below a base, as in RES:text/inc/upper.h.');
  }
  return path;
}

function splitChmods(text: string): [text: string, chmods: string | undefined] {
  const bar = text.lastIndexOf('|');
  // An installer's command may hold a pipe, but then more words follow it.
  const piped = text.startsWith('INSTALL:') && /[^,\s]\s+[^,\s]/.test(text.slice(bar + 1));
  return bar < 0 || piped ? [text, undefined] : [text.slice(0, bar).trim(), text.slice(bar + 1)];
}

function parseDestination(line: Line, context: ExportContext): ExportSet {
  const [text, chmods] = splitChmods(line.text);
  const path = text.replace(TO_BASE, '');
  if (/^\w+:/.test(path)) {
    throw problemAt(
      line,
      `"${text}" has no known destination base.`,
      'Use EXPORT:, RESSUB: or ANY:, or indent a source.',
    );
  }
  if (quotedWords(path).length > 1) {
    throw problemAt(line, `"${text}" is not one directory.`, 'Write a space as %20, or indent a source line.');
  }
  const mode = chmods === undefined ? undefined : applyChmods(DIRECTORY_MODE, chmods, line);
  return { line, base: TO_BASE.exec(text)?.[1] ?? 'ANY', path: relativePath(path, context, line), mode, sources: [] };
}

function checkBase(base: string | undefined, { inComponent }: ExportContext, line: Line) {
  if (base === undefined) return;
  if (!/^(CMP|EXT|RES|SILO|SUB|INSTALL|GBSEXT_\w+_PATH)$/.test(base)) {
    throw problemAt(line, `unknown base ${base}:.`, 'Use CMP, EXT, RES, SILO, SUB, INSTALL or GBSEXT_name_PATH.');
  }
  if (base === (inComponent ? 'INSTALL' : 'CMP')) {
    const owner = inComponent ? 'subsystem' : 'component';
    throw problemAt(line, `${base}: is only for the export.gbs of a ${owner}.`, 'Move the line there.');
  }
}

function parseSource(line: Line, context: ExportContext): ExportSource {
  const [text, chmods] = splitChmods(line.text);
  const [, base, rest = ''] = /^(?:(\w+):)?(.*)$/.exec(text) ?? [];
  checkBase(base, context, line);
  const mode = applyChmods(FILE_MODE, chmods, line);
  const [from, ...more] = quotedWords(rest);
  if (base === 'INSTALL') {
    const made = more.pop();
    if (from === undefined || made === undefined) {
      throw problemAt(line, 'INSTALL: lacks the file that it makes.', 'Write INSTALL:command arguments file.');
    }
    const path = relativePath(made, context, line);
    const installCommand = [from.replaceAll('\\', '/').replaceAll('%20', '\\ '), ...more].join(' ');
    return { line, base, path, name: posix.basename(path), mode, installCommand };
  }
  if (from === undefined || more.length > 1) {
    throw problemAt(
      line,
      'expected one file and at most one new name.',
      'Give each file a line, with %20 for a space.',
    );
  }
  const path = relativePath(from, context, line);
  const [to = '.'] = more;
  return { line, base, path, name: to === '.' ? posix.basename(path) : relativePath(to, context, line), mode };
}

export function parseExport(lines: readonly Line[], context: ExportContext): ExportSet[] {
  const sets: ExportSet[] = [];
  const forOtherBuild = (path: string) => path.split('/').some((part) => context.otherBuilds.includes(part));
  let current: ExportSet | 'skipped' | undefined;
  for (const written of lines) {
    const { line, applies } = splitSelector(written, context.build);
    // The manual's example indents a destination that has a base.
    if (!line.indented || TO_BASE.test(line.text)) {
      const set = applies ? parseDestination(line, context) : undefined;
      current = set && !forOtherBuild(set.path) ? set : 'skipped';
      if (current !== 'skipped') sets.push(current);
    } else if (!current) {
      throw problemAt(line, 'this file to export has no destination.', 'Name a directory above it, at the margin.');
    } else if (applies && current !== 'skipped') {
      const source = parseSource(line, context);
      if (!forOtherBuild(source.path)) current.sources.push(source);
    }
  }
  return sets;
}
