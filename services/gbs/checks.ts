// Reports results to `aegis build`, which records each as a check on the change.
import { appendFileSync } from 'node:fs';
import { hashOf } from './digests.js';
import type { JobResult } from './job.js';

const NAME_MAX_CHARACTERS = 100;

function checkName(...parts: string[]): string {
  const wanted = ['gbs', ...parts].join(':');
  const name = wanted.replace(/[^\w:./-]/g, '_');
  if (name.length <= NAME_MAX_CHARACTERS) return name;
  return `${name.slice(0, NAME_MAX_CHARACTERS - 9)}-${hashOf(wanted).slice(0, 8)}`;
}

export function appendChecks(path: string, results: readonly JobResult[]) {
  const checks = new Map<string, { name: string; passed: boolean; link: string }>();
  // An audit runs once for each build. Its first failure stands.
  const add = (name: string, state: string, link: string) => {
    if (checks.get(name)?.passed !== false) checks.set(name, { name, passed: state === 'NORMAL', link });
  };
  for (const { work, build, audit, tool, state, steps, log } of results) {
    if (work === 'maint' || work === 'export') continue;
    const owner = tool ? ['tool', tool] : audit ? ['audit', audit] : ['build', build];
    for (const step of steps) {
      if (step.state !== 'SKIPPED' && step.name !== tool) add(checkName(...owner, step.name), step.state, log);
    }
    if ((tool || audit) && steps.length > 0) add(checkName(...owner), state, log);
  }
  appendFileSync(path, [...checks.values()].map((check) => `${JSON.stringify(check)}\n`).join(''));
}
