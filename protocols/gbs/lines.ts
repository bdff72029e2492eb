// What all .gbs files share: comments, continuations, items and build selectors.
import { Problem } from '../../events/problem.js';

export interface Line {
  readonly file: string;
  readonly number: number;
  readonly indented: boolean;
  readonly text: string;
}

export interface Setting {
  readonly line: Line;
  readonly key: string;
  readonly value: string;
}

export interface Item {
  readonly line: Line;
  readonly keyword: string;
  readonly argument: string;
  readonly settings: Setting[];
}

export function problemAt(line: Line, cause: string, ...hints: string[]): Problem {
  return new Problem(`${line.file}:${line.number}: ${cause}`, ...hints);
}

export function splitLines(file: string, text: string): Line[] {
  const lines: Line[] = [];
  let open: Line | undefined;
  for (const [index, saved] of text.split('\n').entries()) {
    // Text pasted from a web page brings invisible spaces, and DOS editors end a file with Ctrl-Z.
    const raw = saved
      .replace(/[\u200b\ufeff]/g, '')
      .replaceAll('\x1a', '')
      .replaceAll('\u00a0', ' ');
    const trimmed = raw.trim();
    const start = open ?? { file, number: index + 1, indented: /^\s/.test(raw), text: '' };
    if (raw.includes('\x1b')) throw problemAt(start, 'this line holds terminal colour codes.', 'Remove them.');
    if (trimmed.startsWith('#')) continue;
    const continues = /(^|\s)\\$/.test(trimmed);
    const line = { ...start, text: `${start.text} ${continues ? trimmed.slice(0, -1) : trimmed}`.trim() };
    open = continues ? line : undefined;
    if (!continues && line.text !== '') lines.push(line);
  }
  if (open?.text) lines.push(open);
  return lines;
}

const SETTING = /^([A-Za-z_]\w*)\s*=\s*(.*)$/;

export function parseSetting(line: Line): Setting {
  const [, key, value = ''] = SETTING.exec(line.text) ?? [];
  if (key === undefined) {
    throw problemAt(
      line,
      `expected NAME = value, but found "${line.text}".`,
      'Add the "=", or end the line above with " \\" if this one continues it.',
    );
  }
  return { line, key, value };
}

/** Groups lines into items. `grammar` gives the keys that each kind of item takes. */
export function parseItems(
  lines: readonly Line[],
  grammar: ReadonlyMap<string, readonly string[]>,
  { marginSettings = false } = {},
): Item[] {
  const items: Item[] = [];
  const kinds = `The items of this file are ${[...grammar.keys()].join(', ')}, in capitals and at the margin.`;
  for (const line of lines) {
    const [keyword = '', ...rest] = words(line.text);
    if (!line.indented && !SETTING.test(line.text)) {
      if (!grammar.has(keyword)) throw problemAt(line, `unknown item "${keyword}".`, kinds);
      items.push({ line, keyword, argument: rest.join(' '), settings: [] });
      continue;
    }
    const item = items.at(-1);
    if (grammar.has(keyword)) throw problemAt(line, `${keyword} does not open an item here.`, kinds);
    if (!item) throw problemAt(line, `"${line.text}" belongs to no item.`, kinds);
    const setting = parseSetting(line);
    if (!line.indented && !marginSettings) {
      throw problemAt(line, `${setting.key} is at the margin.`, `Indent it, so that it belongs to ${item.keyword}.`);
    }
    const keys = grammar.get(item.keyword) ?? [];
    if (!keys.includes(setting.key)) {
      throw problemAt(line, `${item.keyword} does not take ${setting.key}.`, `Use one of: ${keys.join(', ')}.`);
    }
    item.settings.push(setting);
  }
  return items;
}

const words = (text: string) => text.split(/\s+/).filter(Boolean);
export const listOf = (text: string) => text.split(/[\s,]+/).filter(Boolean);

export function matchesAny(patterns: readonly string[], name: string): boolean {
  return patterns.some((pattern) => {
    const source = pattern.replace(/[.+^${}()|[\]\\]/g, '\\$&');
    return new RegExp(`^${source.replaceAll('*', '.*').replaceAll('?', '.')}$`).test(name);
  });
}

/** Removes a trailing `== BUILDS` or `!= BUILDS` from a line, and says whether the line applies to `build`. */
export function splitSelector(line: Line, build: string): { line: Line; applies: boolean } {
  const found = /\s(==|!=|=)([\w\s,.*?+-]*)$/.exec(line.text);
  if (!found) return { line, applies: true };
  const builds = listOf(found[2] ?? '');
  if (builds.length === 0) throw problemAt(line, `no build follows "${found[1]}".`, 'Name the builds, or remove it.');
  return {
    line: { ...line, text: line.text.slice(0, found.index).trim() },
    applies: matchesAny(builds, build) !== (found[1] === '!='),
  };
}

export function linesForBuild(lines: readonly Line[], build: string): Line[] {
  return lines.map((line) => splitSelector(line, build)).flatMap(({ line, applies }) => (applies ? [line] : []));
}
