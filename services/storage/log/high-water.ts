// The furthest that a log is known to have reached. Snapshots and the checkpoint are written later, so after a kill
// only this shows that a stream has lost its last messages.
import { constants, readFileSync, writeFileSync } from 'node:fs';
import { sha256 } from '../../../events/hash.js';

export interface Reach {
  readonly n: number;
  readonly message: number;
  /** Whether the snapshots reached as far, as they do after a clean stop. */
  readonly isSaved: boolean;
}

/** Always of one length, so that it is overwritten in place. */
function textOf({ n, message, isSaved }: Reach): string {
  const line = `${n} ${message} ${Number(isSaved)} `.padEnd(40);
  return `${line}${sha256(line)}\n`;
}

/** A file that is missing or damaged says nothing. */
export function readHighWater(path: string): Reach {
  try {
    const text = readFileSync(path, 'latin1');
    const [n = 0, message = 0, saved] = text.split(' ', 3).map(Number);
    const reach = { n, message, isSaved: saved === 1 };
    if (textOf(reach) === text) return reach;
  } catch {}
  return { n: 0, message: 0, isSaved: false };
}

export function writeHighWater(path: string, reach: Reach): void {
  try {
    writeFileSync(path, textOf(reach), { flag: (constants.O_WRONLY | constants.O_CREAT) as never });
  } catch {
    // The records are stored, so a full disk must not fail their commands.
  }
}
