// A terminal in which commands run, and can be stopped partway, interrupted or killed.
import { spawn } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { bin } from '../../support/site.js';

const build = /'([0-9a-f]{16})'/.exec(readFileSync(join(bin, 'aegis'), 'utf8'))[1];
const WORKER = [join(import.meta.dirname, 'worker.cjs'), join(bin, '../lib/programs.cjs'), build];

export class Terminal {
  worker = undefined;

  constructor(env) {
    this.env = env;
  }

  /**
   * `onStop` is called after the command's `stopAfter`th write or request, and may return a signal to send. `onWait` is called if
   * the command waits for a lock. A command that a signal ended has no status.
   */
  run(cwd: string, words: string[], { stopAt = 'write', stopAfter = 0, onStop = undefined, onWait = undefined } = {}) {
    if (this.worker === undefined) {
      const child = spawn(process.execPath, WORKER, { env: this.env, stdio: ['ignore', 'ignore', 'inherit', 'pipe'] });
      child.stdio[3].on('error', () => {});
      this.worker = { child, lines: createInterface({ input: child.stdio[3] }).on('error', () => {}) };
    }
    const { child, lines } = this.worker;
    return new Promise((resolve, reject) => {
      const finish = (result) => {
        child.removeAllListeners('exit');
        lines.removeAllListeners('line');
        resolve(result);
      };
      child.on('exit', (code, signal) => {
        this.worker = undefined;
        if (signal) finish({ status: undefined, stdout: '', stderr: '', signal });
        else reject(new Error(`the worker exited ${code} in: ${words.join(' ')}`));
      });
      lines.on('line', (line) => {
        const { result, stopped, waiting } = JSON.parse(line);
        if (result) finish(result);
        if (waiting) onWait?.();
        if (!stopped) return;
        onStop().then((signal) => {
          if (signal) child.kill(signal);
          child.stdio[3].write('{}');
        }, reject);
      });
      child.stdio[3].write(JSON.stringify({ cwd, words, stopAt, stopAfter }));
    });
  }

  close() {
    this.worker?.child.kill('SIGKILL');
  }
}
