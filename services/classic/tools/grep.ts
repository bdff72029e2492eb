// aegrep: the system's grep, over every source file that a change sees.

import { spawnSync } from 'node:child_process';
import { randomInt } from 'node:crypto';
import { bytesToText, textToBytes } from '../../../events/byte-text.js';
import { isWithin } from '../../../events/paths.js';
import { Problem } from '../../../events/problem.js';
import { isTeamName } from '../../../protocols/api/change-names.js';
import { shellQuote } from '../../../protocols/shell-quote.js';
import { painter } from '../../command/colour.js';
import { chooser, pathsOf } from '../../command/file-args.js';
import type { Invocation } from '../../command/invocation.js';
import { scopeOf } from '../../command/scope.js';
import { Session } from '../../command/session.js';
import { kebab } from '../../command/syntax.js';
import { safeOnTerminal } from '../../command/terminal.js';
import { viewOf } from './view.js';

const FILES_AT_A_TIME = 500;
const GREP_NAMES: Record<string, string> = {
  Files_WithOut_Matches: 'files-without-match',
  Maximum_Count: 'max-count',
  Unix_Byte_Offset: 'byte-offset',
  No_MESSAGES: 'no-messages',
};
/** The colour that grep is told to give a match. No file can know it, so its own escapes never pass for grep's. */
const MATCH_COLOUR = randomInt(2 ** 47);
const COLOURED_MATCH = new RegExp(`\\x1b\\[${MATCH_COLOUR}m(.*?)\\x1b\\[m`, 's');

/** The options in the order typed, since grep takes the last of -h and -H, or of -l and -L. */
function optionsForGrep(call: Invocation): string[] {
  return call.typed.flatMap(([name, value]) => {
    const own = call.command.options.find((each) => each.name === name);
    if (own === undefined || name === 'Project' || name === 'Change') return [];
    if (name === 'COLOR') return process.stdout.isTTY ? '--color=always' : [];
    return `--${GREP_NAMES[name] ?? kebab(name)}${own.value === undefined ? '' : `=${value}`}`;
  });
}

function showOnTerminal(call: Invocation, output: Buffer): void {
  const paint = painter(call.env);
  const pieces = bytesToText(output).split(COLOURED_MATCH).map(safeOnTerminal);
  call.print(Buffer.from(pieces.map((piece, index) => (index % 2 === 1 ? paint('red', piece) : piece)).join('')));
}

function runGrep(call: Invocation, cwd: string, words: readonly string[]): 'matched' | 'unmatched' | 'unread' {
  // The words go through a shell's input, because Node can pass only UTF-8 as arguments.
  const { status, signal, error, stdout } = spawnSync('/bin/sh', [], {
    cwd,
    input: textToBytes(`exec grep ${words.map(shellQuote).join(' ')}\n`),
    env: { ...call.env, GREP_COLORS: `mt=${MATCH_COLOUR}:fn=:ln=:bn=:se=:ne` },
    stdio: ['pipe', process.stdout.isTTY ? 'pipe' : 'inherit', 'inherit'],
    maxBuffer: Number.POSITIVE_INFINITY,
  });
  if (stdout) showOnTerminal(call, stdout);
  // The output pipe was closed, as by `head`.
  if (signal === 'SIGPIPE') return 'unread';
  if (signal) throw new Problem(`grep was ended by ${signal}`, 'Its answer is incomplete. Run the command again.');
  if (error || (status ?? 0) > 1)
    throw new Problem(`grep failed${error ? `: ${error.message}` : ''}`, 'Check the pattern.');
  return status === 0 ? 'matched' : 'unmatched';
}

/** As in Aegis, finding nothing is not an error. With -q it is, since the status is then the only answer. */
export async function grep(call: Invocation<'REGEXP' | 'QUIET'>): Promise<number> {
  const word = call.value('Change') ?? '';
  // `-c HTTP/1` counts a pattern, unless that names a site of the team.
  if (isTeamName(word) && !(await Session.of(call).namesTeamChange(word))) {
    call.args.unshift(word);
    return grep(call.with([...call.typed.filter(([name]) => name !== 'Change'), ['COUnt', '']]));
  }
  const patterns = call.flag('REGEXP') ? [] : call.args.slice(0, 1);
  if (!call.flag('REGEXP') && patterns.length === 0) throw call.misuse('give a pattern');
  const options = ['-H', ...optionsForGrep(call), ...patterns.map((pattern) => `--regexp=${pattern}`)];
  const scope = await scopeOf(call);
  const view = await viewOf(scope);
  const named = pathsOf(call, scope, call.args.slice(patterns.length));
  const paths = [...view.sources.values()]
    .filter(({ mode, usage }) => usage !== 'build' && (mode === 'plain' || mode === 'executable'))
    .map(({ path }) => path)
    .filter(chooser(named));
  const missing = named.find((each) => !paths.some((path) => isWithin(path, each)));
  if (missing)
    throw new Problem(`there is no source file at ${missing}`, 'Check the name, or quote a pattern that has spaces.');
  for (const top of view.tops) {
    const here = paths.filter((path) => view.topOf(path) === top);
    for (let at = 0; at < here.length; at += FILES_AT_A_TIME) {
      const outcome = runGrep(call, top, [...options, '--', ...here.slice(at, at + FILES_AT_A_TIME)]);
      if (outcome === 'unread' || (outcome === 'matched' && call.flag('QUIET'))) return 0;
    }
  }
  return call.flag('QUIET') ? 1 : 0;
}
