// A person's command that was signed at another site of the team, and how the steward carries out an administrator's.
import { z } from 'zod';
import { accountId, logId, uuid } from '../commands/parts.js';
import { type CommandOf, type ProjectCommand, projectCommandSchema } from '../commands/project.js';
import { illFormedStringsIn } from '../data.js';
import type { Envelope } from '../log/envelope.js';
import { type Context, refuse, unless } from '../log/machine.js';
import { keys } from '../log/rows.js';
import { verifierOf } from '../log/verifier.js';
import type { SignedAct } from '../model/signed-acts.js';
import { branches } from '../model/tables.js';
import { passedActs } from '../model/team-tables.js';
import type { Refusal } from '../refusals.js';
import type { State } from '../state/store.js';
import { isActiveMember, memberOf } from '../team/sites.js';
import type { Verdict } from './conditions.js';
import { needsPresence, needsSteward, needsTeam } from './team.js';

const envelopeSchema = z.strictObject({
  v: z.literal(1),
  log: logId,
  id: uuid,
  actor: accountId,
  command: projectCommandSchema,
});

export type OpenedAct = { ok: true; envelope: Envelope<ProjectCommand> } | { ok: false; refusals: Refusal[] };

function parsed(text: string): Envelope<ProjectCommand> | undefined {
  try {
    return illFormedStringsIn(Buffer.from(text)).length > 0 ? undefined : envelopeSchema.parse(JSON.parse(text));
  } catch {
    return undefined;
  }
}

/** Checks that the act's author signed it for this project, at a site of the team. The key may have been revoked since. */
export function openAct(state: State, { site, text, key, signature }: SignedAct): OpenedAct {
  const refused = (refusal: Refusal): OpenedAct => ({ ok: false, refusals: [refusal] });
  const envelope = parsed(text);
  if (envelope === undefined || !memberOf(state, site)?.logs.includes(envelope.log))
    return refused({ code: 'malformed', detail: "the act is no command for one of the team's logs" });
  if (keys.get(state, key)?.account !== envelope.actor) return refused({ code: 'unknown-key' });
  const statement = { kind: 'command', site, bytes: Buffer.from(text) } as const;
  const isGenuine = verifierOf(state).verify(key, statement, Buffer.from(signature, 'base64'));
  return isGenuine ? { ok: true, envelope } : refused({ code: 'bad-signature' });
}

export const needsValidKey = (state: State, { key }: SignedAct): Refusal | false => {
  const { account, revoked } = keys.need(state, key);
  return needsPresence(state, account) || (revoked && { code: 'revoked-key' });
};

/** The command as it applies here. A site's own attributes, and its record numbers, mean nothing at another. */
function forSteward(state: State, command: ProjectCommand): ProjectCommand | undefined {
  if (command.type === 'SetSettings') {
    const { seenAt: _, ...rest } = command;
    return { ...rest, details: branches.get(state, command.branch)?.details ?? command.details };
  }
  return ['SetRole', 'MatchAccounts', 'HandStewardship'].includes(command.type) ? command : undefined;
}

export function passAct(
  context: Context,
  { act }: CommandOf<'PassAct'>,
  decide: (context: Context, command: ProjectCommand) => Verdict,
): Verdict {
  const { state, time } = context;
  const opened = openAct(state, act);
  if (!opened.ok) return opened;
  const { actor, id } = opened.envelope;
  if (passedActs.get(state, id)) return unless([]);
  const command = forSteward(state, opened.envelope.command);
  if (command === undefined || !isActiveMember(state, act.site))
    return refuse({ code: 'malformed', detail: 'that is not an act for the steward' });
  const barred = needsTeam(state) || needsSteward(state) || needsValidKey(state, act);
  if (barred) return refuse(barred);
  const verdict = decide({ ...context, actor, id }, command);
  if (!verdict.ok) return verdict;
  return { ok: true, events: [{ type: 'ActPassed', act, author: { actor, id, time } }, ...verdict.events] };
}
