// Runs commands in long-lived shells, because forking Node for each command costs as much as a small compile.
import { type ChildProcess, spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { quote, type Variables } from '../../protocols/gbs/variables.js';

const GRACE_MS = 1000;
const EXIT_KILLED = 137;
/** Pipe 3 closes however this process ends, even by SIGKILL, and the shell then kills its whole process group. */
const PRELUDE = `(trap '' TERM; read gbs_gone <&3; kill -KILL 0) >/dev/null 2>&1 &\nexec 3<&- 2>&1\n`;

interface ShellRequest {
  readonly command: string;
  readonly directory: string;
  readonly variables: Variables;
  readonly onOutput: (text: string) => void;
}

class Shell {
  alive = true;
  readonly #child: ChildProcess;
  readonly #mark = randomUUID();
  #held = '';
  #pending: { onOutput: (text: string) => void; done: (exit: number) => void } | undefined;

  constructor(env: Variables) {
    this.#child = spawn('/bin/sh', [], { env, detached: true, stdio: ['pipe', 'pipe', 'ignore', 'pipe'] });
    this.#child.stdout?.setEncoding('utf8').on('data', (text: string) => this.#receive(text));
    const died = () => {
      this.alive = false;
      this.#pending?.onOutput(this.#held);
      this.#finish(EXIT_KILLED);
    };
    this.#child.on('exit', died).on('error', died);
    this.#child.stdin?.on('error', died).write(PRELUDE);
  }

  #finish(exit: number) {
    this.#pending?.done(exit);
    this.#pending = undefined;
  }

  #receive(text: string) {
    this.#held += text;
    const whole = this.#held.slice(0, this.#held.lastIndexOf('\n') + 1);
    this.#held = this.#held.slice(whole.length);
    const end = whole.indexOf(this.#mark);
    const output = end < 0 ? whole : whole.slice(0, end);
    if (output) this.#pending?.onOutput(output.endsWith('\n') ? output : `${output}\n`);
    if (end >= 0) this.#finish(Number.parseInt(whole.slice(end + this.#mark.length), 10));
  }

  run(script: string, onOutput: (text: string) => void): Promise<number> {
    return new Promise((done) => {
      this.#pending = { onOutput, done };
      this.#child.stdin?.write(`${script} </dev/null; echo ${this.#mark} $?\n`);
    });
  }

  signal(signal: NodeJS.Signals) {
    try {
      if (this.#child.pid) process.kill(-this.#child.pid, signal);
    } catch {
      // The process group has already exited.
    }
  }

  /** Resolves when nothing holds the shell's output open any more. */
  drained(): Promise<unknown> {
    const { stdout } = this.#child;
    return new Promise((done) => (!stdout || stdout.closed ? done(undefined) : stdout.once('close', done)));
  }

  release() {
    for (const stream of this.#child.stdio) stream?.destroy();
  }
}

export class Shells {
  stopped = false;
  readonly #all: Shell[] = [];
  readonly #idle: Shell[] = [];
  readonly #base: Variables = { ...process.env };
  readonly #exports = new WeakMap<Variables, string>();
  #closing: Promise<void> | undefined;

  #exportsOf(variables: Variables): string {
    let text = this.#exports.get(variables);
    if (text === undefined) {
      text = Object.entries(variables)
        .filter(([name, value]) => value !== this.#base[name] && /^[A-Za-z_]\w*$/.test(name))
        // The lock is taken after the variables are read, so GBS_LOCK must come from this process's own environment.
        .filter(([name]) => name !== 'GBS_LOCK')
        .map(([name, value = '']) => `export ${name}=${quote(value)};`)
        .join('');
      this.#exports.set(variables, text);
    }
    return text;
  }

  async run({ command, directory, variables, onOutput }: ShellRequest): Promise<number> {
    if (this.stopped) return EXIT_KILLED;
    let shell = this.#idle.pop();
    if (!shell?.alive) {
      shell = new Shell(this.#base);
      this.#all.push(shell);
    }
    // With eval, a syntax error fails only this command rather than the shell.
    const script = `(cd ${quote(directory)} || exit; ${this.#exportsOf(variables)} eval ${quote(command)})`;
    const exit = await shell.run(script, onOutput);
    this.#idle.push(shell);
    return exit;
  }

  /** Returns the output of `times` in each shell. Call it only when no command is running. */
  async times(): Promise<string> {
    let text = '';
    for (const shell of this.#all) {
      if (!shell.alive || this.stopped) continue;
      await shell.run('times', (output) => {
        text += output;
      });
    }
    return text;
  }

  /**
   * Stops everything that commands started. SIGTERM comes first, so that compilers can remove their temporary files.
   */
  close(): Promise<void> {
    this.stopped = true;
    this.#closing ??= (async () => {
      for (const signal of ['SIGTERM', 'SIGKILL'] as const) {
        for (const shell of this.#all) shell.signal(signal);
        const drained = Promise.all(this.#all.map((shell) => shell.drained()));
        await Promise.race([drained, sleep(GRACE_MS, undefined, { ref: false })]);
      }
      for (const shell of this.#all) shell.release();
    })();
    return this.#closing;
  }
}
