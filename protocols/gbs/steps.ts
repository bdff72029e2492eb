// steps.gbs, and the steps that a command line picks from it.
import { Problem } from '../../events/problem.js';
import { type Command, parseCommand } from './command.js';
import { type Item, type Line, listOf, matchesAny, parseItems, problemAt, type Setting } from './lines.js';

interface Limit {
  readonly negated: boolean;
  readonly patterns: readonly string[];
}

export interface Step {
  readonly name: string;
  readonly line?: Line;
  readonly exec: string;
  readonly commands: readonly Command[];
  readonly builds?: Limit;
  readonly audits?: Limit;
}

export interface Steps {
  readonly steps: readonly Step[];
  readonly aliases: ReadonlyMap<string, Setting>;
}

export interface ChosenStep extends Step {
  readonly named: boolean;
}

const EXECS = ['SELECT', 'SPECIFY', 'ALWAYS', 'ALLWAYS', 'FORCE'];
const GRAMMAR = new Map([
  ['STEP', ['COMMAND', 'EXEC', 'BUILDS', 'TARGETS', 'AUDITS']],
  ['ALIAS', ['STEPS']],
]);

export const plainStep = (name: string): Step => ({ name, exec: 'SELECT', commands: [] });

export function allows(limit: Limit | undefined, name: string): boolean {
  return !limit || matchesAny(limit.patterns, name) !== limit.negated;
}

function parseLimit({ line, key, value }: Setting): Limit {
  const patterns = listOf(value.replaceAll('!', ' '));
  const negated = value.startsWith('!');
  if (patterns.length > 0 && (negated || !value.includes('!'))) return { negated, patterns };
  throw problemAt(line, `${key} needs a list of names.`, `Write ${key} = a b, or ${key} = ! a b for all the rest.`);
}

function parseStep({ argument, line, settings }: Item): Step {
  let step: Step = { ...plainStep(argument), line };
  for (const setting of settings) {
    const { key, value } = setting;
    if (key === 'COMMAND') step = { ...step, commands: [...step.commands, parseCommand(setting)] };
    else if (key === 'AUDITS') step = { ...step, audits: parseLimit(setting) };
    else if (key !== 'EXEC') step = { ...step, builds: parseLimit(setting) };
    else if (EXECS.includes(value)) step = { ...step, exec: value };
    else throw problemAt(setting.line, `EXEC cannot be "${value}".`, `Use one of: ${EXECS.join(', ')}.`);
  }
  return step;
}

export function parseSteps(lines: readonly Line[]): Steps {
  const steps: Step[] = [];
  const aliases = new Map<string, Setting>();
  const seen = new Map<string, Line>();
  for (const item of parseItems(lines, GRAMMAR)) {
    const { argument: name, line, settings } = item;
    if (!/^[^\s,=-][^\s,=]*$/.test(name) || name === 'ALL' || name === 'CUR') {
      throw problemAt(line, `"${name}" cannot name a step.`, 'Give one word, other than ALL and CUR.');
    }
    const first = seen.get(name);
    if (first) throw problemAt(line, `${name} is already defined on line ${first.number}.`, 'Rename or remove one.');
    seen.set(name, line);
    if (item.keyword === 'STEP') steps.push(parseStep(item));
    else if (!settings[0]?.value) throw problemAt(line, `ALIAS ${name} names no steps.`, 'Add a line STEPS = a b.');
    else aliases.set(name, { ...settings[0], value: settings.map(({ value }) => value).join(' ') });
  }
  for (const name of aliases.keys()) chooseSteps({ steps, aliases }, [name]);
  return { steps, aliases };
}

/** Maps the index of each step that `words` picks to whether it was named. */
function pick(all: Steps, words: readonly string[], trail: readonly Setting[]): Map<number, boolean> {
  const refuse = (cause: string, hint: string) => {
    const line = trail.at(-1)?.line;
    return line ? problemAt(line, cause, hint) : new Problem(cause, hint);
  };
  const picked = new Map<number, boolean>();
  const addRange = (from: number, to: number) => {
    for (let index = from; index <= to; index++) {
      if (all.steps[index]?.exec !== 'SPECIFY' && !picked.has(index)) picked.set(index, false);
    }
  };
  const resolve = (word: string): Map<number, boolean> => {
    const alias = all.aliases.get(word);
    if (alias && trail.includes(alias)) throw refuse(`the alias ${word} includes itself.`, 'Take it out of STEPS.');
    if (alias) return pick(all, listOf(alias.value), [...trail, alias]);
    const index = all.steps.findIndex(({ name }) => name === word);
    if (index >= 0) return new Map([[index, true]]);
    const names = [...all.steps.map(({ name }) => name), ...all.aliases.keys()];
    throw refuse(`there is no step "${word}".`, `The steps are: ${names.join(', ')}. A range is written "a - b".`);
  };
  for (const [at, word] of words.entries()) {
    if (word === 'ALL') addRange(0, all.steps.length - 1);
    else if (word !== '-') for (const [index, named] of resolve(word)) picked.set(index, named || !!picked.get(index));
    else {
      const before = words[at - 1];
      const after = words[at + 1];
      const from = before === undefined ? 0 : Math.min(...resolve(before).keys());
      const to = after === undefined ? all.steps.length - 1 : Math.max(...resolve(after).keys());
      if (from > to) throw refuse(`the range ${before} - ${after} runs backwards.`, `Write ${after} - ${before}.`);
      addRange(from, to);
    }
  }
  return picked;
}

/** The steps to run, always in the file's order. */
export function chooseSteps(all: Steps, words: readonly string[]): ChosenStep[] {
  const picked = pick(all, words.length > 0 ? words : ['ALL'], []);
  return all.steps.flatMap((step, index) =>
    picked.has(index) || isUnconditional(step) ? [{ ...step, named: picked.get(index) ?? false }] : [],
  );
}

export const isUnconditional = ({ exec }: Step) => exec !== 'SELECT' && exec !== 'SPECIFY';
