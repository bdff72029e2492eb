// Runs checks on the other cores. A task that no worker has taken can be run by the caller's own thread.
import { availableParallelism } from 'node:os';
import { Worker } from 'node:worker_threads';
import { THIS_PROGRAM } from './program.js';

const MAX_WORKERS = 15;
/** A worker holds its next task too, so that it does not wait for a busy main thread. */
const TASKS_PER_WORKER = 2;
const END_WHEN_IDLE_MS = 1000;

/** The cores beside the caller's. A program that runs from source has no script for a worker. */
const SPARE_CORES = THIS_PROGRAM.build === undefined ? 0 : Math.min(MAX_WORKERS, availableParallelism() - 1);

interface Job {
  /** What dist/lib/checker.cjs is sent. */
  readonly task: unknown;
  readonly here: () => Promise<void>;
  readonly pass: () => void;
}

/** A worker only says that a check passed. Any other outcome is worked out again here, where it can be explained. */
export class Workers {
  private readonly waiting: Job[] = [];
  private readonly running = new Map<Worker, Job[]>();
  private most = SPARE_CORES;
  private idle: NodeJS.Timeout | undefined;

  get backlog(): number {
    return this.waiting.length;
  }

  /** `here` makes the same check on this thread, and throws if it fails. Call `help` or `helpAll` to be sure of an end. */
  check(task: unknown, here: () => Promise<void> | void): Promise<void> {
    const checked = new Promise<void>((pass, fail) => {
      this.waiting.push({ task, pass, here: () => Promise.resolve().then(here).then(pass, fail) });
    });
    // Its caller may come to it late, or never.
    checked.catch(() => undefined);
    this.dispatch();
    return checked;
  }

  async help(): Promise<void> {
    await this.waiting.shift()?.here();
  }

  async helpAll(): Promise<void> {
    while (this.waiting.length > 0) {
      await this.help();
      await new Promise(setImmediate);
    }
  }

  /** Drops every check. Their promises never settle. */
  async stop(): Promise<void> {
    clearTimeout(this.idle);
    const workers = [...this.running.keys()];
    this.waiting.length = 0;
    this.running.clear();
    await Promise.all(workers.map((worker) => worker.terminate()));
  }

  private dispatch(): void {
    clearTimeout(this.idle);
    this.feed(1);
    while (this.waiting.length > 0 && this.running.size < this.most) {
      this.start();
      this.feed(1);
    }
    this.feed(TASKS_PER_WORKER);
    if (this.running.size > 0 && [...this.running.values()].every((jobs) => jobs.length === 0))
      this.idle = setTimeout(() => void this.stop(), END_WHEN_IDLE_MS).unref();
  }

  private feed(upTo: number): void {
    for (const [worker, jobs] of this.running) {
      for (const job of this.waiting.splice(0, Math.max(0, upTo - jobs.length))) {
        jobs.push(job);
        worker.postMessage(job.task);
      }
      if (jobs.length > 0) worker.ref();
      else worker.unref();
    }
  }

  private start(): void {
    const worker = new Worker(new URL('../lib/checker.cjs', import.meta.url), { execArgv: [] });
    this.running.set(worker, []);
    worker.on('message', (hasPassed: boolean) => {
      const job = this.running.get(worker)?.shift();
      if (hasPassed) job?.pass();
      else void job?.here();
      this.dispatch();
    });
    // Its script may be gone, if the program was upgraded while it ran.
    worker.on('error', () => {
      this.most = 0;
      for (const job of this.running.get(worker) ?? []) void job.here();
      this.running.delete(worker);
    });
  }
}
