// Runs the hook programs in an integrator's home directory, before and after each stage.

import { join } from 'node:path';
import { messageOf, Problem } from '../../../events/problem.js';
import { branchName } from '../../../protocols/api/site-calls.js';
import type { Project } from '../../client/project.js';
import { isPresent } from '../../platform/files.js';
import { supervise } from '../../platform/supervise.js';
import { configOfTree, specOf } from '../../reader/trees.js';
import type { Host } from '../area/host.js';
import { clearScanCache } from '../area/scan-cache.js';
import { rethrowUnlessBadConfig } from '../change-config.js';
import { describeOverrun, timeLimitOf } from '../time-limit.js';

export interface Subject {
  readonly project: Project;
  readonly change: number;
}

/** Finds the most specific program for a branch: `tally.1.0`, then `tally.1`, then `tally`. A name goes before a number. */
const nearest = ({ trunkName, branch }: Project, pathOf: (name: string) => string): string | undefined =>
  [branch, ...branch.ancestors]
    .flatMap(({ path, version }) => [path, version])
    .map((path) => pathOf(branchName(trunkName, path)))
    .find((path) => isPresent(path));

async function succeeds(
  host: Host,
  program: string,
  { project, change }: Subject,
  cwd = host.userHome,
): Promise<boolean> {
  const config = await configOfTree(project, specOf(project.branch.root)).catch(rethrowUnlessBadConfig);
  const limit = timeLimitOf(config ?? {});
  const exit = await supervise(program, [project.name, String(change)], {
    cwd,
    env: host.env,
    stdio: ['ignore', 'inherit', 'inherit'],
    limitSeconds: limit.seconds,
  }).catch((error: unknown) => host.say(`cannot run ${program}: ${messageOf(error)}`));
  clearScanCache();
  if (exit?.timedOut) host.say(`${program} ${describeOverrun(limit)}`);
  return exit?.status === 0 && !exit.timedOut;
}

export async function runStageHook(host: Host, subject: Subject, suffix: string): Promise<void> {
  const hook = nearest(subject.project, (name) => join(host.userHome, 'integration_hooks', `${name}.${suffix}`));
  if (hook !== undefined && !(await succeeds(host, hook, subject)))
    throw new Problem(`the hook ${hook} failed`, 'Fix it, or what it reports.');
}

export async function runQueueHook(host: Host, subject: Subject, name: 'end' | 'fail'): Promise<void> {
  const hook = join(host.userHome, 'integration_hooks', `aeintegratq.${name}`);
  if (isPresent(hook) && !(await succeeds(host, hook, subject))) host.say(`warning: the hook ${hook} failed`);
}

/**
 * Runs the integrator's strategy program after a failed build. Returns whether it succeeded, so that a retry is
 * worthwhile.
 */
export async function strategyFixedBuild(host: Host, subject: Subject, directory: string): Promise<boolean> {
  const strategy = nearest(subject.project, (name) => join(host.userHome, `strategy.${name}`));
  return strategy !== undefined && succeeds(host, strategy, subject, directory);
}
