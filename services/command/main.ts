// Runs a program: selects its command, runs it, and turns any error into a message and an exit status.
import { codeOf, Problem } from '../../events/problem.js';
import { nearestName } from '../../protocols/nearest-name.js';
import type { Arguments } from '../platform/arguments.js';
import { readArguments, requireUtf8 } from '../platform/arguments.js';
import { releaseAll } from '../workspace/checkout/hold.js';
import { reportError } from './errors.js';
import { Invocation } from './invocation.js';
import { parse, select } from './parse.js';
import { namesProjectFiles, programOf, wordsOf } from './syntax.js';
import type { CommandTable } from './table.js';

async function dispatch({ groups, loadLister }: CommandTable, program: string, given: Arguments): Promise<number> {
  const { words } = given;
  const commands = groups.flatMap((group) => group.commands).filter((each) => programOf(each) === program);
  if (program !== 'aegis' && words.length === 1 && /^--?vers(i|io|ion)?$/i.test(words[0] ?? '')) {
    process.stdout.write(`${(await import('./version.js')).versionLine(program)}\n`);
    return 0;
  }
  const selected = select(commands, words);
  if (selected === undefined) {
    const { overview, summaries } = await import('./help.js');
    const [first = ''] = words;
    const family = commands.filter((each) => wordsOf(each).startsWith(`${first} `));
    const asked = words.some((word) => /^--?h(e|el|elp)?$/i.test(word));
    if (asked || (program === 'aegis' && first === '')) {
      process.stdout.write(family.length > 0 ? summaries(family) : overview(groups, program));
      return asked ? 0 : 1;
    }
    if (family.length > 0 || program !== 'aegis') {
      throw new Problem(
        'say which of these to do',
        ...summaries(family.length > 0 ? family : commands)
          .trimEnd()
          .split('\n')
          .map((line) => line.trim()),
      );
    }
    const nearest = nearestName(first.replace(/^-+/, ''), commands.map(wordsOf));
    throw new Problem(
      `there is no command ${JSON.stringify(first)}`,
      ...(nearest ? [`Did you mean "aegis ${nearest}"?`] : []),
      'See them all: aegis help',
    );
  }
  const { command, rest } = selected;
  const call = new Invocation<string>(command, parse(command, rest), { env: process.env, groups });
  requireUtf8(given, namesProjectFiles(command) ? call.args : []);
  if (call.flag('Help')) {
    call.print((await import('./help.js')).commandHelp(command));
    return 0;
  }
  const run = command.list && call.flag('List') ? await loadLister() : await command.load();
  try {
    const status = (await run(call)) ?? 0;
    return status === 0 && call.failed ? 1 : status;
  } finally {
    await releaseAll(call.home);
  }
}

export async function runFromTable(table: CommandTable, program: string): Promise<void> {
  const given = readArguments();
  // A closed pipe, as when the output goes to `head`, is not an error.
  process.stdout.on('error', (error) => {
    if (codeOf(error) !== 'EPIPE') reportError(program, [], error);
    process.exit(codeOf(error) === 'EPIPE' ? 0 : 1);
  });
  process.exitCode = await dispatch(table, program, given).catch((error: unknown) => {
    reportError(program, given.words, error);
    return 1;
  });
}
