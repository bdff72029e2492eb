// Decides whether a command may become a record. The site calls this before it appends, and the audit calls it again.

import { z } from 'zod';
import type { MarkFinders } from '../commands/marks.js';
import { actor } from '../commands/parts.js';
import { schemaFault } from '../commands/schema-fault.js';
import { illFormedStringsIn } from '../data.js';
import type { LogId } from '../ids.js';
import type { RulesVersion } from '../model/types.js';
import type { Refusal } from '../refusals.js';
import type { State } from '../state/store.js';
import { type Envelope, SITE_ACTOR, type SignedCommand } from './envelope.js';
import { type Context, type Decision, type Machine, refuse } from './machine.js';
import { identity, keys } from './rows.js';
import { RULES_VERSION, rulesFor } from './rules-version.js';
import { verifierOf } from './verifier.js';

const envelopeSchema = z.strictObject({
  v: z.literal(1),
  log: z.guid().brand<'Uuid'>().brand<'LogId'>(),
  id: z.guid().brand<'Uuid'>(),
  actor,
  command: z.unknown(),
});

export type Opened<Command> =
  { ok: true; envelope: Envelope<Command>; rules: RulesVersion } | { ok: false; refusals: Refusal[] };

/** The name of a command or field that was added after this rules version, if the command uses one. */
function laterAddition(machine: MarkFinders, command: unknown, rules: RulesVersion): string | undefined {
  if (rules === RULES_VERSION) return undefined;
  let found: string | undefined;
  machine.findAdditions(command, (_, { addedIn = rules }, name) => {
    if (addedIn > rules) found ??= name;
  });
  return found;
}

/**
 * Parses and validates a command under the rules version in force for it. `state` is the state just before its record.
 */
export function openCommand<Command extends { type: string }>(
  machine: Machine<Command, unknown>,
  state: State,
  bytes: Uint8Array,
): Opened<Command> {
  const malformed = (detail: string): Opened<Command> => ({ ok: false, refusals: [{ code: 'malformed', detail }] });
  let value: unknown;
  try {
    value = JSON.parse(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength).toString());
  } catch {
    return malformed('it is not JSON');
  }
  const outer = envelopeSchema.safeParse(value);
  if (!outer.success) return malformed(schemaFault(envelopeSchema, value, 'command'));
  const rules = rulesFor(state, outer.data.command);
  const inner = machine.schema.safeParse(outer.data.command);
  if (!inner.success) return malformed(schemaFault(machine.schema, outer.data.command, 'command'));
  const addition = laterAddition(machine, inner.data, rules);
  if (addition !== undefined) return malformed(`rules version ${rules} has no "${addition}"`);
  const [illFormed] = rules >= 2 ? illFormedStringsIn(bytes) : [];
  if (illFormed !== undefined)
    return malformed(
      `${JSON.stringify(illFormed.slice(0, 200))} holds half of a surrogate pair, which is no character`,
    );
  return { ok: true, envelope: { ...outer.data, command: inner.data }, rules };
}

function signatureFault(machine: Machine, state: State, { envelope, signed }: Candidate): Refusal | undefined {
  const { actor, command } = envelope;
  const { key, signature, bytes } = signed;
  if (key === undefined || signature === undefined) {
    const allowed = actor === SITE_ACTOR || machine.mayBeUnsigned(state, actor, command);
    return allowed && key === undefined && signature === undefined ? undefined : { code: 'unsigned' };
  }
  const row = keys.get(state, key);
  if (row?.account !== actor) return { code: 'unknown-key' };
  if (row.revoked) return { code: 'revoked-key' };
  const statement = { kind: 'command', site: identity.need(state).site, bytes } as const;
  return verifierOf(state).verify(key, statement, signature) ? undefined : { code: 'bad-signature' };
}

export interface Candidate {
  readonly log: LogId;
  readonly envelope: Envelope<{ type: string }>;
  readonly signed: SignedCommand;
}

export function judge(
  machine: Machine,
  { state, n, time, oracle }: Omit<Context, 'actor' | 'id'>,
  candidate: Candidate,
): Decision<{ type: string }> {
  const { log, envelope } = candidate;
  const { command, actor, id } = envelope;
  if (envelope.log !== log) return refuse({ code: 'malformed', detail: 'it is meant for another log' });
  if ((n === 1) !== (command.type === 'CreateLog')) {
    return refuse({ code: 'malformed', detail: 'a log starts with CreateLog, and holds it once' });
  }
  const fault = signatureFault(machine, state, candidate);
  return fault ? refuse(fault) : machine.decide({ state, n, time, oracle, actor, id }, command);
}
