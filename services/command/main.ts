// Runs a program: picks its command, runs it, and turns whatever goes wrong into words and an exit status.
import { codeOf, messageOf, Problem } from '../../events/problem.js';
import { nearestName } from '../../protocols/aegis5/nearest-name.js';
import type { Refused } from '../../protocols/api/explain.js';
import { GROUPS } from '../cli/commands/index.js';
import { Invocation } from './invocation.js';
import { parse, select } from './parse.js';
import { programOf, wordsOf } from './table.js';

const MAX_REASONS_SHOWN = 30;

async function dispatch(program: string, words: readonly string[]): Promise<number> {
  const commands = GROUPS.flatMap((group) => group.commands).filter((each) => programOf(each) === program);
  if (program !== 'aegis' && words.length === 1 && /^--?vers(i|io|ion)?$/i.test(words[0] ?? '')) {
    process.stdout.write(`${(await import('../cli/run/about.js')).versionLine(program)}\n`);
    return 0;
  }
  const selected = select(commands, words);
  if (selected === undefined) {
    const { overview, summaries } = await import('./help.js');
    const [first = ''] = words;
    const family = commands.filter((each) => wordsOf(each).startsWith(`${first} `));
    const asked = words.some((word) => /^--?h(e|el|elp)?$/i.test(word));
    if (asked || (program === 'aegis' && first === '')) {
      process.stdout.write(family.length > 0 ? summaries(family) : overview(GROUPS, program));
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
  const call = new Invocation(command, parse(command, rest), process.env);
  if (call.flag('Help')) {
    call.print((await import('./help.js')).commandHelp(command));
    return 0;
  }
  const run =
    command.list && call.flag('List') ? (await import('../cli/run/list.js')).listInstead : await command.load();
  const status = (await run(call)) ?? 0;
  return status === 0 && call.failed ? 1 : status;
}

const isRefused = (error: unknown): error is Refused => error instanceof Problem && 'explanations' in error;

function hintsFor(error: unknown): readonly string[] {
  if (error instanceof Problem) return error.hints;
  if (codeOf(error) === 'ENOSPC') return ['Free some disk space, and run the command again.'];
  if (/^E[A-Z]+$/.test(codeOf(error) ?? ''))
    return ['Check that the path exists and that you may use it, then run the command again.'];
  return ['This is a fault in the program. Set AEGIS_DEBUG=1 to see where.'];
}

/** Control characters in users' text must not drive the terminal. */
const plain = (text: string): string => text.replace(/[^\P{Cc}\n\t]/gu, '?');

export function describeError(program: string, error: unknown): string {
  const lines = [`${program}: ${messageOf(error)}`, ...hintsFor(error).map((hint) => `  ${hint}`)];
  if (isRefused(error)) {
    const { explanations } = error;
    for (const { problem, hint } of explanations.slice(0, MAX_REASONS_SHOWN))
      lines.push(`  - ${problem}`, `      ${hint}`);
    if (explanations.length > MAX_REASONS_SHOWN)
      lines.push(`  and ${explanations.length - MAX_REASONS_SHOWN} more; --json shows them all.`);
  }
  return plain(`${lines.join('\n')}\n`);
}

function report(program: string, words: readonly string[], error: unknown): void {
  if (process.env.AEGIS_DEBUG) console.error(error);
  process.stderr.write(describeError(program, error));
  if (!words.some((word) => /^--?json$/i.test(word))) return;
  const refusals = isRefused(error)
    ? error.refusals.map((refusal, index) => ({ ...refusal, ...error.explanations[index] }))
    : [];
  process.stdout.write(
    `${JSON.stringify({ error: messageOf(error), hints: hintsFor(error), refusals }, undefined, 2)}\n`,
  );
}

export async function runProgram(program: string): Promise<void> {
  const words = process.argv.slice(2);
  // A reader that has seen enough, such as `head`, is no fault.
  process.stdout.on('error', (error) => {
    if (codeOf(error) !== 'EPIPE') report(program, [], error);
    process.exit(codeOf(error) === 'EPIPE' ? 0 : 1);
  });
  process.exitCode = await dispatch(program, words).catch((error: unknown) => {
    report(program, words, error);
    return 1;
  });
}
