// Reports the progress of a long task: updated in place on a terminal, otherwise as an occasional line.
const FIRST_AFTER_SECONDS = 1;

export class Progress {
  private readonly label: string;
  private readonly total: number | undefined;
  private count = 0;
  private nextAt = process.uptime() + FIRST_AFTER_SECONDS;
  private shown = false;

  constructor(label: string, total?: number) {
    this.label = label;
    this.total = total;
  }

  step(count = 1): void {
    this.count += count;
    if (process.uptime() < this.nextAt) return;
    const { isTTY } = process.stderr;
    this.nextAt = process.uptime() + (isTTY ? 0.2 : 5);
    const line = `${this.label}: ${this.count}${this.total === undefined ? '' : ` of ${this.total}`}`;
    process.stderr.write(isTTY ? `\r${line}\x1b[K` : `${line}\n`);
    this.shown = isTTY;
  }

  end(): void {
    if (this.shown) process.stderr.write('\r\x1b[K');
  }
}
