// One site's log, over a map: signed commands are judged and stored as records, and can be judged again from nothing.
import { sameData } from '../../events/data.js';
import { applyRecord, chainFault, EMPTY_LOG } from '../../events/log/apply.js';
import { judge, openCommand } from '../../events/log/judge.js';
import { oracleFrom } from '../../events/log/oracle.js';
import { decodeRecord, encodeRecord, recordHash } from '../../events/log/record.js';
import { answered } from '../../events/log/rows.js';
import { projectMachine } from '../../events/project.js';
import { Overlay, stateAt } from '../../events/state/store.js';

export class Log {
  end = EMPTY_LOG;
  stored: Uint8Array[] = [];
  /** Has the records that an audit has found sound so far. */
  private audited: Log | undefined;

  constructor(id: string, base: Overlay | undefined = undefined) {
    this.id = id;
    this.rows = new Overlay(base);
    this.state = stateAt(this.rows, 0);
  }

  /** A log that continues this one, which must not grow any more. */
  fork(): Log {
    const { end, stored, audited } = this;
    const fork = Object.assign(new Log(this.id, this.rows), { end, stored: [...stored], audited: audited?.fork() });
    return Object.assign(fork, { state: stateAt(fork.rows, end.n) });
  }

  private judge(signed, time: number, oracle) {
    const { state } = this;
    const opened = openCommand(projectMachine, state, signed.bytes);
    if (!opened.ok) return opened;
    const { envelope } = opened;
    if (answered.get(state, envelope.id)) return { ok: false, refusals: [{ code: 'repeated-id' }] };
    const context = { state, n: this.end.n + 1, time, oracle };
    return { ...judge(projectMachine, context, { log: this.id, envelope, signed }), envelope };
  }

  private apply(record, stored: Uint8Array) {
    this.end = applyRecord(projectMachine, this.rows, record, recordHash(stored));
    this.state = stateAt(this.rows, this.end.n);
    this.stored.push(stored);
  }

  /** The decision has a `record` if it was stored. `merge` answers what the rules ask about contents. */
  append(signed, clock: number, merge) {
    const merges = [];
    const noting = (question) => {
      merges.push({ ...question, result: merge(question) });
      return merges.at(-1).result;
    };
    const time = Math.max(clock, this.end.time);
    const decision = this.judge(signed, time, { merge: noting, policy: ({ present }) => present, owners: () => [] });
    if (!decision.ok || decision.events.length === 0) return decision;
    const { actor, id } = decision.envelope;
    const { bytes, ...signature } = signed;
    const head = { n: this.end.n + 1, prev: this.end.hash, time, actor, id, ...signature };
    const body = { command: bytes, ...(merges.length > 0 && { facts: { merges } }), events: decision.events };
    const record = { ...head, ...body };
    this.apply(record, encodeRecord(head, body).stored);
    return { ...decision, record };
  }

  /** A new log with the first `size` of these records, as a backup would give it. */
  upTo(size: number): Log {
    const copy = new Log(this.id);
    for (const stored of this.stored.slice(0, size)) copy.apply(decodeRecord(stored), stored);
    return copy;
  }

  /** What is wrong with the first bad record, judged by its stored bytes alone. */
  audit(merge): string | undefined {
    this.audited ??= new Log(this.id);
    const copy = this.audited;
    for (const stored of this.stored.slice(copy.end.n)) {
      const record = decodeRecord(stored);
      const fault = chainFault(copy.end, record) ?? copy.faultOf(record, merge);
      if (fault !== undefined) return `record ${record.n} ${fault}`;
      copy.apply(record, stored);
    }
  }

  private faultOf({ command, key, signature, time, facts = {}, events }, merge): string | undefined {
    const { oracle, open } = oracleFrom(facts);
    const decision = this.judge({ bytes: command, key, signature }, time, oracle);
    if (!decision.ok) return `breaks the rules: ${JSON.stringify(decision.refusals)}`;
    if (open.merges.length > 0) return 'lacks facts that the rules need';
    if (facts.merges?.some((fact) => merge(fact) !== fact.result)) return 'holds a merge that its inputs do not give';
    if (!sameData(decision.events, events)) return `(${events[0].type}) holds other events than the rules give`;
  }
}
