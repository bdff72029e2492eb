// COMMAND = [ [ condition ; ] exit values ; ] definition
import { type Line, problemAt, type Setting } from './lines.js';

export type Condition =
  | { readonly kind: 'exists'; readonly negated: boolean; readonly path: string }
  | { readonly kind: 'equals'; readonly negated: boolean; readonly name: string; readonly value: string };

export type Action =
  | { readonly kind: 'shell' | 'echo'; readonly text: string }
  | { readonly kind: 'set'; readonly name: string; readonly text: string }
  | { readonly kind: 'script'; readonly prefix: string; readonly script: string; readonly text: string };

type Range = readonly [from: number, to: number];

export interface Command {
  readonly line: Line;
  readonly condition: Condition | undefined;
  readonly okExits: readonly Range[];
  readonly action: Action;
}

function parseCondition(text: string): Condition | undefined {
  const [, not, path] = /^(!?)\s*exists\s+(.+)$/.exec(text) ?? [];
  if (path !== undefined) return { kind: 'exists', negated: not === '!', path };
  const [, name, operator, value = ''] = /^\$?([A-Z_][A-Z\d_]*)\s*(==|!=|=)\s*(.*)$/.exec(text) ?? [];
  return name === undefined ? undefined : { kind: 'equals', negated: operator === '!=', name, value };
}

function parseExits(text: string, line: Line): Range[] {
  if (text === '') return [[0, 0]];
  return text.split(',').map((part) => {
    const [, from, to = from] = /^\s*(\d+)\s*(?:-\s*(\d+)\s*)?$/.exec(part) ?? [];
    if (from !== undefined && Number(from) <= Number(to)) return [Number(from), Number(to)];
    throw problemAt(line, `"${text}" is not a list of exit values.`, 'Write numbers and rising ranges, as in 0,3-5.');
  });
}

function parseAction(text: string, line: Line): Action {
  if (text === '') throw problemAt(line, 'COMMAND has nothing to run.', 'Give a command, or remove the line.');
  if (/^ECHO(\s|$)/.test(text)) return { kind: 'echo', text: text.slice(4).trim() };
  if (/^SET\s/.test(text)) {
    const [, name, value = ''] = /^SET\s+([A-Za-z_]\w*)\s*=>?\s*(.*)$/.exec(text) ?? [];
    if (name === undefined) throw problemAt(line, 'SET lacks a name or "=".', 'Write SET NAME = value.');
    return { kind: 'set', name, text: value };
  }
  // ./run, ../run and ". file" mean what they mean to the shell.
  const [, prefix, script = '', rest = ''] = /^([@>]|\.(?=\w))(\S+)(.*)$/.exec(text) ?? [];
  return prefix === undefined ? { kind: 'shell', text } : { kind: 'script', prefix, script, text: rest };
}

export function parseCommand({ line, value }: Pick<Setting, 'line' | 'value'>): Command {
  const fields = value.split(';');
  const looksLikeExits = (index: number) =>
    index < fields.length - 1 && /^\s*(\d[\d\s]*([,-].*)?)?$/.test(fields[index] ?? '');
  const first = fields[0]?.trim() ?? '';
  // NAME=value; is a shell assignment, not a condition, unless exit values follow it.
  const conditional = fields.length > 1 && (looksLikeExits(1) || !/^\w+=[^=]/.test(first));
  const condition = conditional ? parseCondition(first) : undefined;
  if (condition || (first === '' && looksLikeExits(1))) fields.shift();
  const exits = looksLikeExits(0) ? (fields.shift() ?? '') : '';
  return {
    line,
    condition,
    okExits: parseExits(exits.trim(), line),
    action: parseAction(fields.join(';').trim(), line),
  };
}

export const accepts = ({ okExits }: Command, exit: number) => okExits.some(([from, to]) => from <= exit && exit <= to);
