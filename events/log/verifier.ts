// Verifies the signatures of one log. It caches parsed keys, and can do the work in advance in the thread pool.

import type { KeyObject } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import { sameData } from '../data.js';
import { type PublicKey, parseKey, type Statement, verifyStatement, verifyStatementAside } from '../signing.js';
import type { State } from '../state/store.js';

const MAX_PARSED_KEYS = 1000;
const MAX_CHECKED_AHEAD = 5000;
const MAX_RECURRING = 500;
const MAX_BYTES_AHEAD = 12_288;

export type Signed = readonly [key: PublicKey, statement: Statement, signature: Uint8Array];

interface Genuine {
  readonly key: PublicKey;
  readonly statement: Statement;
}

const nameOf = (signature: Uint8Array): string =>
  Buffer.from(signature.buffer, signature.byteOffset, signature.length).toString('latin1');

class Verifier {
  private readonly parsedKeys = new LRUCache<PublicKey, KeyObject>({ max: MAX_PARSED_KEYS });
  /** The statements that `checkAhead` found valid, keyed by signature. Each entry is used once. */
  private readonly checkedAhead = new LRUCache<string, Genuine>({ max: MAX_CHECKED_AHEAD });
  private readonly recurring = new LRUCache<string, Genuine>({ max: MAX_RECURRING });

  private later: ((...signed: Signed) => void) | undefined;

  /** While `task` runs, every signature counts as genuine, and is handed to `later`, which must see that it is. */
  deferring<Result>(later: (...signed: Signed) => void, task: () => Result): Result {
    this.later = later;
    try {
      return task();
    } finally {
      this.later = undefined;
    }
  }

  verify(...[key, statement, signature]: Signed): boolean {
    if (this.later !== undefined) {
      this.later(key, statement, signature);
      return true;
    }
    const name = nameOf(signature);
    const known = this.checkedAhead.get(name);
    this.checkedAhead.delete(name);
    if (known?.key === key && sameData(known.statement, statement)) return true;
    const parsed = this.parse(key);
    return parsed !== undefined && verifyStatement(parsed, statement, signature);
  }

  /** For a statement that comes many times. It is remembered once it has been found genuine. */
  verifyRecurring(...[key, statement, signature]: Signed): boolean {
    const name = nameOf(signature);
    const known = this.recurring.get(name);
    if (known?.key === key && sameData(known.statement, statement)) return true;
    const parsed = this.parse(key);
    if (parsed === undefined || !verifyStatement(parsed, statement, signature)) return false;
    this.recurring.set(name, { key, statement });
    return true;
  }

  /**
   * Verifies in the thread pool and caches the result, so that a later `verify` is fast. It never changes the result.
   */
  async checkAhead(...[key, statement, signature]: Signed): Promise<void> {
    if (statement.bytes.length > MAX_BYTES_AHEAD) return;
    const parsed = this.parse(key);
    if (parsed === undefined || !(await verifyStatementAside(parsed, statement, signature))) return;
    this.checkedAhead.set(nameOf(signature), { key, statement });
  }

  private parse(key: PublicKey): KeyObject | undefined {
    const parsed = this.parsedKeys.get(key) ?? parseKey(key);
    if (parsed !== undefined) this.parsedKeys.set(key, parsed);
    return parsed;
  }
}

const newVerifier = (): Verifier => new Verifier();

export const verifierOf = (state: State): Verifier => state.caches.of(newVerifier);
