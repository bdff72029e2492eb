// Gives a command of any length, and any bytes, to the shell.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { hasEscapedBytes, textToBytes } from '../../events/byte-text.js';
import { codeOf, messageOf, Problem } from '../../events/problem.js';
import { shellQuote } from '../../protocols/shell-quote.js';
import { type Exit, type Supervision, supervise } from '../platform/supervise.js';

export const SHELL = '/bin/sh';

/** Linux refuses an argument of 128 KiB or more. */
const MAX_ARGUMENT_BYTES = 100_000;
/** All of a program's arguments may fill a quarter of the stack's limit: 2 MiB as a rule, and 6 MiB with this. */
const RAISE_STACK_LIMIT = 'ulimit -S -s 24576 2>/dev/null || true';
const RAISE_ABOVE_BYTES = 1_000_000;

function runScript(script: string, how: Supervision): Promise<Exit> {
  return supervise(SHELL, ['-ec', script], how).catch((error: unknown) => {
    throw new Problem(
      `cannot run a command in ${how.cwd}: ${messageOf(error)}`,
      codeOf(error) === 'E2BIG'
        ? 'An environment variable is too long. Move that setenv: value in aegis.conf into the command.'
        : 'Check that the directory exists.',
    );
  });
}

export async function runInShell(command: string, how: Supervision): Promise<Exit> {
  const bytes = textToBytes(command);
  // Node passes arguments as UTF-8, so a file name that is not UTF-8 must go through a file too.
  if (bytes.length <= MAX_ARGUMENT_BYTES && !hasEscapedBytes(command)) return runScript(command, how);
  const scratch = mkdtempSync(join(tmpdir(), 'aegis-command-'));
  try {
    const file = join(scratch, 'command');
    writeFileSync(file, bytes);
    const source = `. ${shellQuote(file)}`;
    return await runScript(bytes.length > RAISE_ABOVE_BYTES ? `${RAISE_STACK_LIMIT}; ${source}` : source, how);
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}
