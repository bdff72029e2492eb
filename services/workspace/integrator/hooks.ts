// Runs the hook programs in an integrator's home directory, before and after each stage.

import { type SpawnSyncOptions, spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { Problem } from '../../../events/problem.js';
import { isPresent } from '../../platform/files.js';
import type { Host } from '../host.js';
import { clearScanCache } from '../scan-cache.js';

export interface Subject {
  readonly project: string;
  readonly change: number;
}

/** Finds the most specific program for a branch: `tally.1.0`, then `tally.1`, then `tally`. */
function nearest(project: string, pathOf: (name: string) => string): string | undefined {
  if (isPresent(pathOf(project))) return pathOf(project);
  const parent = /^(.+)\.\d+$/.exec(project)?.[1];
  return parent === undefined ? undefined : nearest(parent, pathOf);
}

function succeeds(host: Host, program: string, { project, change }: Subject, cwd = host.userHome): boolean {
  clearScanCache();
  const options = { cwd, env: host.env, stdio: ['ignore', 'inherit', 'inherit'] } satisfies SpawnSyncOptions;
  return spawnSync(program, [project, String(change)], options).status === 0;
}

export function runStageHook(host: Host, subject: Subject, suffix: string): void {
  const hook = nearest(subject.project, (name) => join(host.userHome, 'integration_hooks', `${name}.${suffix}`));
  if (hook !== undefined && !succeeds(host, hook, subject))
    throw new Problem(`the hook ${hook} failed`, 'Fix it, or what it reports.');
}

export function runQueueHook(host: Host, subject: Subject, name: 'end' | 'fail'): void {
  const hook = join(host.userHome, 'integration_hooks', `aeintegratq.${name}`);
  if (isPresent(hook) && !succeeds(host, hook, subject)) host.say(`warning: the hook ${hook} failed`);
}

/**
 * Runs the integrator's strategy program after a failed build. Returns whether it succeeded, so that a retry is
 * worthwhile.
 */
export function strategyFixedBuild(host: Host, subject: Subject, directory: string): boolean {
  const strategy = nearest(subject.project, (name) => join(host.userHome, `strategy.${name}`));
  return strategy !== undefined && succeeds(host, strategy, subject, directory);
}
