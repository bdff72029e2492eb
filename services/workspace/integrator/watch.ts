// Keeps a queue running for each open branch of some projects.
import { setTimeout as sleep } from 'node:timers/promises';
import type { BranchId, LogId } from '../../../events/ids.js';
import { messageOf } from '../../../events/problem.js';
import { type Connection, Unreachable } from '../../client/connection.js';
import { Project } from '../../client/project.js';
import type { Host } from '../area/host.js';
import { type Orders, Queue } from './queue.js';

const INTERVAL_MS = 1000;
const LONGEST_PAUSE_MS = 10_000;

/** A branch that is served, with all those below it. */
interface Top {
  readonly project: LogId;
  readonly branch: BranchId;
}

export interface Watching {
  readonly host: Host;
  readonly orders: Orders;
  connect(): Promise<Connection>;
  complain(error: unknown): void;
}

/**
 * Work that is done whenever a log has grown. An error is reported once and then retried: the site may be restarting, or
 * an integration may be waiting for a person.
 */
class Chore {
  private readonly complain: Watching['complain'];
  private isRunning = false;
  private doneAt: number | undefined;
  private failure: { message: string; pause: number; until: number } | undefined;

  constructor(complain: Watching['complain']) {
    this.complain = complain;
  }

  isDue(position: number): boolean {
    return !this.isRunning && (this.doneAt !== position || performance.now() >= (this.failure?.until ?? Infinity));
  }

  async run(position: number, task: () => Promise<void>): Promise<void> {
    this.isRunning = true;
    this.doneAt = position;
    try {
      await task();
      this.failure = undefined;
    } catch (error) {
      const message = messageOf(error);
      if (this.failure?.message !== message) this.complain(error);
      const pause = Math.min((this.failure?.pause ?? INTERVAL_MS / 4) * 2, LONGEST_PAUSE_MS);
      this.failure = { message, pause, until: performance.now() + pause };
    }
    this.isRunning = false;
  }
}

/** By project and branch, so that a branch below two of the named ones still has one queue. */
type Lanes = Map<string, { readonly queue: Queue; readonly chore: Chore }>;

/** The queues run side by side, so a slow build or a fault on one branch holds up no other. */
class ProjectWatch {
  private readonly top: Top;
  private readonly watching: Watching;
  private readonly lanes: Lanes;
  private seen: { trunk: Project; position: number; branches: Project[] } | undefined;

  constructor(top: Top, watching: Watching, lanes: Lanes) {
    this.top = top;
    this.watching = watching;
    this.lanes = lanes;
  }

  private async branchesOf(trunk: Project): Promise<Project[]> {
    // Change numbers mean something on one branch only.
    const descends = this.watching.orders.ready === undefined;
    const served = (await trunk.query('branches', {})).filter(
      ({ id, status, ancestors }) =>
        status === 'open' &&
        (id === this.top.branch || (descends && ancestors.some((each) => each.id === this.top.branch))),
    );
    return Promise.all(served.map((branch) => trunk.on(branch)));
  }

  /** While nothing happens, this is one small request. */
  async look(connection: Connection): Promise<void> {
    const { host, orders, complain } = this.watching;
    const kept = this.seen?.trunk.connection === connection ? this.seen : undefined;
    const trunk = kept?.trunk ?? new Project(connection, await connection.call('resolve', this.top));
    const position = await trunk.query('position', {});
    this.seen = position === kept?.position ? kept : { trunk, position, branches: await this.branchesOf(trunk) };
    for (const project of this.seen.branches) {
      const key = `${project.id} ${project.branch.id}`;
      const lane = this.lanes.get(key) ?? {
        queue: new Queue({ ...host, tickets: new Set() }, orders),
        chore: new Chore(complain),
      };
      this.lanes.set(key, lane);
      if (lane.chore.isDue(position)) void lane.chore.run(position, () => lane.queue.run(project));
    }
  }
}

export async function watch(tops: readonly Top[], watching: Watching): Promise<never> {
  const lanes: Lanes = new Map();
  const watches = tops.map((top) => ({
    project: new ProjectWatch(top, watching, lanes),
    chore: new Chore(watching.complain),
  }));
  let connection: Connection | undefined;
  for (let turn = 0; ; turn++) {
    for (const { project, chore } of watches)
      await chore.run(turn, async () => {
        connection ??= await watching.connect();
        await project.look(connection).catch((error: unknown) => {
          if (error instanceof Unreachable) connection = undefined;
          throw error;
        });
      });
    await sleep(INTERVAL_MS);
  }
}
