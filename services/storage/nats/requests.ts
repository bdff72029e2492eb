// Retries and time limits for requests to a NATS server that may restart or hang. The client alone would wait for each
// time-out in full, and retry for ever.
import { Events, type NatsConnection, NatsError } from 'nats';
import { messageOf, Problem } from '../../../events/problem.js';

const RETRY_FOR_MS = 30_000;
const HUNG_AFTER_MS = 9000;

export const apiCodeOf = (error: unknown): number | undefined =>
  error instanceof NatsError ? error.api_error?.err_code : undefined;

/** Whether the error is a time-out or a temporary lack of a leader. A write that fails this way may still be stored. */
export const isTransient = (error: unknown): boolean =>
  error instanceof NatsError &&
  (apiCodeOf(error) === undefined
    ? ['TIMEOUT', '503', 'DISCONNECT'].includes(error.code)
    : [10008, 10118].includes(apiCodeOf(error) ?? 0));

export class Requests {
  /**
   * Called when requests have been failing since `since`, a `performance.now()` time. A failed write can leave the
   * server stuck until it is restarted.
   */
  onHung: (since: number) => void = () => undefined;
  private readonly waiting = new Set<(error: Error) => void>();

  constructor(connection: NatsConnection) {
    void this.failOnReconnect(connection);
  }

  private async failOnReconnect(connection: NatsConnection): Promise<void> {
    for await (const { type } of connection.status())
      if (type === Events.Reconnect) for (const fail of this.waiting) fail(new NatsError('DISCONNECT', 'DISCONNECT'));
  }

  once<Result>(attempt: () => Promise<Result>, since = performance.now()): Promise<Result> {
    return new Promise<Result>((resolve, reject) => {
      const fail = (error: Error): void => {
        const wasWaiting = this.waiting.delete(fail);
        if (wasWaiting && isTransient(error) && performance.now() - since > HUNG_AFTER_MS) this.onHung(since);
        reject(error);
      };
      this.waiting.add(fail);
      attempt().then((result) => {
        this.waiting.delete(fail);
        resolve(result);
      }, fail);
    });
  }

  async withRetries<Result>(attempt: () => Promise<Result>): Promise<Result> {
    const since = performance.now();
    for (;;) {
      try {
        return await this.once(attempt, since);
      } catch (error) {
        if (!isTransient(error)) throw error;
        if (performance.now() - since > RETRY_FOR_MS)
          throw new Problem(
            `NATS does not answer: ${messageOf(error)}`,
            'Check the disk space and NATS with "aegis site status", and see whether the command took effect before you repeat it.',
          );
        await new Promise((resolve) => setTimeout(resolve, 100));
      }
    }
  }
}
