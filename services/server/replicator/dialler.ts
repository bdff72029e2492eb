// Runs one link from the side that opens the connection: it pulls, pushes, and long-polls for new records.

import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf, Problem } from '../../../events/problem.js';
import type { KeyPair } from '../../../events/signing.js';
import type { Link } from '../../../events/site/peers.js';
import { Unreachable } from '../../client/connection.js';
import { Serial } from '../../platform/serial.js';
import { sayFault } from '../site/say.js';
import { type LocalEnd, MAX_BACKOFF_MS, positionOf } from './local-end.js';
import { extendsHeld, hasNews } from './outlet.js';
import { pump } from './pump.js';
import { LINK_PAUSED, Remote } from './remote.js';

const FIRST_BACKOFF_MS = 100;
const FAREWELL_MS = 2000;
/** Bounds an exchange with a site that keeps producing new records. */
const MAX_ROUNDS = 20;

/** Tells the other site why it will hear no more. It holds such a report like any long poll, so no answer is awaited. */
export async function sayPaused(link: Link, own: KeyPair): Promise<void> {
  if (link.address === null) return;
  const remote = new Remote(link.address, { own, theirs: link.site }, link.remote);
  const report = { position: positionOf(link), done: 0, trouble: LINK_PAUSED };
  await remote.call('wait', report, AbortSignal.timeout(FAREWELL_MS)).catch(() => undefined);
  remote.close();
}

export class Dialler {
  readonly remote: Remote;
  /** Until it has, it is not known how much the other site has to send. */
  hasFetchedAll = false;
  private readonly local: LocalEnd;
  private readonly sending = new Serial();
  private interruption = new AbortController();
  private waiters: (() => void)[] = [];
  private stopped = false;
  private deliveryQueued = false;
  /** The other site's latest exchange request (see `poke` in local-end.ts) that has been served. */
  private done = 0;

  constructor(local: LocalEnd, remote: Remote) {
    this.local = local;
    this.remote = remote;
    local.signals.on('wake', this.deliverSoon);
    void this.run();
  }

  /**
   * Resolves after an exchange that started after this call. A failure is reported through the local end's `trouble`.
   */
  exchangeNow(): Promise<void> {
    return new Promise((resolve) => {
      if (this.stopped) return resolve();
      this.waiters.push(resolve);
      this.interruption.abort();
    });
  }

  stop(): void {
    this.stopped = true;
    this.local.signals.off('wake', this.deliverSoon);
    this.interruption.abort();
    this.remote.close();
    for (const resolve of this.waiters.splice(0)) resolve();
  }

  private async deliver(): Promise<boolean> {
    const { local, remote } = this;
    const { position, moved } = await pump(local, remote, local.theirs ?? (await remote.position({})));
    local.theirs = position;
    return moved;
  }

  private readonly deliverSoon = (): void => {
    if (this.deliveryQueued || this.local.trouble) return;
    this.deliveryQueued = true;
    const task = async (): Promise<void> => {
      this.deliveryQueued = false;
      const { link, log } = await this.local.open();
      const { theirs } = this.local;
      if (link.role === 'peer' && theirs && (await hasNews(log, link, theirs))) await this.deliver();
    };
    // On failure, run a full exchange, which diagnoses the cause and backs off.
    this.sending.run(task).catch(() => this.exchangeNow());
  };

  private async exchange(): Promise<void> {
    const { local, remote } = this;
    const { link, log } = await local.open();
    const check = async (): Promise<void> => {
      const broken = await local.breakage();
      if (broken) throw broken;
    };
    if (link.role === 'peer') {
      local.theirs = await remote.position({});
      // The other site must learn of a break in the log before anything else is exchanged.
      if (local.theirs.broken || !extendsHeld(log, local.theirs.held)) await this.deliver();
      if (!extendsHeld(log, local.theirs.held)) await check();
    }
    for (let round = 0, moved = true; moved && round < MAX_ROUNDS; round++) {
      await pump(remote, local, await local.position({}));
      this.hasFetchedAll = true;
      await check();
      moved = link.role === 'peer' && (await this.deliver());
    }
  }

  private fail(error: unknown): void {
    if (this.stopped) return;
    if (!(error instanceof Problem)) sayFault(error);
    this.local.trouble =
      error instanceof Problem ? error : new Problem(messageOf(error), 'Check the disk space, and site.log.');
  }

  /** Long-polls the other site for new records, and returns when a full exchange is due. */
  private async follow(signal: AbortSignal): Promise<number> {
    const { local, remote } = this;
    for (;;) {
      const position = positionOf(await local.link());
      const trouble = local.trouble?.message.slice(0, 1000) ?? null;
      const report = { position, done: this.done, trouble, contacts: await local.contacts() };
      const { page, poke, contacts, asks = [] } = await remote.call('wait', report, signal);
      local.hear(contacts);
      // An answer that is lost leaves the asker to its time limit.
      for (const { id, ...passing } of asks)
        local
          .pass(passing)
          .then(({ passed }) => remote.call('answer', { id, passed }))
          .catch(() => undefined);
      if (page) await pump(remote, local, position, page);
      if (poke > this.done || trouble !== null || (await local.breakage())) return poke;
    }
  }

  private async run(): Promise<void> {
    let backoffMs = FIRST_BACKOFF_MS;
    let poke = 0;
    while (!this.stopped) {
      const waiters = this.waiters.splice(0);
      this.interruption = new AbortController();
      const { signal } = this.interruption;
      try {
        await this.sending.run(() => this.exchange());
        this.local.trouble = undefined;
        this.deliverSoon();
      } catch (error) {
        this.fail(error);
      }
      this.done = Math.max(this.done, poke);
      for (const resolve of waiters) resolve();
      const began = performance.now();
      try {
        if (this.local.trouble instanceof Unreachable) throw this.local.trouble;
        poke = await this.follow(signal);
        backoffMs = FIRST_BACKOFF_MS;
      } catch (error) {
        if (signal.aborted) continue;
        this.fail(error);
        if (performance.now() - began > MAX_BACKOFF_MS) backoffMs = FIRST_BACKOFF_MS;
        await sleep(backoffMs * (0.8 + Math.random() / 5), undefined, { signal }).catch(() => undefined);
        backoffMs = Math.min(MAX_BACKOFF_MS, backoffMs * 1.5);
      }
    }
  }
}
