// Judges history again: each record goes through the rules as they stood just before it, and must give the same events.
import { z } from 'zod';
import { hash } from '../../events/commands/parts.js';
import { type Hash, sha256 } from '../../events/hash.js';
import { judge, openCommand } from '../../events/log/judge.js';
import type { Machine, Oracle, PolicyQuestion } from '../../events/log/machine.js';
import { blobsNamedBy, TEXT_FIELDS } from '../../events/log/named-blobs.js';
import { oracleFrom } from '../../events/log/oracle.js';
import type { LogRecord } from '../../events/log/record.js';
import { accountNames, answered } from '../../events/log/rows.js';
import { erasures } from '../../events/model/tables.js';
import type { Facts, MergeFact, Policy } from '../../events/model/types.js';
import { projectMachine } from '../../events/project.js';
import type { ProjectEvent } from '../../events/project-events.js';
import type { Refusal } from '../../events/refusals.js';
import { verifyStatementAside } from '../../events/signing.js';
import type { State } from '../../events/state/store.js';
import { explain } from '../../protocols/api/explain.js';
import { type BundleHeader, Fault } from '../../protocols/bundle/format.js';
import { type BlobSource, readText } from '../content/blobs.js';
import { mergeBlobs, readPolicy } from '../log/facts.js';
import { breakIn } from './breaks.js';

/** While one batch of signatures is checked on other cores, the next is gathered. */
const SIGNATURES_PER_BATCH = 256;

const factsSchema = z.strictObject({
  merges: z
    .array(z.strictObject({ base: hash.nullable(), left: hash, right: hash, result: hash.nullable() }))
    .optional(),
  policy: z.custom<Policy>((value) => typeof value === 'object' && value !== null).optional(),
});

export interface Unchecked {
  readonly record: number;
  readonly what: 'merge' | 'configuration';
}

export const badRecord = (record: number, fault: string, ...rules: string[]): Fault =>
  new Fault(`record ${record} ${fault}`, {
    record,
    rules,
    hints: [
      'Compare it with a mirror or an earlier bundle. A site is repaired from a mirror, or by: aegis site restore FILE',
    ],
  });

/** Equal as stored data, where the order of fields and those that are undefined do not count. */
export function sameData(left: unknown, right: unknown): boolean {
  if (left === right) return true;
  if (typeof left !== 'object' || typeof right !== 'object' || left === null || right === null) return false;
  if (Array.isArray(left) || Array.isArray(right)) {
    const comparable = Array.isArray(left) && Array.isArray(right) && left.length === right.length;
    return comparable && left.every((item, index) => sameData(item, right[index]));
  }
  const [one, other] = [left as Record<string, unknown>, right as Record<string, unknown>];
  for (const field in one) if (!sameData(one[field], other[field])) return false;
  for (const field in other) if (other[field] !== undefined && one[field] === undefined) return false;
  return true;
}

export class Rejudge {
  signatures = 0;
  readonly unchecked: Unchecked[] = [];
  readonly breaks: { readonly record: number; readonly what: string }[] = [];
  /** Contents that a peer had erased or lost before they could come. */
  readonly neverCame = new Set<Hash>();
  private readonly lacking = new Map<Hash, number>();
  private checking: Promise<number | undefined>[] = [];
  private readonly header: Pick<BundleHeader, 'log' | 'contents'>;
  private readonly blobs: BlobSource;

  constructor(header: Pick<BundleHeader, 'log' | 'contents'>, blobs: BlobSource) {
    this.header = header;
    this.blobs = blobs;
  }

  /** Gives the record with the events as the rules made them: equal to its own, and with their names worked out. */
  async check(state: State, record: LogRecord): Promise<LogRecord> {
    const { n, time, key, signature, events } = record;
    const opened = openCommand(projectMachine, record.command);
    if (!opened.ok) throw await this.broken(state, n, 'a command', opened.refusals);
    const { envelope } = opened;
    const { type } = envelope.command;
    if (envelope.actor !== record.actor || envelope.id !== record.id)
      throw badRecord(n, 'names another actor or id than its command does', 'wrong-actor');
    if (answered.get(state, record.id)) throw await this.broken(state, n, type, [{ code: 'repeated-id' }]);
    const parsed = record.facts === undefined ? { data: {} } : factsSchema.safeParse(record.facts);
    if (parsed.data === undefined) throw badRecord(n, 'has facts that cannot be read', 'wrong-facts');
    const facts = parsed.data as Facts;
    const { oracle: answers, open } = oracleFrom(facts);
    const asked: PolicyQuestion[] = [];
    const oracle: Oracle = {
      merge: answers.merge,
      policy(question) {
        asked.push(question);
        return answers.policy(question);
      },
    };
    const decision = judge(
      projectMachine as Machine,
      { state, n, time, oracle },
      {
        log: this.header.log,
        envelope,
        signed: { bytes: record.command, key, signature },
        verify: (...signed) => {
          this.signatures++;
          this.checking.push(verifyStatementAside(...signed).then((genuine) => (genuine ? undefined : n)));
          return true;
        },
      },
    );
    if (!decision.ok) throw await this.broken(state, n, type, decision.refusals);
    if (open.merges.length > 0 || open.policy)
      throw badRecord(n, `(${type}) lacks facts that the rules need`, 'wrong-facts');
    if (events.length === 0 || !sameData(decision.events, events)) {
      const index = Math.max(
        0,
        events.findIndex((event, at) => !sameData(event, decision.events[at])),
      );
      const from = events[index]?.type ?? 'the first';
      throw badRecord(
        n,
        `(${type}) holds other events than the rules give for its command, from ${from} on [wrong-events]`,
        'wrong-events',
      );
    }
    for (const event of events as readonly ProjectEvent[]) {
      const what = breakIn(event);
      if (what !== undefined) this.breaks.push({ record: n, what });
    }
    for (const merge of facts.merges ?? []) await this.checkMerge(n, merge);
    if (asked[0]) await this.checkPolicy(n, asked[0], facts.policy);
    for (const blob of blobsNamedBy(events, undefined, this.header.contents ? undefined : TEXT_FIELDS)) {
      if (this.blobs.sizeOf(blob) !== undefined || this.lacking.has(blob) || this.neverCame.has(blob)) continue;
      if (type === 'ReceiveChangeSet') this.neverCame.add(blob);
      else this.lacking.set(blob, n);
    }
    if (this.checking.length >= 2 * SIGNATURES_PER_BATCH) await this.settle(SIGNATURES_PER_BATCH);
    return { ...record, events: decision.events };
  }

  /** Waits for signatures that are being checked, and throws for the first that is false. */
  async settle(count = this.checking.length): Promise<void> {
    const forged = (await Promise.all(this.checking.splice(0, count))).find((record) => record !== undefined);
    if (forged === undefined) return;
    this.checking = [];
    throw badRecord(forged, "does not carry its actor's signature [bad-signature]", 'bad-signature');
  }

  /** Only the end of the log says which contents may be absent. */
  checkContents(state: State): void {
    for (const [blob, n] of this.lacking) {
      if (!erasures.get(state, blob))
        throw badRecord(
          n,
          `names the contents ${blob.slice(0, 12)}, which are missing and were not erased`,
          'missing-blob',
        );
    }
  }

  private async checkMerge(n: number, merge: MergeFact): Promise<void> {
    if ([merge.base, merge.left, merge.right].some((blob) => blob !== null && this.blobs.sizeOf(blob) === undefined))
      return void this.unchecked.push({ record: n, what: 'merge' });
    const bytes = await mergeBlobs(this.blobs, merge);
    if ((bytes && sha256(bytes)) !== merge.result)
      throw badRecord(n, 'holds a merge that its inputs do not give [wrong-merge]', 'wrong-merge');
  }

  private async checkPolicy(n: number, question: PolicyQuestion, claimed: Policy | undefined): Promise<void> {
    const { blobs } = this;
    let absent = false;
    const sizeOf = (blob: Hash) => {
      absent ||= blobs.sizeOf(blob) === undefined;
      return blobs.sizeOf(blob);
    };
    const policy = await readPolicy(
      { sizeOf, read: (blob) => blobs.read(blob), stream: (blob) => blobs.stream(blob) },
      question,
    );
    if (absent) this.unchecked.push({ record: n, what: 'configuration' });
    else if (!sameData(policy, claimed))
      throw badRecord(n, 'holds other gates than its configuration asks for [wrong-policy]', 'wrong-policy');
  }

  private async broken(state: State, n: number, type: string, refusals: readonly Refusal[]): Promise<Fault> {
    const reasons: string[] = [];
    for (const refusal of refusals.slice(0, 10)) {
      const account = 'account' in refusal ? refusal.account : 'holder' in refusal ? refusal.holder : null;
      const text = accountNames.get(state, account ?? '');
      const name = text === undefined ? (account ?? '') : await readText(this.blobs, text);
      reasons.push(
        `\n  - [${refusal.code}] The rule tells its actor: ${explain(refusal, { nameOf: () => name }).problem}`,
      );
    }
    return badRecord(n, `(${type}) breaks the rules:${reasons.join('')}`, ...refusals.map(({ code }) => code));
  }
}
