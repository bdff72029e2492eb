// Prints errors for the user.

import { codeOf, messageOf, Problem } from '../../events/problem.js';
import type { Refused } from '../../protocols/api/explain.js';
import { printable } from './terminal.js';

const MAX_REASONS_SHOWN = 30;

const isRefused = (error: unknown): error is Refused => error instanceof Problem && 'explanations' in error;

function hintsFor(error: unknown): readonly string[] {
  if (error instanceof Problem) return error.hints;
  if (codeOf(error) === 'ENOSPC') return ['Free some disk space, and run the command again.'];
  if (/^E[A-Z]+$/.test(codeOf(error) ?? ''))
    return ['Check that the path exists and that you may use it, then run the command again.'];
  return ['This is a fault in the program. Set AEGIS_DEBUG=1 to see where.'];
}

export function describeError(program: string, error: unknown): string {
  const lines = [`${program}: ${messageOf(error)}`, ...hintsFor(error).map((hint) => `  ${hint}`)];
  if (isRefused(error)) {
    const { explanations } = error;
    for (const { problem, hint } of explanations.slice(0, MAX_REASONS_SHOWN))
      lines.push(`  - ${problem}`, `      ${hint}`);
    if (explanations.length > MAX_REASONS_SHOWN)
      lines.push(`  and ${explanations.length - MAX_REASONS_SHOWN} more; --json shows them all.`);
  }
  return printable(`${lines.join('\n')}\n`);
}

export function reportError(program: string, words: readonly string[], error: unknown): void {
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
