// The built-in functions that need nothing but their arguments.

import { posix } from 'node:path';
import { createContext, Script } from 'node:vm';
import { bytesToText, textToBytes } from '../../events/byte-text.js';
import { Problem } from '../../events/problem.js';
import { substitute } from '../aesub/substitute.js';
import { capitalize } from '../aesub/text-substitutions.js';
import { escapeMarkup } from '../markup.js';
import { formatDate } from '../time/strftime.js';
import { compareLoosely } from './operators.js';
import { sprintf } from './sprintf.js';
import {
  checkLength,
  Fields,
  integerOf,
  itemsOf,
  keysOf,
  Overrun,
  realOf,
  textOf,
  typeOf,
  type Value,
  wrongType,
} from './values.js';
import { wrap } from './wrap.js';

export interface Builtin {
  readonly least: number;
  readonly most: number;
  /** For a slow function, how many steps one call adds towards the step limit. */
  readonly steps?: number;
  run(...args: Value[]): Value | Promise<Value>;
}

export type Builtins = ReadonlyMap<string, Builtin>;

export const ANY_NUMBER = 10_000;
const MATCH_TIMEOUT_MS = 5000;
const DAY_SECONDS = 86_400;
const WORKING_DAY_SECONDS = 7.5 * 3600;

/** By default, the function takes as many arguments as `run` declares. */
export const builtin = (run: Builtin['run'], least = run.length, most = least): Builtin => ({ run, least, most });

const onText = (change: (text: string) => Value): Builtin => builtin((value) => change(textOf(value)));
const rounding = (round: (real: number) => number): Builtin =>
  builtin((value) => integerOf(typeof value === 'bigint' ? value : round(realOf(value))));
const sizeOf = (value: Value): number => Number(integerOf(value));

function dateOf(value: Value): Date {
  const date = new Date(realOf(value) * 1000);
  if (Number.isNaN(date.getTime())) throw wrongType('a time', value);
  return date;
}

let timed: { script: Script; context: { work?: () => string } } | undefined;

/**
 * Runs with a time-out. A regular expression can backtrack exponentially, and only a node:vm script can be interrupted.
 */
function withinTime(work: () => string): string {
  timed ??= { script: new Script('work()'), context: createContext({}) };
  timed.context.work = work;
  try {
    return timed.script.runInContext(timed.context, { timeout: MATCH_TIMEOUT_MS });
  } catch (error) {
    if (error instanceof RangeError) throw new Overrun('the result of subst is too long', 'Replace less.');
    if (Object(error).code !== 'ERR_SCRIPT_EXECUTION_TIMEOUT') throw error;
    throw new Overrun('the pattern takes too long to match', 'Avoid a repeat inside a repeat, such as (a+)+.');
  }
}

function subst(pattern: Value, replacement: Value, text: Value, count: Value = null): string {
  const most = sizeOf(count) > 0 ? sizeOf(count) : undefined;
  const from = textOf(pattern);
  const to = textOf(replacement);
  const within = textOf(text);
  const result = withinTime(() => {
    try {
      return substitute(from, to, within, most);
    } catch (error) {
      if (!(error instanceof Problem)) throw error;
      throw new Problem(
        `"${from}" is not a regular expression`,
        'Put \\\\ before each ( [ * + or ? that stands for itself.',
      );
    }
  });
  checkLength(result.length);
  return result;
}

function split(value: Value, around: Value = null): Value[] {
  const text = textOf(value);
  const separators = [...textOf(around)];
  const [first] = separators;
  if (first === undefined) return text.split(/\s+/).filter(Boolean);
  return text === '' ? [] : separators.reduce((all, each) => all.replaceAll(each, () => first), text).split(first);
}

function substr(text: Value, from: Value, length: Value): string {
  const start = sizeOf(from);
  const end = sizeOf(from) + sizeOf(length);
  return [...textOf(text)].slice(Math.max(0, start), Math.max(0, end)).join('');
}

/** Counts whole days from Monday to Friday, plus the remaining hours as a fraction of a working day. */
function workingDays(from: Value, to: Value): number {
  const start = dateOf(from);
  const end = dateOf(to);
  if (end < start) return -workingDays(to, from);
  const seconds = (end.getTime() - start.getTime()) / 1000;
  const days = Math.floor(seconds / DAY_SECONDS);
  const isWeekday = (offset: number): boolean => ![0, 6].includes((start.getDay() + offset) % 7);
  const odd = Array.from({ length: days % 7 }, (_, offset) => offset).filter(isWeekday).length;
  const part = isWeekday(days) ? Math.min(1, (seconds % DAY_SECONDS) / WORKING_DAY_SECONDS) : 0;
  return Math.floor(days / 7) * 5 + odd + part;
}

const quoteHtml = (text: string): string =>
  escapeMarkup(text).replace(/[^\P{Cc}\n]|'/gu, (each) => `&#${each.charCodeAt(0)};`);

function wrapHtml(text: Value, width: Value): Value[] {
  const parts = textOf(text)
    .trim()
    .split(/(\n\s*)/);
  return parts.flatMap((part, index) =>
    index % 2 === 0 ? wrap(part, sizeOf(width)) : part.lastIndexOf('\n') > 0 ? '<p>' : '<br>',
  );
}

const quoteTcl = (text: string): string =>
  text
    .replace(/[[\]{}$"\\]/g, '\\$&')
    .replace(/\p{Cc}/gu, (each) => (each === '\n' ? '\\n' : `\\${each.charCodeAt(0).toString(8).padStart(3, '0')}`));

const quoteUrl = (text: string): string =>
  textToBytes(text)
    .toString('latin1')
    .replace(/[^\w./~-]/g, (each) => `%${each.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`);

function unquoteUrl(text: string): string {
  const bytes = textToBytes(text)
    .toString('latin1')
    .replace(/%([\da-f]{2})/gi, (_, digits: string) => String.fromCharCode(Number.parseInt(digits, 16)));
  return bytesToText(Buffer.from(bytes, 'latin1'));
}

async function count(value: Value): Promise<bigint> {
  return BigInt(value instanceof Fields ? value.size : (Array.isArray(value) ? value : await keysOf(value)).length);
}

export const PURE_FUNCTIONS: Builtins = new Map(
  Object.entries({
    basename: builtin((path, suffix = null) => posix.basename(textOf(path), textOf(suffix)), 1, 2),
    capitalize: onText(capitalize),
    ceil: rounding(Math.ceil),
    count: builtin(count),
    dirname: onText(posix.dirname),
    downcase: onText((text) => text.toLowerCase()),
    floor: rounding(Math.floor),
    keys: builtin(keysOf),
    length: onText((text) => BigInt([...text].length)),
    quote_html: onText(quoteHtml),
    quote_tcl: onText(quoteTcl),
    quote_url: onText(quoteUrl),
    round: rounding((real) => Math.sign(real) * Math.round(Math.abs(real))),
    sort: builtin(async (list) => (await itemsOf(list)).toSorted(compareLoosely)),
    split: builtin(split, 1, 2),
    sprintf: builtin((format, ...values) => sprintf(textOf(format), values), 1, ANY_NUMBER),
    strftime: builtin((format, time) => formatDate(textOf(format), dateOf(time))),
    subst: { ...builtin(subst, 3, 4), steps: 100 },
    substr: builtin(substr),
    trunc: rounding(Math.trunc),
    typeof: builtin(typeOf),
    unquote_url: onText(unquoteUrl),
    upcase: onText((text) => text.toUpperCase()),
    working_days: builtin(workingDays),
    wrap: builtin((text, width) => wrap(textOf(text), sizeOf(width))),
    wrap_html: builtin(wrapHtml),
  }),
);
