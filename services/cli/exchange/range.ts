// The changes that `--range A..B` names: a run of deltas, or a stack.

import { Problem } from '../../../events/problem.js';
import { changeName, isTeamName, type Named } from '../../../protocols/api/change-names.js';
import type { ChangeView } from '../../../protocols/api/views.js';
import type { Project } from '../../client/project.js';
import { deltaNamed } from '../../command/moment.js';
import { inBatches } from '../../send/source.js';

/** An end of a range. An omitted end is undefined. */
type End = { readonly delta: number; readonly change?: undefined } | { readonly change: ChangeView };

const FORMS =
  'D3..D7 is the deltas after 3, up to 7. C12..C14 is the changes from 12 to 14. Either end may be left out.';

const isOpen = ({ state }: ChangeView): boolean => state !== 'completed';

const asEnd = ({ number, name }: Named): string => name ?? `C${number}`;

/** Oldest first. Throws if there are none. */
export async function changesInRange(project: Project, text: string): Promise<ChangeView[]> {
  const [, left, right = ''] = /^(.*?)\.\.\.?(.*)$/s.exec(text.trim()) ?? [];
  if (left === undefined) throw new Problem(`--range needs two ends, as in A..B, not ${JSON.stringify(text)}`, FORMS);
  const changes =
    (await stackByBareNumbers(project, left, right)) ??
    (await between(project, await endNamed(project, left), await endNamed(project, right)));
  if (changes.length === 0) throw new Problem(`${project.label()}: the range ${text} is empty`, FORMS);
  return changes;
}

/** Bare numbers are deltas, unless they are the ends of a stack. If they could be either, the user must say which. */
async function stackByBareNumbers(project: Project, left: string, right: string) {
  const given = [left, right].filter((end) => end !== '');
  if (given.length === 0 || !given.every((end) => /^\d{1,9}$/.test(end))) return undefined;
  const { id: branch } = project.branch;
  const changes = await Promise.all(given.map((end) => project.query('change', { branch, number: Number(end) })));
  const top = changes.at(-1);
  if (changes.includes(null) || !top || !isOpen(top)) return undefined;
  const deltas = await Promise.all(given.map((end) => project.query('delta', { branch, number: Number(end) })));
  const changeAt = (end: string) => (end === '' ? undefined : (changes[given.indexOf(end)] ?? undefined));
  const bottom = changeAt(left);
  if (deltas.includes(null)) return right === '' ? stackAbove(project, top) : stackFrom(project, bottom, top);
  if (bottom && right !== '' && !(await stackDownTo(project, bottom, top))) return undefined;
  const marked = (letter: string) => [left, right].map((end) => end && letter + end).join('..');
  throw new Problem(
    `${project.label()}: the range ${left}..${right} could be deltas or a stack of changes`,
    `Write ${marked('D')} for the deltas, or ${marked('C')} for the stack.`,
  );
}

async function endNamed(project: Project, text: string): Promise<End | undefined> {
  if (text === '') return undefined;
  const named = await project.query('delta', { branch: project.branch.id, name: text });
  if (named) return { delta: named.number };
  if (/^D?0+$/i.test(text)) return { delta: 0 };
  const change = isTeamName(text) ? text : /^C(\d{1,9})$/i.exec(text)?.[1];
  if (change !== undefined) return { change: await project.ownChangeCalled(change) };
  try {
    return { delta: (await deltaNamed(project, text)).number };
  } catch (error) {
    throw error instanceof Problem ? new Problem(error.message, FORMS, ...error.hints) : error;
  }
}

const deltaOf = (end: End): number => (end.change ? (end.change.delta ?? 0) : end.delta);

async function between(project: Project, left: End | undefined, right: End | undefined): Promise<ChangeView[]> {
  const first = left?.change;
  const last = right?.change;
  if (last && isOpen(last)) {
    if (!left || first) return stackFrom(project, first, last);
    return [...(await completedAfter(project, deltaOf(left))), ...(await stackFrom(project, undefined, last))];
  }
  if (first && isOpen(first)) return right ? [] : stackAbove(project, first);
  const start = left ? deltaOf(left) - (first ? 1 : 0) : 0;
  const run = await completedAfter(project, start, right && deltaOf(right));
  // One delta can complete several changes.
  const indexOf = ({ id }: ChangeView) => run.findIndex((change) => change.id === id);
  return run.slice(first && indexOf(first), last && indexOf(last) + 1);
}

async function completedAfter(project: Project, start: number, end?: number): Promise<ChangeView[]> {
  if (end !== undefined && end <= start) return [];
  const limit = end === undefined ? undefined : end - start;
  // Imported history can have gaps in its numbers, so a page may reach past the end.
  const page = await project.query('deltas', { branch: project.branch.id, after: start, limit });
  const changes = page.flatMap(({ number, changes }) => (number <= (end ?? number) ? changes : []));
  return inBatches(changes, ({ id }) => project.change(id));
}

/** With no `bottom`, the stack goes down to its lowest open change. Undefined if `top` does not rest on `bottom`. */
async function stackDownTo(project: Project, bottom: ChangeView | undefined, top: ChangeView) {
  const stack = [top];
  for (let change = top; change.id !== bottom?.id; stack.unshift(change)) {
    if (!bottom && !change.after?.open) break;
    if (!change.after) return undefined;
    change = await project.change(change.after.id);
  }
  return stack;
}

async function stackFrom(project: Project, bottom: ChangeView | undefined, top: ChangeView): Promise<ChangeView[]> {
  const stack = await stackDownTo(project, bottom, top);
  if (stack) return stack;
  throw new Problem(
    `${project.label(top)} is not stacked on change ${bottom && changeName(bottom)}`,
    `For the stack that it is in, write: --range ..${asEnd(top)}`,
  );
}

async function stackAbove(project: Project, bottom: ChangeView): Promise<ChangeView[]> {
  const summaries = await project.query('changes', { branch: project.branch.id, open: true });
  const open = await inBatches(summaries, ({ id }) => project.change(id));
  const stack = [bottom];
  for (let top = bottom; ; stack.push(top)) {
    const { id } = top;
    const [next, rival] = open.filter(({ after }) => after?.id === id);
    if (!next) return stack;
    if (rival) {
      throw new Problem(
        `${project.label()}: changes ${changeName(next)} and ${changeName(rival)} are both stacked on change ${changeName(top)}`,
        `Name the top of the stack, as in: --range ${asEnd(bottom)}..${asEnd(next)}`,
      );
    }
    top = next;
  }
}
