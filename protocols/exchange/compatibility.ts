// What -COMPATibility selects.
import { Problem } from '../../events/problem.js';

/** True if the receiver gets the form of Aegis 4.6. So does any uncertain version, since that is safe. */
export function needsOldestForm(version: string | undefined): boolean {
  if (version === undefined) return false;
  const match = /^(\d+)\.(\d+)(?:\.|$)/.exec(version);
  if (!match) throw new Problem(`"${version}" is not a version of Aegis`, 'Write it like this: -compatibility 4.25');
  return Number(match[1]) < 4 || (Number(match[1]) === 4 && Number(match[2]) < 24);
}
