// Parses a command line according to the command table.

import { Problem } from '../../events/problem.js';
import { abbreviates } from '../../protocols/aesub/abbreviation.js';
import { isTeamName } from '../../protocols/api/change-names.js';
import { nearestName } from '../../protocols/nearest-name.js';
import { INPUTS, INPUTS_AND_CHANGE, namesInput } from './inputs.js';
import { at, bundle, COMMON, list, target } from './options.js';
import { kebab, nameOf, type Option, type Syntax, wordsOf } from './syntax.js';

/** An option's name and value. An argument has no name. */
export type Typed = readonly [name: string, value: string];

export interface Parsed {
  /** The options and arguments in the order typed, for the few commands where order matters. */
  readonly typed: Typed[];
  readonly options: Map<string, string[]>;
  readonly args: string[];
}

const isOption = (word: string): boolean => /^--?[A-Za-z]/.test(word);
const isChange = (word: string): boolean => /^(?!\.\/)(\d+|(.*\.)?[CD]\d+)$/.test(word);
const letters = (name: string): string => name.toLowerCase().replace(/[_-]/g, '');

/** `No_Keep` may be typed as -no-keep or -not-keep. */
export const spellings = ({ name, synonyms }: Pick<Option, 'name' | 'synonyms'>): string[] =>
  [name, ...synonyms].map((each) => each.replace(/^No_/, 'Not_'));

/**
 * Finds the items that `typed` abbreviates. A full name, or exactly a name's capitals, wins over other abbreviations.
 */
export function matching<Item>(
  items: readonly Item[],
  namesOf: (item: Item) => readonly string[],
  typed: string,
): Item[] {
  const found = items.filter((item) => namesOf(item).some((name) => abbreviates(name, typed)));
  const exactly = (form: (name: string) => string) =>
    found.filter((item) => namesOf(item).some((name) => letters(form(name)) === letters(typed)));
  return (
    [exactly((name) => name), exactly((name) => name.replace(/[a-z]/g, ''))].find((best) => best.length > 0) ?? found
  );
}

export function optionsOf(command: Syntax): Option[] {
  const own = command.list ? [...command.options, list] : [...command.options];
  // A command that accepts --at is read-only, so it also accepts --bundle.
  if (own.includes(at) && !own.includes(bundle)) own.push(bundle);
  return [...own, ...COMMON.filter(({ name }) => !own.some((each) => each.name === name))];
}

function findOption(command: Syntax, typed: string): Option | undefined {
  const all = optionsOf(command);
  const matches = matching(all, spellings, typed);
  // A command's own option wins over one that all commands have.
  const own = matches.filter((match) => !COMMON.some((common) => common === match));
  const found = own.length > 0 ? own : matches;
  if (found.length > 1)
    throw new Problem(
      `the option -${typed} is ambiguous`,
      `Write ${found.map(({ name }) => `--${kebab(name)}`).join(' or ')}.`,
    );
  if (found.length > 0 || command.passThrough) return found[0];
  const nearest = nearestName(
    typed,
    all.map(({ name }) => kebab(name)),
  );
  throw new Problem(
    `${nameOf(command)} has no option -${typed}`,
    ...(nearest ? [`Did you mean --${nearest}?`] : []),
    `See its options: ${nameOf(command)} --help`,
  );
}

export function parse(command: Syntax, typedWords: readonly string[]): Parsed {
  const words = command.translate?.(typedWords) ?? typedWords;
  const parsed: Parsed = { options: new Map(), args: [], typed: [] };
  if (command.verbatim && words.length > 1) return { ...parsed, args: [...words] };
  const add = ({ name, value, repeats }: Option, given: string): void => {
    const before = parsed.options.get(name) ?? [];
    if (value !== undefined && !repeats && before.some((old) => old !== given))
      throw new Problem(`-${name} is given twice`, 'Give it once.');
    parsed.options.set(name, [...before, given]);
    parsed.typed.push([name, given]);
  };
  const addInput = (word: string): void => {
    parsed.options.set('File', [...(parsed.options.get('File') ?? []), word]);
    parsed.typed.push(['File', word]);
  };
  const isInput = (word: string): boolean =>
    command.args === INPUTS || (command.args === INPUTS_AND_CHANGE && !isChange(word) && namesInput(word));
  const addArgument = (word: string): void => {
    if (isInput(word)) {
      addInput(word);
      return;
    }
    parsed.args.push(word);
    parsed.typed.push(['', word]);
  };
  // The words between -exec and `;` belong to the command that aefind runs, so they are not parsed as options.
  const end = command.passThrough ? words.findIndex((word) => /^--?exec(ute)?$/i.test(word)) : -1;
  for (let index = 0; index < words.length; index++) {
    const word = words[index] as string;
    if (end !== -1 && index >= end && index <= words.indexOf(';', end)) {
      parsed.args.push(word);
      continue;
    }
    if (word === '--') {
      words.slice(index + 1).forEach(addArgument);
      break;
    }
    const [, typed = '', attached] = /^--?([^=]*)(?:=(.*))?$/s.exec(word) ?? [];
    const found = isOption(word) && !/\s/.test(typed) ? findOption(command, typed) : undefined;
    const next = words[index + 1];
    if (found === undefined) addArgument(word);
    else if (found.value === undefined) {
      if (attached !== undefined)
        throw new Problem(`-${found.name} takes no value`, `Write it as --${kebab(found.name)}.`);
      add(found, '');
    } else if (attached !== undefined) add(found, attached);
    else if (next !== undefined && !(isOption(next) && !/\s/.test(next))) {
      index += 1;
      add(found, words[index] as string);
    } else if (found.value.startsWith('[')) add(found, '');
    else
      throw new Problem(
        `-${found.name} needs a value`,
        `Write it as --${kebab(found.name)} ${found.value}, or as --${kebab(found.name)}=${found.value} if that starts with a dash.`,
      );
  }
  if (command.args === '[CHANGE]' || command.args === '[FILE... | CHANGE]' || command.args === INPUTS_AND_CHANGE) {
    const [project, change] = target as [Option, Option];
    for (const word of parsed.args.splice(0)) {
      const otherProject = parsed.options.get(project.name)?.some((name) => name !== word);
      if (isChange(word) || (command.args === '[CHANGE]' && isTeamName(word))) add(change, word);
      else if (command.args === '[FILE... | CHANGE]') parsed.args.push(word);
      // With the project named already, the word can only be a mistyped input.
      else if (command.args === INPUTS_AND_CHANGE && otherProject) addInput(word);
      else add(project, word);
    }
  }
  if (command.args === undefined && parsed.args.length > 0) {
    throw new Problem(
      `${nameOf(command)} takes no argument such as ${JSON.stringify(parsed.args[0])}`,
      `See how it is used: ${nameOf(command)} --help`,
    );
  }
  return parsed;
}

/**
 * Selects the command that the words name, and returns it with the remaining words. The name may come after options, as
 * in `aegis -p x status`.
 */
export function select<Command extends Syntax>(
  commands: readonly Command[],
  words: readonly string[],
): { command: Command; rest: string[] } | undefined {
  for (let index = 0; index < words.length; index++) {
    const word = words[index] as string;
    const without = (count: number) => words.toSpliced(index, count);
    if (isOption(word)) {
      const typed = word.replace(/^--?/, '');
      const [command, rival] = matching(commands, ({ selector }) => (selector ? [selector] : []), typed);
      if (command && rival) throw new Problem(`${word} is ambiguous`, `Write ${nameOf(command)} or ${nameOf(rival)}.`);
      if (command) return { command, rest: without(1) };
      const known = matching(
        [...COMMON, ...target, ...commands.flatMap(({ program, options }) => (program ? options : []))],
        spellings,
        typed.split('=')[0] ?? '',
      )[0];
      if (known === undefined) break;
      if (known.value !== undefined && !word.includes('=')) index++;
      continue;
    }
    const two = commands.find((each) => wordsOf(each) === `${word} ${words[index + 1]}`);
    if (two) return { command: two, rest: without(2) };
    const one = commands.find((each) => wordsOf(each) === kebab(word) || each.alias === word);
    if (one && word !== '') return { command: one, rest: without(1) };
    break;
  }
  const only = commands.find((each) => wordsOf(each) === '');
  return only && { command: only, rest: [...words] };
}
