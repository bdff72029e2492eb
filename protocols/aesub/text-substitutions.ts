// The substitutions that depend on nothing but their arguments and the time.
import { posix } from 'node:path';
import { Problem } from '../../events/problem.js';
import { shellQuote } from '../shell-quote.js';
import { formatDate } from '../time/strftime.js';
import type { Substitution, Substitutions } from './expand.js';
import { evaluateExpression } from './expression.js';
import { substitute } from './substitute.js';

const MAX_PAD_WIDTH = 10_000;

/** Checks the number of arguments against a usage line, in which `[X]` may be left out and `X...` may repeat. */
export function withUsage(usage: string, body: (...args: string[]) => string | Promise<string>): Substitution {
  const [name, ...parameters] = usage.split(' ');
  const least = parameters.filter((parameter) => !parameter.startsWith('[')).length;
  const most = usage.includes('...') ? Number.POSITIVE_INFINITY : parameters.length;
  return (args) => {
    if (args.length >= least && args.length <= most) return body(...args);
    const given = `${args.length} argument${args.length === 1 ? '' : 's'}`;
    throw new Problem(`\${${name}} cannot take ${given}`, `Write it as \${${usage}}.`);
  };
}

function wholeNumber(text: string): number {
  if (/^\s*[-+]?\d+\s*$/.test(text)) return Number(text);
  throw new Problem(`a substitution was given "${text}" where it needs a whole number`, 'Check its argument order.');
}

const count = (text: string) => Math.max(0, wholeNumber(text));
const characters = (text: string, start: number, length: number) => [...text].slice(start, start + length).join('');
const pathElements = (paths: string[]) => paths.flatMap((path) => path.split(':'));
const ofText = (name: string, change: (text: string) => string) =>
  withUsage(`${name} TEXT...`, (...words) => change(words.join(' ')));

export function capitalize(text: string): string {
  return text.toLowerCase().replace(/(?<![\p{L}\p{M}\p{N}])\p{L}/gu, (letter) => letter.toUpperCase());
}

function trimDirectories(path: string, levels: number): string {
  const names = path.split('/').filter((name) => name !== '');
  return levels === 0 ? path : names.slice(Math.min(levels, names.length - 1)).join('/');
}

const wordSubstitutions: Substitutions = {
  CAPitalize: ofText('capitalize', capitalize),
  COMment: () => '',
  DownCase: ofText('downcase', (text) => text.toLowerCase()),
  IDentifier: ofText('identifier', (text) => text.replace(/[^A-Za-z0-9]/gu, '_').replace(/^\d/, '_')),
  LEFt: withUsage('left TEXT COUNT', (text, length) => characters(text, 0, count(length))),
  LENgth: ofText('length', (text) => String([...text].length)),
  QUote: (words) => shellQuote(words.join(' ')),
  RIght: withUsage('right TEXT COUNT', (text, length) =>
    characters(text, Math.max(0, [...text].length - count(length)), count(length)),
  ),
  SPLit: withUsage('split SEPARATOR TEXT...', (separator, ...texts) =>
    texts.flatMap((text) => (separator === '' ? [...text] : text.split(separator))).join(' '),
  ),
  SUBSTitute: withUsage('substitute PATTERN REPLACEMENT TEXT...', (pattern, replacement, ...texts) =>
    texts.map((text) => substitute(pattern, replacement, text)).join(' '),
  ),
  SUBSTRing: withUsage('substring TEXT START COUNT', (text, start, length) =>
    characters(text, count(start), count(length)),
  ),
  // A list from another substitution arrives as one argument, so it is split at spaces here.
  UNSplit: withUsage('unsplit SEPARATOR TEXT...', (separator, ...texts) =>
    texts.flatMap((text) => text.split(' ').filter((word) => word !== '')).join(separator),
  ),
  UpCase: ofText('upcase', (text) => text.toUpperCase()),
  Zero_Pad: withUsage('zero_pad TEXT WIDTH', (text, width) =>
    text.padStart(Math.min(count(width), MAX_PAD_WIDTH), '0'),
  ),
};

const numberSubstitutions: Substitutions = {
  EXpression: ofText('expression', (text) => String(evaluateExpression(text))),
  PLural: withUsage('plural NUMBER MANY [ONE]', (number, many, one = '') => (wholeNumber(number) === 1 ? one : many)),
  PLural_Forms: withUsage('plural_forms NUMBER ONE [MANY...]', (number, one, many = one) =>
    wholeNumber(number) === 1 ? one : many,
  ),
  SWitch: withUsage(
    'switch NUMBER CHOICE...',
    (number, ...choices) => choices[wholeNumber(number)] ?? choices.at(-1) ?? '',
  ),
};

const pathSubstitutions: Substitutions = {
  Add_Path_Suffix: withUsage('add_path_suffix SUFFIX PATH...', (suffix, ...paths) =>
    pathElements(paths)
      .map((element) => element + suffix)
      .join(':'),
  ),
  Basename: withUsage('basename PATH [SUFFIX]', (path, suffix = '') => posix.basename(path, suffix)),
  Dirname_RELative: withUsage('dirname_relative PATH...', (...paths) => paths.map(posix.dirname).join(' ')),
  PAth_Reduce: withUsage('path_reduce PATH...', (...paths) => [...new Set(pathElements(paths))].join(':')),
  Trim_DIRectory: withUsage('trim_directory [COUNT] PATH', (first, second?: string) =>
    second === undefined ? trimDirectories(first, 1) : trimDirectories(second, count(first)),
  ),
  Trim_EXTension: withUsage('trim_extension PATH', (path) => path.replace(/(?<=[^/])\.[^./]*$/, '')),
};

export function textSubstitutions({ now }: { now: () => Date }): Substitutions {
  return {
    ...wordSubstitutions,
    ...numberSubstitutions,
    ...pathSubstitutions,
    DAte: (words) => formatDate(words.length > 0 ? words.join(' ') : '%c', now()),
  };
}
