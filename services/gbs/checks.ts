// Reports results to `aegis build`, which records each as a check on the change.
import { appendFileSync } from 'node:fs';
import type { Coverage, Part } from './coverage.js';
import { hashOf } from './digests.js';
import type { JobResult } from './job.js';
import type { Job } from './plan.js';

const NAME_MAX_CHARACTERS = 100;

export interface Finished {
  readonly job: Job;
  readonly result: JobResult;
}

interface Check {
  readonly name: string;
  readonly passed: boolean;
  readonly link: string;
}

function checkName(...parts: string[]): string {
  const wanted = ['gbs', ...parts].join(':');
  const name = wanted.replace(/[^\w:./-]/g, '_');
  if (name.length <= NAME_MAX_CHARACTERS) return name;
  return `${name.slice(0, NAME_MAX_CHARACTERS - 9)}-${hashOf(wanted).slice(0, 8)}`;
}

/** Any failing part fails the check, but a pass is reported only if every part ran. */
function checksOf(finished: readonly Finished[], coverage: Coverage): Check[] {
  const checks = new Map<string, Check>();
  const passedInFull = ({ job, result }: Finished, name: string): boolean =>
    job.steps.some(
      (step, index) => step.name === name && result.steps[index]?.state === 'NORMAL' && coverage.isWhole(job, step),
    );
  const audited = (audit: string, parts: readonly Part[]): boolean =>
    parts.every(({ build, step }) =>
      finished.some((run) => run.result.audit === audit && run.job.build === build && passedInFull(run, step)),
    );

  for (const run of finished) {
    const { work, build, audit, tool, state, steps, log } = run.result;
    if (work === 'maint' || work === 'export') continue;
    const add = (parts: readonly string[], passed: boolean, whole: boolean): void => {
      const name = checkName(...parts);
      // An audit runs once for each build, and a later result never replaces a failure.
      if (checks.get(name)?.passed !== false && (whole || !passed)) checks.set(name, { name, passed, link: log });
    };
    const owner = tool ? ['tool', tool] : audit ? ['audit', audit] : ['build', build];
    for (const step of steps) {
      if (step.state === 'SKIPPED' || step.name === tool) continue;
      const inEveryBuild = audit === undefined || audited(audit, coverage.partsOfStep(step.name));
      add([...owner, step.name], step.state === 'NORMAL', passedInFull(run, step.name) && inEveryBuild);
    }
    if (steps.length === 0) continue;
    if (tool) add(owner, state === 'NORMAL', passedInFull(run, tool));
    else if (audit) add(owner, state === 'NORMAL', audited(audit, coverage.partsOfAudit(audit)));
  }
  return [...checks.values()];
}

export function appendChecks(path: string, finished: readonly Finished[], coverage: Coverage) {
  const lines = checksOf(finished, coverage).map((check) => `${JSON.stringify(check)}\n`);
  appendFileSync(path, lines.join(''));
}
