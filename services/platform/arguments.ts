// The process's arguments, as text.
import { isUtf8 } from 'node:buffer';
import { readFileSync } from 'node:fs';
import { bytesToText } from '../../events/byte-text.js';
import { Problem } from '../../events/problem.js';
import { hasProcFiles } from './processes.js';

export interface Arguments {
  readonly words: readonly string[];
  /** The words that are not UTF-8. Their bytes are escaped, as in a project's paths. */
  readonly escaped: readonly string[];
}

/** Node turns bytes that are not UTF-8 into U+FFFD, so those come from the system's copy of the command line. */
export function readArguments(): Arguments {
  const words = process.argv.slice(2);
  if (!words.some((word) => word.includes('\ufffd')) || !hasProcFiles()) return { words, escaped: [] };
  const all = readFileSync('/proc/self/cmdline', 'latin1').split('\0').slice(0, -1);
  const raw = all.slice(-words.length).map((word) => Buffer.from(word, 'latin1'));
  return { words: raw.map(bytesToText), escaped: raw.filter((bytes) => !isUtf8(bytes)).map(bytesToText) };
}

/** Only a project's file names may hold any bytes. Other text in another encoding would be stored as nonsense. */
export function requireUtf8({ escaped }: Arguments, fileNames: readonly string[]): void {
  const suspect = escaped.find((word) => !fileNames.includes(word));
  if (suspect === undefined) return;
  throw new Problem(
    `the argument ${JSON.stringify(suspect)} is not UTF-8 text`,
    'Set the terminal to UTF-8, or convert the script: iconv -f ENCODING -t UTF-8 SCRIPT',
  );
}
