// Runs a project's command, shows its output, and keeps the start and end of that as evidence.

import type { ChildProcess, StdioOptions } from 'node:child_process';
import { appendFileSync, rmSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { bytesToText, textToBytes } from '../../events/byte-text.js';
import { Problem } from '../../events/problem.js';
import { expand, type Substitutions } from '../../protocols/aesub/index.js';
import { shellQuoteAfter } from '../../protocols/shell-quote.js';
import { programPath } from '../client/launch.js';
import { architectureOf } from './architecture.js';
import { Area } from './area/area.js';
import { lockTickets } from './area/lock.js';
import { clearScanCache } from './area/scan-cache.js';
import { runInShell } from './run-in-shell.js';
import type { Scope } from './scope.js';
import { substitutionsFor } from './substitutions.js';
import { describeOverrun, type LimitField, timeLimitOf } from './time-limit.js';

export const LOG_FILE = 'aegis.log';
const HEAD_BYTES = 16 * 1024;
const TAIL_BYTES = 48 * 1024;
const SNUGGLE_MS = 30_000;
/** The exit status that timeout(1) gives. */
const TIMED_OUT = 124;
/** Matches the commands that projects use when there is nothing to build. */
const NO_OPERATION = /^\s*(true|:|exit 0)\s*$/;

export interface Ran {
  readonly status: number;
  /** Says which time limit ended the command, if one did. */
  readonly overrun?: string | undefined;
  /** The command, its bounded output and its exit status. */
  readonly transcript: string;
}

export interface RunOptions {
  readonly substitutions?: Substitutions;
  /** Substitutions that each name one file. They are quoted for the shell where the command has not done so. */
  readonly paths?: Readonly<Record<string, string>>;
  readonly env?: NodeJS.ProcessEnv;
  readonly cwd?: string;
  /** Whether the command can read standard input, as a manual test does. */
  readonly interactive?: boolean;
  /** If set, output is shown only if the exit status differs from this. */
  readonly quietAt?: number | undefined;
  /** The time limit that applies, if the project sets it. Otherwise `time_limit` does. */
  readonly limit?: LimitField;
  /** Added to the command after substitution. */
  readonly suffix?: () => string;
}

export const expandIn = (scope: Scope, template: string, more: Substitutions = {}): Promise<string> =>
  expand(template, substitutionsFor(scope, more));

export async function environmentOf(scope: Scope): Promise<NodeJS.ProcessEnv> {
  const { host, project, change, config } = scope;
  const env: NodeJS.ProcessEnv = {
    LINES: '24',
    COLS: '80',
    ...host.env,
    // These let the command find this installation's programs, and this site.
    PATH: `${host.env.PATH ?? '/usr/bin:/bin'}:${dirname(programPath('aegis'))}`,
    AEGIS_PATH: host.home.directory,
    AEGIS_PROJECT: project.name,
    AEGIS_CHANGE: change && String(change.number),
    AEGIS_ARCH: architectureOf(config, { strict: false }),
    AEGIS_LOCKS: lockTickets(host).join(':'),
  };
  for (const { name = '', value = '' } of config.project_specific ?? []) {
    if (/^setenv:/i.test(name)) env[name.slice('setenv:'.length)] = await expandIn(scope, value);
  }
  return env;
}

const opened = new Set<string>();

/** A user's own directory gets no log file, since the output is stored with the change. Nor does a tree that has that name. */
function logFileOf({ host, directory }: Scope): string | undefined {
  const preference = host.preferences.log_file_preference ?? 'snuggle';
  if (directory === undefined || !host.logging) return undefined;
  const area = Area.at(host.home, directory);
  if (area?.state.stable !== false || area.manifest.covers(LOG_FILE)) return undefined;
  const path = join(directory, LOG_FILE);
  const ageMs = Date.now() - (statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0);
  if (!opened.has(path) && preference !== 'append' && (preference === 'replace' || ageMs > SNUGGLE_MS))
    rmSync(path, { force: true });
  opened.add(path);
  return path;
}

class Transcript {
  private head = Buffer.alloc(0);
  private tail = Buffer.alloc(0);
  private dropped = 0;

  add(data: Buffer): void {
    const room = HEAD_BYTES - this.head.length;
    if (room > 0) this.head = Buffer.concat([this.head, data.subarray(0, room)]);
    const tail = Buffer.concat([this.tail, data.subarray(Math.max(0, room))]);
    this.dropped += Math.max(0, tail.length - TAIL_BYTES);
    this.tail = tail.subarray(-TAIL_BYTES);
  }

  toString(): string {
    return bytesToText(
      Buffer.concat([
        this.head,
        Buffer.from(this.dropped > 0 ? `\n[${this.dropped} bytes left out]\n` : ''),
        this.tail,
      ]),
    );
  }
}

/** Joins transcripts, applying the same size limit as for one. */
export function joinTranscripts(transcripts: readonly string[]): string {
  const whole = new Transcript();
  for (const text of transcripts) whole.add(textToBytes(text));
  return whole.toString();
}

function expandCommand(scope: Scope, template: string, { substitutions, paths = {} }: RunOptions): Promise<string> {
  const names = Object.values(paths);
  return expand(template, substitutionsFor(scope, { ...substitutions, ...paths }), (result, before) =>
    names.includes(result) ? shellQuoteAfter(before, result) : result,
  );
}

export async function runCommand(scope: Scope, template: string, options: RunOptions = {}): Promise<Ran> {
  const command = (await expandCommand(scope, template, options)) + (options.suffix?.() ?? '');
  const cwd = options.cwd ?? scope.directory ?? scope.host.userHome;
  const env = { ...(await environmentOf(scope)), PWD: cwd, ...options.env };
  const log = logFileOf(scope);
  const transcript = new Transcript();
  const keep = (data: Buffer): void => {
    transcript.add(data);
    if (log !== undefined) appendFileSync(log, data);
  };
  keep(textToBytes(`$ ${command}\n`));
  const onStart = ({ stdout, stderr }: ChildProcess): void => {
    stdout?.on('data', keep);
    stderr?.on('data', keep);
    if (options.quietAt !== undefined) return;
    stdout?.on('data', (data: Buffer) => process.stdout.write(data));
    stderr?.on('data', (data: Buffer) => process.stderr.write(data));
  };
  const limit = timeLimitOf(scope.config, options.limit);
  const stdio: StdioOptions = [options.interactive ? 'inherit' : 'ignore', 'pipe', 'pipe'];
  const exit = await runInShell(command, { cwd, env, stdio, limitSeconds: limit.seconds, onStart });
  const status = exit.timedOut ? TIMED_OUT : exit.status;
  const overrun = exit.timedOut ? describeOverrun(limit) : undefined;
  if (!NO_OPERATION.test(command)) clearScanCache();
  if (options.quietAt !== undefined && status !== options.quietAt) process.stderr.write(transcript.toString());
  if (overrun) scope.host.say(`the command ${overrun}`);
  return { status, overrun, transcript: `${transcript}[${overrun ?? `exit status ${status}`}]\n` };
}

/** Runs a hook. A failure is reported, but does not undo anything. */
export async function runHook(
  scope: Scope,
  name: string,
  template: string | undefined,
  options?: RunOptions,
): Promise<void> {
  if (!template) return;
  const outcome = await runCommand(scope, template, options).then(
    ({ status }) => (status === 0 ? undefined : `exited ${status}`),
    (error: unknown) => {
      if (error instanceof Problem) return `could not be run: ${error.message}`;
      throw error;
    },
  );
  if (outcome !== undefined) scope.host.say(`warning: ${name} ${outcome}`);
}
