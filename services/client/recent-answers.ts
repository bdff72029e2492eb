// What a remote site has just said about a project. A command does not wait to be told the same again.
import type { Foreseen } from '../../protocols/api/read-ahead.js';
import type { ChangeView } from '../../protocols/api/views.js';
import { currentEpoch, endEpoch } from '../platform/epoch.js';
import type { Connection } from './connection.js';

/** Bounds the age of an answer in a command that is slow, or that waits for something that ends no epoch. */
const FRESH_MS = 1000;

interface Asking {
  /** The change in hand, by id or number. */
  readonly change: string;
  readonly writes?: boolean;
  /** The query that the request is. */
  readonly query?: Omit<Foreseen, 'result'>;
  readonly timeoutMs?: number;
}

const keyOf = (name: string, args: object): string => name + JSON.stringify(args);

export class RecentAnswers {
  private readonly connection: Connection;
  /** As JSON, so that no caller sees what another does to its copy. */
  private readonly answers = new Map<string, { json: string; until: number }>();
  private epoch = currentEpoch();

  constructor(connection: Connection) {
    this.connection = connection;
  }

  get<Result>(name: string, args: object): Result | undefined {
    const kept = this.epoch === currentEpoch() ? this.answers.get(keyOf(name, args)) : undefined;
    return kept && performance.now() < kept.until ? JSON.parse(kept.json) : undefined;
  }

  /** Makes a request, and keeps the answers that come with it. */
  async ask<Answer>(path: string, body: unknown, { change, writes, query, timeoutMs }: Asking): Promise<Answer> {
    const began = currentEpoch();
    let isUndisturbed = false;
    const { answer, ahead } = await this.connection.withAhead<Answer>(path, body, change, timeoutMs).finally(() => {
      isUndisturbed = currentEpoch() === began;
      if (writes) endEpoch();
    });
    if (isUndisturbed) this.keep(query ? [{ ...query, result: answer }, ...ahead] : ahead);
    return answer;
  }

  private keep(answers: readonly Foreseen[]): void {
    const now = performance.now();
    for (const [key, { until }] of this.answers)
      if (until <= now || this.epoch !== currentEpoch()) this.answers.delete(key);
    this.epoch = currentEpoch();
    for (const { name, args, result } of answers) {
      const kept = { json: JSON.stringify(result), until: now + FRESH_MS };
      this.answers.set(keyOf(name, args), kept);
      if (name !== 'change' || result === null) continue;
      const { id, branch, number } = result as ChangeView;
      for (const alias of [{ change: id }, { branch, number }]) this.answers.set(keyOf(name, alias), kept);
    }
  }
}
