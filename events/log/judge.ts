// Whether a command may become a record. The site asks before it appends, and the audit asks again afterwards.
import { z } from 'zod';
import type { Refusal } from '../refusals.js';
import { verifyStatement } from '../signing.js';
import type { State } from '../state/store.js';
import { type Envelope, SITE_ACTOR, type SignedCommand } from './envelope.js';
import { type Context, type Decision, type Machine, refuse } from './machine.js';
import { identity, keys } from './rows.js';

const envelopeSchema = z.strictObject({
  v: z.literal(1),
  log: z.guid(),
  id: z.guid(),
  actor: z.string().max(64),
  command: z.unknown(),
});

export type Opened<Command> = { ok: true; envelope: Envelope<Command> } | { ok: false; refusals: Refusal[] };

export function openCommand<Command extends { type: string }>(
  machine: Machine<Command, unknown>,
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
  const inner = outer.success ? machine.schema.safeParse(outer.data.command) : outer;
  if (outer.success && inner.success) return { ok: true, envelope: { ...outer.data, command: inner.data as Command } };
  const issue = inner.error?.issues[0];
  return malformed(`${issue?.path.join('.') || 'command'}: ${issue?.message}`);
}

function signatureFault(
  machine: Machine,
  state: State,
  { envelope, signed, verify = verifyStatement }: Candidate,
): Refusal | undefined {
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
  return verify(key, statement, signature) ? undefined : { code: 'bad-signature' };
}

export interface Candidate {
  readonly log: string;
  readonly envelope: Envelope<{ type: string }>;
  readonly signed: SignedCommand;
  /** The audit takes signatures aside here, to check many at once. */
  readonly verify?: typeof verifyStatement;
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
