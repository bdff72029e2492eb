// Checks the marks that a person types. Each is stored in the one spelling that the rules, and Aegis 4.25, understand.
import { HIDDEN_CHANGE, LOCAL_FILE, type Mark, NOT_IN_TREES, spellsMark, truthOf } from '../../events/model/marks.js';
import type { Attribute } from '../../events/model/types.js';
import { Problem } from '../../events/problem.js';
import { editDistance } from '../nearest-name.js';

const OWNERS = { [LOCAL_FILE]: 'file', [NOT_IN_TREES]: 'file', [HIDDEN_CHANGE]: 'change' } as const;
const MARKS: readonly Mark[] = [LOCAL_FILE, NOT_IN_TREES, HIDDEN_CHANGE];
const MAX_TYPOS = 3;

type Owner = (typeof OWNERS)[Mark];

export const markNamed = (name: string): Mark | undefined => MARKS.find((mark) => spellsMark(name, mark));

function checkTyped([name, value]: Attribute, owner: Owner): void {
  const mark = markNamed(name);
  const near = MARKS.find((each) => editDistance(name.toLowerCase().replaceAll('_', '-'), each) <= MAX_TYPOS);
  if (mark === undefined && near !== undefined)
    throw new Problem(`the attribute ${JSON.stringify(name)} would hide nothing`, `Did you mean "${near}"?`);
  if (mark === undefined) return;
  if (truthOf(value) === undefined)
    throw new Problem(`${mark} is true or false, not ${JSON.stringify(value)}`, `To hide it, give: ${mark}=true`);
  if (OWNERS[mark] !== owner)
    throw new Problem(
      `${mark} marks a ${OWNERS[mark]}, so it would not hide this ${owner}`,
      `Give: ${owner === 'file' ? LOCAL_FILE : HIDDEN_CHANGE}=true`,
    );
}

/** Throws for a mark that would not do what it seems to. Those among `stored` are only put right. */
export function withMarksChecked(
  given: readonly Attribute[],
  owner: Owner,
  stored: readonly Attribute[] = [],
): Attribute[] {
  const values = new Map<Mark, string>();
  return given.flatMap((attribute): Attribute[] => {
    const [name, typed] = attribute;
    if (!stored.some((old) => old[0] === name && old[1] === typed)) checkTyped(attribute, owner);
    const mark = markNamed(name);
    if (mark === undefined) return [attribute];
    const value = String(truthOf(typed) ?? true);
    const earlier = values.get(mark);
    if (earlier !== undefined && earlier !== value)
      throw new Problem(`${mark} is given as both true and false`, `Give it once, as in: ${mark}=true`);
    values.set(mark, value);
    return earlier === undefined ? [[mark, value]] : [];
  });
}
