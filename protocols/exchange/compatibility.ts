// Interprets the -COMPATibility option.
import { Problem } from '../../events/problem.js';

/**
 * Whether to write the format of Aegis 4.6. It is used for every version below 4.24, since it is safe for all of them.
 */
export function needsOldestForm(version: string | undefined): boolean {
  if (version === undefined) return false;
  const match = /^(\d+)\.(\d+)(?:\.|$)/.exec(version);
  if (!match) throw new Problem(`"${version}" is not a version of Aegis`, 'Write it like this: -compatibility 4.25');
  return Number(match[1]) < 4 || (Number(match[1]) === 4 && Number(match[2]) < 24);
}
