// How long a project's commands may run.
import { Problem } from '../../events/problem.js';
import type { ProjectConfig } from '../../protocols/aegis5/index.js';
import { counted } from '../../protocols/counted.js';

const DEFAULT_SECONDS = 6 * 60 * 60;

export type LimitField = 'time_limit' | 'build_time_limit' | 'test_time_limit';

export interface TimeLimit {
  /** The field of aegis.conf that sets it. */
  readonly field: LimitField;
  /** 0 means no limit. */
  readonly seconds: number;
}

export function timeLimitOf(config: ProjectConfig, specific: LimitField = 'time_limit'): TimeLimit {
  const field = config[specific] === undefined ? 'time_limit' : specific;
  const seconds = config[field] ?? DEFAULT_SECONDS;
  if (seconds < 0)
    throw new Problem(`${field} is negative`, 'In aegis.conf, set it to a number of seconds, or to 0 for no limit.');
  return { field, seconds };
}

export const describeOverrun = ({ field, seconds }: TimeLimit): string =>
  `timed out at its time limit of ${counted(seconds, 'second')} (${field} in aegis.conf)`;
