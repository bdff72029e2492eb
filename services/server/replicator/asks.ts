// Acts that wait for the long poll of a site that this one cannot dial. They are kept only while someone awaits the answer.
import type { Passed, Passing } from '../../../protocols/replication/messages.js';

export class Asks {
  private readonly unsent = new Map<number, Passing>();
  private readonly askers = new Map<number, (passed: Passed) => void>();
  /** Starts from the time, so that a late answer from before a restart matches nothing. */
  private last = Date.now();
  private readonly wake: () => void;

  constructor(wake: () => void) {
    this.wake = wake;
  }

  get areWaiting(): boolean {
    return this.unsent.size > 0;
  }

  /** Rejects if `signal` aborts after the act was sent, since it may then have been carried out. */
  ask(passing: Passing, signal: AbortSignal): Promise<Passed> {
    const id = ++this.last;
    return new Promise<Passed>((resolve, reject) => {
      this.askers.set(id, resolve);
      this.unsent.set(id, passing);
      signal.addEventListener('abort', () => (this.unsent.delete(id) ? resolve(null) : reject(signal.reason)));
      this.wake();
    }).finally(() => this.askers.delete(id));
  }

  take(): (Passing & { id: number })[] {
    const taken = [...this.unsent].map(([id, passing]) => ({ id, ...passing }));
    this.unsent.clear();
    return taken;
  }

  answer(id: number, passed: Passed): void {
    this.askers.get(id)?.(passed);
  }
}
