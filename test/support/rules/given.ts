// Given, when, then, for the rules of any log. State comes only from past events, replayed into the in-memory store.
import { expect } from 'vitest';
import { applyRecord, EMPTY_LOG } from '../../../events/log/apply.js';
import { unsignedCommand } from '../../../events/log/envelope.js';
import { judge, openCommand } from '../../../events/log/judge.js';
import { oracleFrom } from '../../../events/log/oracle.js';
import { Overlay, stateAt } from '../../../events/state/store.js';
import { hashFor, LOG, uuidFor } from './names.js';

/** The time of record `n`. */
export const timeOf = (n: number) => n * 1000;

/** A log so far. It never changes, so tests can share one: each step gives a longer copy. */
export class Past {
  readonly machine;
  readonly records;
  /** What the site would work out from file contents: merges, and the policy in `aegis.conf`. */
  readonly facts;
  #state;

  constructor(machine, records = [], facts = {}) {
    this.machine = machine;
    this.records = records;
    this.facts = facts;
  }

  get size(): number {
    return this.records.length;
  }

  get state() {
    if (this.#state === undefined) {
      const rows = new Overlay();
      let end = EMPTY_LOG;
      for (const record of this.records) end = applyRecord(this.machine, rows, record, hashFor(`record ${record.n}`));
      this.#state = stateAt(rows, end.n);
    }
    return this.#state;
  }

  get oracle() {
    return oracleFrom(this.facts).oracle;
  }

  /** The latest event of a type. */
  last(type: string) {
    return this.records.flatMap(({ events }) => events).findLast((event) => event.type === type);
  }

  knowing(facts): this {
    return new this.constructor(this.machine, this.records, facts);
  }

  /** Adds one record that holds these events. `fields` may set its `id`, its `key` or its `command` bytes. */
  withEvents(actor: string, events, fields = {}): this {
    const n = this.size + 1;
    const record = { n, time: timeOf(n), actor, id: this.#nextId(), command: Buffer.from('{}'), events, ...fields };
    return new this.constructor(this.machine, [...this.records, record], this.facts);
  }

  /** Adds the events of a command, which the rules must accept. */
  after(actor: string, command, fields = {}): this {
    const decision = this.decide(actor, command, fields);
    if (!decision.ok) throw new Error(`a command of the set-up was refused: ${JSON.stringify(decision.refusals)}`);
    return this.withEvents(actor, decision.events, fields);
  }

  /** Skips the signature. A command may be a function of the past, for the digests and trees that it must name. */
  decide(actor: string, command, { id = this.#nextId(), state = this.state } = {}) {
    const sent = typeof command === 'function' ? command(this) : command;
    const opened = openCommand(this.machine, state, unsignedCommand({ log: LOG, id, actor, command: sent }).bytes);
    if (!opened.ok) return opened;
    return this.machine.decide({ ...this.#nextContext(), state, actor, id }, opened.envelope.command);
  }

  /** Judges a command's bytes as the site and the audit do, signature included. */
  judge(signed) {
    const opened = openCommand(this.machine, this.state, signed.bytes);
    if (!opened.ok) return opened;
    return judge(this.machine, this.#nextContext(), { log: LOG, envelope: opened.envelope, signed });
  }

  #nextContext() {
    const n = this.size + 1;
    return { state: this.state, n, time: timeOf(n), oracle: this.oracle };
  }

  #nextId() {
    return uuidFor(`command ${this.size + 1}`);
  }
}

/** The assertions on a decision. */
export function outcomeOf(decision) {
  return {
    /** These events exactly, with all their fields. */
    thenEvents(events) {
      expect(decision).toEqual({ ok: true, events });
    },
    /** These events in this order, each with at least the fields given. */
    thenEventsLike(events) {
      expect(decision.refusals).toBeUndefined();
      expect(decision.events).toMatchObject(events);
    },
    thenEventTypes(types: string[]) {
      expect(decision.refusals).toBeUndefined();
      expect(decision.events.map(({ type }) => type)).toEqual(types);
    },
    /** These refusals exactly, and no other. */
    thenRefused(refusals) {
      expect(decision).toEqual({ ok: false, refusals });
    },
  };
}

export function given(past: Past) {
  return {
    when: (actor: string, command, fields = {}) => outcomeOf(past.decide(actor, command, fields)),
    whenSent: (signed) => outcomeOf(past.judge(signed)),
  };
}
