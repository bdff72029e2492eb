// Works out which of a project's architectures this machine is.

import { execSync } from 'node:child_process';
import { machine, release, type, version } from 'node:os';
import { ANY_ARCHITECTURE } from '../../events/model/types.js';
import { Problem } from '../../events/problem.js';
import type { ProjectConfig } from '../../protocols/aegis5/index.js';
import { matchesGlob } from '../../protocols/glob.js';
import { timeLimitOf } from './time-limit.js';

const described = new Map<string | undefined, string>();

export function describeMachine(config: ProjectConfig): string {
  const command = config.architecture_discriminator_command;
  const known = described.get(command);
  if (known !== undefined) return known;
  const parts = [type(), release(), version(), machine()];
  const timeout = timeLimitOf(config).seconds * 1000;
  try {
    if (command)
      parts.push(
        execSync(command, {
          timeout,
          killSignal: 'SIGKILL',
          encoding: 'utf8',
          stdio: ['ignore', 'pipe', 'inherit'],
        }).trim(),
      );
  } catch {
    throw new Problem('architecture_discriminator_command failed', 'Fix it in aegis.conf.');
  }
  described.set(command, parts.join('-'));
  return parts.join('-');
}

/** With `strict`, throws for an unknown or forbidden machine, since a build or test there must not count. */
export function architectureOf(config: ProjectConfig, { strict = true } = {}): string {
  const { architecture: list = [] } = config;
  if (list.length === 0) return ANY_ARCHITECTURE;
  const text = describeMachine(config);
  const found = list.find(({ pattern = '*' }) => matchesGlob(pattern, text));
  if (!strict || (found && found.mode !== 'forbidden')) return found?.name ?? ANY_ARCHITECTURE;
  if (found)
    throw new Problem(
      `the architecture "${found.name}" is forbidden in this project`,
      'Build and test on another machine.',
    );
  throw new Problem(
    `this machine, "${text}", matches no architecture of the project`,
    'Add a pattern for it to the architecture field of aegis.conf.',
  );
}
