// Evaluates a template. A substitution's result is never split into words or expanded again.
import { Problem } from '../../events/problem.js';
import { nearestName } from '../nearest-name.js';
import { abbreviates } from './abbreviation.js';
import { type Call, DOLLAR_HINT, type Piece, parseTemplate } from './template.js';

export type Substitution = (args: readonly string[]) => string | Promise<string>;

/** Keyed by a name whose capitals are its shortest form, such as `Change_Files`. */
export type Substitutions = Readonly<Record<string, Substitution | string>>;

const MAX_RESULT_LENGTH = 64 * 1024 * 1024;

/** The one substitution whose arguments are not evaluated. */
const COMMENT = 'COMment';

/** Escapes a substitution's result, given the text that comes before it. */
type Escape = (result: string, before: string) => string;

const asItIs: Escape = (result) => result;

/** `escapeResult` applies only to the outermost substitutions. */
export async function expand(template: string, substitutions: Substitutions, escapeResult = asItIs): Promise<string> {
  return evaluate(parseTemplate(template), substitutions, escapeResult);
}

async function evaluate(
  pieces: readonly Piece[],
  substitutions: Substitutions,
  escapeResult = asItIs,
): Promise<string> {
  let text = '';
  for (const piece of pieces) {
    text += typeof piece === 'string' ? piece : escapeResult(await call(piece, substitutions), text);
    if (text.length > MAX_RESULT_LENGTH) {
      throw new Problem(`a substitution gives more than ${MAX_RESULT_LENGTH >> 20} MB of text`, 'Simplify it.');
    }
  }
  return text;
}

async function call({ words: [nameWord = [], ...argumentWords] }: Call, substitutions: Substitutions): Promise<string> {
  const name = resolveName(await evaluate(nameWord, substitutions), Object.keys(substitutions));
  if (name === COMMENT) return '';
  const args: string[] = [];
  for (const word of argumentWords) args.push(await evaluate(word, substitutions));
  const substitution = substitutions[name] ?? '';
  if (typeof substitution !== 'string') return substitution(args);
  if (args.length > 0) throw new Problem(`\${${name.toLowerCase()}} takes no arguments`, 'Remove them.');
  return substitution;
}

function resolveName(typed: string, names: readonly string[]): string {
  const matching = names.filter((name) => abbreviates(name, typed));
  const spelledOut = matching.findLast((name) => lettersOf(name) === lettersOf(typed));
  const chosen = spelledOut ?? (matching.length === 1 ? matching[0] : undefined);
  if (chosen !== undefined) return chosen;
  if (matching.length > 1) {
    const choices = matching.map((name) => `\${${name.toLowerCase()}}`).join(' or ');
    throw new Problem(`the substitution \${${typed}} is ambiguous`, `Write ${choices}.`);
  }
  const nearest = nearestName(typed, names);
  const hints = nearest ? [`Did you mean \${${nearest.toLowerCase()}}?`, DOLLAR_HINT] : [DOLLAR_HINT];
  throw new Problem(`there is no substitution \${${typed}} here`, ...hints);
}

const lettersOf = (name: string) => name.toLowerCase().replace(/[_-]/g, '');
