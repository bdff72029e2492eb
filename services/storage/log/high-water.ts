// The furthest that a log is known to have reached. Snapshots and the checkpoint are written later, so after a kill
// only this shows that a stream has lost its last messages.
import { createHmac } from 'node:crypto';
import { constants, readFileSync, writeFileSync } from 'node:fs';

export interface Reach {
  readonly n: number;
  readonly message: number;
  /** Whether the snapshots reached as far, as they do after a clean stop. */
  readonly isSaved: boolean;
}

export class HighWater {
  readonly path: string;
  private readonly secret: Buffer;

  constructor(path: string, secret: Buffer) {
    this.path = path;
    this.secret = secret;
  }

  /** Always of one length, so that it is overwritten in place. */
  private textOf({ n, message, isSaved }: Reach): string {
    const line = `${n} ${message} ${Number(isSaved)} `.padEnd(40);
    return `${line}${createHmac('sha256', this.secret).update(line).digest('hex')}\n`;
  }

  /** A file that is missing, damaged or of another log says nothing. */
  read(): Reach {
    try {
      const text = readFileSync(this.path, 'latin1');
      const [n = 0, message = 0, saved] = text.split(' ', 3).map(Number);
      const reach = { n, message, isSaved: saved === 1 };
      if (text.startsWith(this.textOf(reach))) return reach;
    } catch {}
    return { n: 0, message: 0, isSaved: false };
  }

  write(reach: Reach): void {
    try {
      writeFileSync(this.path, this.textOf(reach), { flag: (constants.O_WRONLY | constants.O_CREAT) as never });
    } catch {
      // The records are stored, so a full disk must not fail their commands.
    }
  }
}
