// Stops the nats-server that a killed site left running.
import { spawnSync } from 'node:child_process';
import { realpathSync } from 'node:fs';
import { Problem } from '../../events/problem.js';
import { readFileIfAny } from './files.js';
import type { Home } from './home.js';
import { endProcess, hasProcFiles, isSameDirectory } from './processes.js';

const STOP_TIMEOUT_MS = 10_000;

export const configOf = (home: Home): string => home.path('nats', 'nats.conf');

function commandLineByPs(pid: number): string {
  const { status, stdout, error } = spawnSync('ps', ['-ww', '-o', 'command=', '-p', String(pid)], { encoding: 'utf8' });
  // ps exits with status 1 if there is no such process.
  if (status === 0 || status === 1) return stdout.trim();
  throw new Problem(
    `ps cannot tell whether nats-server still runs: ${error?.message ?? `it ended with status ${status}`}`,
    'Check that ps is on PATH.',
  );
}

function commandLineByProc(pid: number): string {
  try {
    return readFileIfAny(`/proc/${pid}/cmdline`)?.toString() ?? '';
  } catch {
    // The process has just exited.
    return '';
  }
}

/** Compares working directories where possible, since the path on the command line is stale if the home was moved. */
function servesHome(pid: number, home: Home): boolean {
  if (!hasProcFiles()) return commandLineByPs(pid).endsWith(` --config ${realpathSync(home.path('nats'))}/nats.conf`);
  return isSameDirectory(`/proc/${pid}/cwd`, home.path('nats')) && commandLineByProc(pid).endsWith('/nats.conf\0');
}

export async function stopOrphan(home: Home): Promise<void> {
  const pid = Number(readFileIfAny(home.path('nats', 'pid'))?.toString());
  if (pid > 0) await endProcess(pid, () => servesHome(pid, home), STOP_TIMEOUT_MS);
}
