// Re-validates history: each record's command is run through the rules against the state just before it, and must
// produce the recorded events.

import { z } from 'zod';
import { accountId, hash } from '../../../events/commands/parts.js';
import { sameData } from '../../../events/data.js';
import { type Hash, sha256 } from '../../../events/hash.js';
import type { LogId } from '../../../events/ids.js';
import { judge, openCommand } from '../../../events/log/judge.js';
import type { Machine, Oracle, OwnersQuestion, PolicyQuestion } from '../../../events/log/machine.js';
import { oracleFrom } from '../../../events/log/oracle.js';
import type { LogRecord } from '../../../events/log/record.js';
import { accountNames, answered } from '../../../events/log/rows.js';
import { type Signed, verifierOf } from '../../../events/log/verifier.js';
import type { Facts, MergeFact, Policy } from '../../../events/model/types.js';
import { projectMachine } from '../../../events/project.js';
import type { ProjectEvent } from '../../../events/project-events.js';
import type { Refusal } from '../../../events/refusals.js';
import { type Excuse, excuseFor } from '../../../events/rules/excuses.js';
import type { SignatureKind } from '../../../events/signing.js';
import type { State } from '../../../events/state/store.js';
import { explain } from '../../../protocols/api/explain.js';
import { Fault } from '../../../protocols/bundle/format.js';
import type { Workers } from '../../platform/workers.js';
import { type BlobSource, readText } from '../blobs.js';
import { mergeBlobs, readPolicy } from '../facts.js';
import { ownersFacts } from '../owners.js';
import { breakIn } from './breaks.js';
import type { ContentsCheck } from './contents-check.js';
import type { Judge } from './replay.js';
import { SignatureChecks } from './signature-checks.js';

const factsSchema = z.strictObject({
  merges: z
    .array(z.strictObject({ base: hash.nullable(), left: hash, right: hash, result: hash.nullable() }))
    .optional(),
  policy: z.custom<Policy>((value) => typeof value === 'object' && value !== null).optional(),
  owners: z.array(z.strictObject({ path: z.string(), accounts: z.array(accountId) })).optional(),
});

export interface Unchecked {
  readonly record: number;
  readonly what: 'merge' | 'configuration' | 'list of owners';
}

/** All that a judge has noted about the records so far. */
export interface Findings {
  readonly signatures: number;
  readonly unchecked: Rejudge['unchecked'];
  readonly breaks: Rejudge['breaks'];
  readonly excused: Rejudge['excused'];
  readonly neverCame: readonly Hash[];
}

export const badRecord = (record: number, fault: string, ...rules: string[]): Fault =>
  new Fault(`record ${record} ${fault}`, {
    record,
    rules,
    hints: [
      'Compare it with a mirror or an earlier bundle. A site is repaired from a mirror, or by: aegis site restore FILE',
    ],
  });

const forgedError = (record: number, kind: SignatureKind): Fault =>
  badRecord(
    record,
    `${kind === 'receipt' ? "holds a receipt without its site's" : "does not carry its actor's"} signature [bad-signature]`,
    'bad-signature',
  );

function wrongEvents({ n, events }: LogRecord, type: string, given: readonly unknown[]): Fault {
  const differing = events.find((event, at) => !sameData(event, given[at])) ?? events[0];
  const from = differing?.type ?? 'the first';
  return badRecord(
    n,
    `(${type}) holds other events than the rules give for its command, from ${from} on [wrong-events]`,
    'wrong-events',
  );
}

export class Rejudge implements Judge {
  signatures = 0;
  readonly unchecked: Unchecked[] = [];
  readonly breaks: { readonly record: number; readonly what: string }[] = [];
  /** Records that are valid only when a known bug in the first release is taken into account. */
  readonly excused: { readonly record: number; readonly excuse: Excuse }[] = [];
  readonly contents: ContentsCheck;
  private readonly checks: SignatureChecks;
  private readonly log: LogId;
  private readonly blobs: BlobSource;

  constructor(log: LogId, blobs: BlobSource, contents: ContentsCheck, workers: Workers) {
    this.checks = new SignatureChecks(workers, forgedError);
    this.log = log;
    this.blobs = blobs;
    this.contents = contents;
  }

  get findings(): Findings {
    const { signatures, unchecked, breaks, excused, contents } = this;
    return { signatures, unchecked, breaks, excused, neverCame: [...contents.neverCame] };
  }

  /** Takes over what an earlier judge found in the records up to `position`, which were sound. */
  resumeAfter(position: number, findings: Findings): void {
    this.signatures = findings.signatures;
    for (const each of findings.unchecked) this.unchecked.push(each);
    for (const each of findings.breaks) this.breaks.push(each);
    for (const each of findings.excused) this.excused.push(each);
    for (const blob of findings.neverCame) this.contents.neverCame.add(blob);
    this.contents.position = position;
  }

  /** Returns the record with the recomputed events, which equal the stored ones and have their names resolved. */
  async check(state: State, record: LogRecord): Promise<LogRecord> {
    const { n, time, key, signature, events } = record;
    const opened = openCommand(projectMachine, state, record.command);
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
    const ownersAsked: OwnersQuestion[] = [];
    const oracle: Oracle = {
      merge: answers.merge,
      owners(question) {
        ownersAsked.push(question);
        return answers.owners(question);
      },
      policy(question) {
        asked.push(question);
        return answers.policy(question);
      },
    };
    const candidate = { log: this.log, envelope, signed: { bytes: record.command, key, signature } };
    // A signature that is not genuine only ever refuses a command, so each can be taken as good until it is checked.
    const checkLater = (...signed: Signed): void => this.checks.add(n, signed);
    const judgeIn = (view: State) =>
      verifierOf(state).deferring(checkLater, () =>
        judge(projectMachine as Machine, { state: view, n, time, oracle }, candidate),
      );
    const decision = judgeIn(state);
    if (signature !== undefined) this.signatures++;
    const holds = decision.ok && events.length > 0 && sameData(decision.events, events);
    const excuse = holds ? undefined : excuseFor(state, record, judgeIn);
    if (excuse !== undefined) this.excused.push({ record: n, excuse });
    else if (!decision.ok) throw await this.broken(state, n, type, decision.refusals);
    if (open.merges.length > 0 || open.policy || open.owners)
      throw badRecord(n, `(${type}) lacks facts that the rules need`, 'wrong-facts');
    if (decision.ok && !holds && excuse === undefined) throw wrongEvents(record, type, decision.events);
    for (const event of events as readonly ProjectEvent[]) {
      const what = breakIn(event);
      if (what !== undefined) this.breaks.push({ record: n, what });
    }
    for (const merge of facts.merges ?? []) await this.checkMerge(n, merge);
    if (asked[0]) await this.checkPolicy(n, asked[0], facts.policy);
    if (ownersAsked[0]) await this.checkOwners(n, ownersAsked[0], facts.owners);
    this.contents.take(record, envelope.command);
    if (this.checks.needsAttention) await this.checks.keepUp();
    return holds ? { ...record, events: decision.events } : record;
  }

  /** Waits for pending signature checks, and throws for the first invalid signature. */
  settle(): Promise<void> {
    return this.checks.settle();
  }

  checkContents(state: State): void {
    const [first] = this.contents.missing(state);
    if (first === undefined) return;
    const fault = `names the contents ${first.blob.slice(0, 12)}, which are missing and were not erased`;
    throw badRecord(first.record, fault, 'missing-blob');
  }

  private async checkMerge(n: number, merge: MergeFact): Promise<void> {
    if ([merge.base, merge.left, merge.right].some((blob) => blob !== null && this.blobs.sizeOf(blob) === undefined)) {
      this.unchecked.push({ record: n, what: 'merge' });
      return;
    }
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

  private async checkOwners(n: number, question: OwnersQuestion, claimed: Facts['owners']): Promise<void> {
    if (sameData(await ownersFacts(this.blobs, question), claimed)) return;
    const inputs = [question.blob, ...question.reviewers.map(({ name }) => name)];
    if (inputs.every((blob) => this.blobs.sizeOf(blob) !== undefined))
      throw badRecord(n, 'holds other owners than its CODEOWNERS names [wrong-owners]', 'wrong-owners');
    this.unchecked.push({ record: n, what: 'list of owners' });
  }

  private async broken(state: State, n: number, type: string, refusals: readonly Refusal[]): Promise<Fault> {
    const reasons: string[] = [];
    for (const refusal of refusals.slice(0, 10)) {
      const account = 'account' in refusal ? refusal.account : 'holder' in refusal ? refusal.holder : null;
      const text = accountNames.get(state, account);
      const name = text === undefined ? (account ?? '') : await readText(this.blobs, text);
      reasons.push(
        `\n  - [${refusal.code}] The rule tells its actor: ${explain(refusal, { nameOf: () => name }).problem}`,
      );
    }
    return badRecord(n, `(${type}) breaks the rules:${reasons.join('')}`, ...refusals.map(({ code }) => code));
  }
}
