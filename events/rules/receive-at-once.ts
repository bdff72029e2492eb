// Most change sets from a trusted site can go straight to the baseline. One record then does the work of three.
import type { CommandOf } from '../commands/project.js';
import { evolve } from '../evolve/evolve.js';
import type { Hash } from '../hash.js';
import { dependenciesOnArrival } from '../history/dependencies.js';
import type { Context } from '../log/machine.js';
import { oracleFrom } from '../log/oracle.js';
import { rulesOf } from '../log/rules-version.js';
import { receivedCount } from '../model/replication-tables.js';
import { branches, changes, knownChangeSets } from '../model/tables.js';
import type { Receipt } from '../model/types.js';
import { scratchOn } from '../state/store.js';
import type { Verdict } from './conditions.js';
import { trustedAmong } from './receipts.js';
import { receiveChangeSet } from './receive.js';
import { acceptTrusted, integrateTrusted } from './trusted.js';

/**
 * Receives, accepts and integrates a change set. If it needs a merge, a new policy, owners or other change sets, it is only
 * received, and later records take the other steps.
 */
export function receiveAtOnce(context: Context, command: CommandOf<'ReceiveChangeSet'>): Verdict {
  const { state, n, time, actor, id } = context;
  const received = receiveChangeSet(context, command);
  const arrival = received.ok ? received.events.at(-1) : undefined;
  if (!received.ok || arrival?.type !== 'ChangeReceived' || command.held) return received;
  const receipts = command.receipts.map(({ text }): Receipt => JSON.parse(text));
  const isIn = (need: Hash): boolean => knownChangeSets.need(state, need).integrated;
  if (trustedAmong(state, receipts).length === 0) return received;
  const needs = rulesOf(state) >= 2 ? dependenciesOnArrival(state, command.changeSet) : command.changeSet.needs;
  if (!needs.every(isIn)) return received;

  const draft = scratchOn(state);
  const { oracle, open } = oracleFrom({});
  const branch = branches.need(state, arrival.branch);
  const now = () => ({ state: draft, n, time, actor, id, oracle, branch, change: changes.need(draft, arrival.change) });
  evolve(draft, received.events, context);
  const accepted = acceptTrusted(now());
  if (!accepted.ok) return received;
  evolve(draft, accepted.events, context);
  const integrated = integrateTrusted(now());
  if (!integrated.ok || open.merges.length > 0 || open.policy || open.owners) return received;
  // History needs no particular tree, so nothing else would keep it behind an earlier part that takes several records.
  const { tree } = integrated.events.find((event) => event.type === 'BaselineAdvanced') ?? {};
  const isInTurn = receipts.some((receipt) => receipt.tree === tree && receipt.review !== 'imported');
  if (rulesOf(state) >= 2 && !isInTurn && receivedCount.get(state, branch.id)) return received;
  return { ok: true, events: [...received.events, ...accepted.events, ...integrated.events] };
}
