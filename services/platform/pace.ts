// Lets a long computation give way to the process's other work, so that a site keeps answering.
import { setImmediate } from 'node:timers/promises';

const SLICE_MS = 4;

export class Pace {
  private since = performance.now();

  get isDue(): boolean {
    return performance.now() - this.since > SLICE_MS;
  }

  async giveWay(): Promise<void> {
    await setImmediate();
    this.since = performance.now();
  }
}
