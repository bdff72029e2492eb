// aecomplete: tab completion for bash, generated from the command table.

import { Problem } from '../../../events/problem.js';
import { changeName } from '../../../protocols/api/change-names.js';
import { Invocation } from '../../command/invocation.js';
import { matching, optionsOf, parse, select } from '../../command/parse.js';
import { Session } from '../../command/session.js';
import { kebab, programOf, type Syntax, wordsOf } from '../../command/syntax.js';
import { LISTINGS } from '../listings/index.js';

async function projectNames(session: Session): Promise<string[]> {
  const { openBranches } = await import('../../command/open-branches.js');
  return [
    ...(await openBranches(session)).map(({ name }) => name),
    ...(await (await session.catalog()).aliases()).map(({ alias }) => alias),
  ];
}

async function changeNumbers(session: Session, { list = [] }: Syntax): Promise<string[]> {
  const project = await session.project();
  const states = list[0] === 'changes' ? list.slice(1) : [];
  const changes = await project.query('changes', {
    branch: project.branch.id,
    open: states.length > 0,
    limit: 500,
    reverse: true,
  });
  return changes.filter(({ state }) => states.length === 0 || states.includes(state)).map(changeName);
}

async function candidates(
  call: Invocation,
  command: Syntax,
  before: readonly string[],
  word: string,
): Promise<readonly string[]> {
  if (word.startsWith('-'))
    return optionsOf(command).map(({ name }) => `${word.startsWith('--') ? '--' : '-'}${kebab(name)}`);
  const previous = before.at(-1) ?? '';
  const pending = previous.startsWith('-')
    ? matching(optionsOf(command), ({ name }) => [name], previous.replace(/^--?/, '')).find(({ value }) => value)
    : undefined;
  const session = Session.of(new Invocation(command, parse(command, pending ? before.slice(0, -1) : before), call));
  if (pending?.name === 'Project') return projectNames(session);
  if (pending?.name === 'Change' || (!pending && command.args === '[CHANGE]')) return changeNumbers(session, command);
  if (pending) return [];
  if (command.selector === 'List') return LISTINGS.map(({ name }) => name.toLowerCase());
  if (command.args === 'USER...') return [...new Set(Object.values((await session.project()).branch.staff).flat())];
  if (command.list?.[0] === 'change_files') return (await session.change()).change.files.map(({ path }) => path);
  if (command.list?.[0] !== 'project_files' || command.selector?.startsWith('New_')) return [];
  const project = await session.project();
  return (await project.query('files', { root: project.branch.root })).map(({ path }) => path);
}

export async function complete(call: Invocation): Promise<void> {
  const [name = '', word = '', previous = ''] = call.args;
  const { COMP_LINE: line, COMP_POINT: point } = call.env;
  const typed =
    line === undefined
      ? previous === name
        ? []
        : [previous]
      : line
          .slice(0, Number(point ?? line.length))
          .split(/\s+/)
          .slice(1, -1);
  const all = call.groups.flatMap(({ commands }) => commands);
  const aliased = all.find(({ alias }) => alias === name);
  const commands = all.filter((each) => programOf(each) === name);
  let found: readonly string[] = [];
  try {
    const chosen = aliased ? { command: aliased, rest: typed } : select(commands, typed);
    const names = commands.map((each) =>
      `${word.startsWith('-') && each.selector ? '-' : ''}${wordsOf(each)}`.split(' '),
    );
    found = chosen
      ? await candidates(call, chosen.command, chosen.rest, word)
      : names.flatMap((words) => (typed.every((each, at) => each === words[at]) ? (words[typed.length] ?? []) : []));
  } catch (error) {
    // Ignore errors in a line that is still being typed.
    if (!(error instanceof Problem)) throw error;
  }
  call.print(
    Buffer.from(
      [...new Set(found)]
        .filter((each) => each.startsWith(word))
        .sort()
        .map((each) => `${each}\n`)
        .join(''),
    ),
  );
}
