// The process's arguments, as text.
import { isUtf8 } from 'node:buffer';
import { readFileSync } from 'node:fs';
import { Problem } from '../../events/problem.js';
import { hasProcFiles } from './processes.js';

/** Node turns bytes that are not UTF-8 into U+FFFD. The system's copy tells those from a U+FFFD that was typed. */
export function requireUtf8Arguments(words: readonly string[]): void {
  const suspect = words.find((word) => word.includes('\ufffd'));
  if (suspect === undefined || !hasProcFiles() || isUtf8(readFileSync('/proc/self/cmdline'))) return;
  throw new Problem(
    `the argument ${JSON.stringify(suspect)} is not UTF-8 text`,
    'Set the terminal to UTF-8, or convert the script: iconv -f ENCODING -t UTF-8 SCRIPT',
    'For a file whose name is not UTF-8, name its directory instead.',
  );
}
