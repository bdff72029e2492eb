// Runs a program so that neither it nor its descendants outlive a time limit, or this process.

import { type ChildProcess, type StdioOptions, spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { constants } from 'node:os';
import type { Writable } from 'node:stream';
import { isatty } from 'node:tty';
import { fileURLToPath } from 'node:url';
import { endEpoch } from './epoch.js';
import { endTrees, MARKS_VARIABLE, type ProcessTree } from './process-tree.js';

const FATAL_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
/** The longest delay that setTimeout takes, about 25 days. */
const MAX_TIMER_MS = 2 ** 31 - 1;
const PIPE_WAIT_MS = 2000;
/** Each line of input lists the running trees. The input ends when this process does, even by SIGKILL. */
const WATCHDOG = 'trees=[]; while read -r line; do trees=$line; done; [ "$trees" = "[]" ] || exec "$@" "$trees"';

export interface Supervision {
  readonly cwd: string;
  readonly env: NodeJS.ProcessEnv;
  readonly stdio: StdioOptions;
  /** 0 means no limit. */
  readonly limitSeconds: number;
  readonly onStart?: (child: ChildProcess) => void;
}

export interface Exit {
  readonly status: number;
  readonly timedOut: boolean;
}

const running = new Set<ProcessTree>();
let watchdog: Writable | undefined;
let dying: Promise<void> | undefined;

/** One shell serves every run of this process, so a run costs only a few writes to its pipe. */
function startWatchdog(): Writable {
  const script = fileURLToPath(new URL('../lib/end-orphans.cjs', import.meta.url));
  const child = spawn('/bin/sh', ['-c', WATCHDOG, 'aegis-watchdog', process.execPath, script], {
    cwd: '/',
    env: {},
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
  });
  child.unref();
  return child.stdin.on('error', () => {});
}

async function dieOf(signal: NodeJS.Signals): Promise<void> {
  await endTrees([...running]);
  running.clear();
  announce();
  process.kill(process.pid, signal);
}

function onSignal(signal: NodeJS.Signals): void {
  dying ??= dieOf(signal);
}

/** Tells the watchdog what is running, and handles signals only while something is. */
function announce(): void {
  watchdog ??= startWatchdog();
  watchdog.write(`${JSON.stringify([...running])}\n`);
  for (const signal of FATAL_SIGNALS) {
    if (running.size === 0) process.off(signal, onSignal);
    else if (!process.listeners(signal).includes(onSignal)) process.on(signal, onSignal);
  }
}

/** A process left in the background holds the pipes open. Without a reader, its next write would kill it. */
function discardOutput({ stdout, stderr }: ChildProcess): void {
  for (const pipe of [stdout, stderr]) {
    if (pipe === null || pipe.destroyed) continue;
    const reader = spawn('/bin/sh', ['-c', 'exec cat'], {
      cwd: '/',
      detached: true,
      stdio: [pipe, 'ignore', 'ignore'],
    });
    reader.unref();
    pipe.destroy();
  }
}

async function exitOf(child: ChildProcess, tree: ProcessTree, limitSeconds: number): Promise<Exit> {
  let ending: Promise<void> | undefined;
  const end = (): void => {
    ending = endTrees([tree]);
  };
  const limit = limitSeconds > 0 ? setTimeout(end, Math.min(limitSeconds * 1000, MAX_TIMER_MS)) : undefined;
  child.once('exit', () => {
    clearTimeout(limit);
    setTimeout(discardOutput, PIPE_WAIT_MS, child).unref();
  });
  try {
    await once(child, 'close');
  } finally {
    clearTimeout(limit);
  }
  await ending;
  const status = child.exitCode ?? 128 + constants.signals[child.signalCode ?? 'SIGKILL'];
  return { status, timedOut: ending !== undefined };
}

/** What a program leaves in the background when it exits in time is left alone: a hook may start a daemon. */
export async function supervise(program: string, args: readonly string[], how: Supervision): Promise<Exit> {
  const tree: ProcessTree = { mark: randomUUID() };
  running.add(tree);
  announce();
  try {
    const child = spawn(program, args, {
      cwd: how.cwd,
      env: { ...how.env, [MARKS_VARIABLE]: `${how.env[MARKS_VARIABLE] ?? ''}${tree.mark}:` },
      stdio: how.stdio,
      // A session of its own also identifies orphans that cleared their environment, but has no terminal to prompt on.
      detached: ![0, 1, 2].some(isatty),
    });
    tree.root = child.pid;
    announce();
    how.onStart?.(child);
    return await exitOf(child, tree, how.limitSeconds);
  } finally {
    // An interrupted run has no result, so its caller must not get to record one.
    await dying;
    endEpoch();
    running.delete(tree);
    announce();
  }
}
