// Verifies the signatures of a replay in batches, on other cores, while the replay goes on as if they were good.
import type { KeyObject } from 'node:crypto';
import type { Signed } from '../../../events/log/verifier.js';
import { type PublicKey, parseKey, type Statement, verifyStatement } from '../../../events/signing.js';
import type { Workers } from '../../platform/workers.js';

const SIGNATURES_PER_BATCH = 128;
/** Beyond this many waiting checks, the replay's own thread takes one. */
const MAX_BACKLOG = 200;

/** `bytes` holds each signature and its statement, end to end, since a slice would take its whole buffer to a worker. */
export interface SignatureBatch {
  readonly signatures: readonly (Omit<Statement, 'bytes'> & { key: PublicKey; lengths: [number, number] })[];
  readonly bytes: Uint8Array;
}

/** The index of the first signature that is not genuine, or -1. */
export function firstForgedIn({ signatures, bytes }: SignatureBatch): number {
  const keys = new Map<PublicKey, KeyObject | undefined>();
  let at = 0;
  const take = (length: number): Uint8Array => {
    at += length;
    return bytes.subarray(at - length, at);
  };
  return signatures.findIndex(({ key, kind, site, lengths }) => {
    const signature = take(lengths[0]);
    const statement = { kind, site, bytes: take(lengths[1]) };
    const parsed = keys.get(key) ?? parseKey(key);
    keys.set(key, parsed);
    return parsed === undefined || !verifyStatement(parsed, statement, signature);
  });
}

export class SignatureChecks {
  private gathered: { readonly record: number; readonly signed: Signed }[] = [];
  private batches: Promise<void>[] = [];
  private hasFailed = false;
  private readonly workers: Workers;
  private readonly forgedError: (record: number, statement: Statement['kind']) => Error;

  constructor(workers: Workers, forgedError: SignatureChecks['forgedError']) {
    this.workers = workers;
    this.forgedError = forgedError;
  }

  add(record: number, signed: Signed): void {
    if (this.gathered.push({ record, signed }) < SIGNATURES_PER_BATCH) return;
    const { batch, check } = this.takeGathered();
    const checked = this.workers.check(batch, check);
    checked.catch(() => {
      this.hasFailed = true;
    });
    this.batches.push(checked);
  }

  /** Whether the replay should call `keepUp` before it goes on. */
  get needsAttention(): boolean {
    return this.hasFailed || this.workers.backlog > MAX_BACKLOG;
  }

  keepUp(): Promise<void> {
    return this.hasFailed ? this.settle() : this.workers.help();
  }

  /** Waits for every check so far, and throws for the first forged signature. */
  async settle(): Promise<void> {
    const batches = this.batches.splice(0);
    const last = this.takeGathered();
    await this.workers.helpAll();
    for (const checked of batches) await checked;
    last.check();
  }

  private takeGathered(): { batch: SignatureBatch; check: () => void } {
    const gathered = this.gathered.splice(0);
    const records = gathered.map(({ record }) => record);
    const batch: SignatureBatch = {
      signatures: gathered.map(({ signed: [key, { kind, site, bytes }, signature] }) => ({
        key,
        kind,
        site,
        lengths: [signature.length, bytes.length],
      })),
      bytes: Buffer.concat(gathered.flatMap(({ signed: [, { bytes }, signature] }) => [signature, bytes])),
    };
    const check = (): void => {
      const index = firstForgedIn(batch);
      const forged = batch.signatures[index];
      if (forged !== undefined) throw this.forgedError(records[index] as number, forged.kind);
    };
    return { batch, check };
  }
}
