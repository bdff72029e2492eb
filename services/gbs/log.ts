// The log of one job, copied to the terminal, and its .err file.
import { appendFileSync, closeSync, mkdirSync, openSync, writeSync } from 'node:fs';
import { codeOf, Problem } from '../../events/problem.js';
import { packedTime } from '../../protocols/gbs/summary.js';

/** Returns the message for a user error or an operating system error. Anything else is a bug, and is rethrown. */
export function explain(error: unknown): string {
  if (error instanceof Problem) return [error.message, ...error.hints.map((hint) => `  ${hint}`)].join('\n');
  if (error instanceof Error && 'syscall' in error) {
    return `${error.message}\n  Check that path, its permissions and the free space, then run again.`;
  }
  throw error;
}

export class Log {
  /** The log's path, without its suffix. */
  readonly stem: string;
  readonly stamp: string;
  readonly errors: string[] = [];
  readonly #descriptor: number;
  readonly #quiet: boolean;

  constructor(directory: string, prefix: string, quiet: boolean) {
    this.#quiet = quiet;
    mkdirSync(directory, { recursive: true });
    // Two runs in one second must not share a name, so the later takes the next free second.
    for (let timeMs = Date.now(); ; timeMs += 1000) {
      this.stamp = packedTime(new Date(timeMs));
      this.stem = `${directory}/${prefix}_${this.stamp}`;
      try {
        this.#descriptor = openSync(`${this.stem}.log`, 'wx');
        return;
      } catch (error) {
        if (codeOf(error) !== 'EEXIST') throw error;
      }
    }
  }

  /** Writes to the log file only, not to the terminal. */
  detail(text: string) {
    if (text) writeSync(this.#descriptor, text);
  }

  readonly write = (text: string) => {
    this.detail(text);
    if (text && !this.#quiet) process.stdout.write(text);
  };

  say(line: string) {
    this.write(`${line}\n`);
  }

  error(message: string) {
    this.errors.push(message);
    this.detail(`${message}\n`);
    appendFileSync(`${this.stem}.err`, `${message}\n`);
    process.stderr.write(`${message}\n`);
  }

  close() {
    closeSync(this.#descriptor);
  }
}
