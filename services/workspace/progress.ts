// Shows how far long work has come: on a terminal in place, elsewhere as a line now and then.
const FIRST_AFTER_MS = 1000;

export class Progress {
  private readonly label: string;
  private readonly total: number | undefined;
  private count = 0;
  private nextAt = performance.now() + FIRST_AFTER_MS;
  private shown = false;

  constructor(label: string, total?: number) {
    this.label = label;
    this.total = total;
  }

  step(count = 1): void {
    this.count += count;
    if (performance.now() < this.nextAt) return;
    const { isTTY } = process.stderr;
    this.nextAt = performance.now() + (isTTY ? 200 : 5000);
    const line = `${this.label}: ${this.count}${this.total === undefined ? '' : ` of ${this.total}`}`;
    process.stderr.write(isTTY ? `\r${line}\x1b[K` : `${line}\n`);
    this.shown = isTTY;
  }

  end(): void {
    if (this.shown) process.stderr.write('\r\x1b[K');
  }
}
