// Advice on a change set from another site. It cannot be reworked here, and it may rest on others that wait too.
import type { ProjectCommand } from '../../../../events/commands/project.js';
import type { Hash } from '../../../../events/hash.js';
import type { BranchId, ChangeId } from '../../../../events/ids.js';
import { openTwinOf } from '../../../../events/model/lookups.js';
import { type Change, changes } from '../../../../events/model/tables.js';
import { ofKind } from '../../../../events/model/transitions.js';
import { conflictsAmong, type HeldBack } from '../../../../events/replication/resolution.js';
import { type Waiting, waitingAmong } from '../../../../events/replication/settle.js';
import { ANY_TEXT } from '../../../../events/rules/allowed-steps.js';
import type { Action, Hold } from '../../../../protocols/api/advice.js';
import { withFacts } from '../../facts.js';
import { allBranches } from '../branches.js';
import { openChangesOn, type Reader } from '../reader.js';
import { vacancy, withHolds } from './remedies.js';
import type { Finding, Trial } from './trial.js';

/** How the change sets that wait in a project bear on each other. It is worked out once for all of them. */
export interface Backlog {
  /** The first change set that each must wait for. */
  readonly needs: ReadonlyMap<ChangeId, Change>;
  readonly needed: ReadonlySet<ChangeId>;
  readonly conflicts: ReadonlyMap<ChangeId, HeldBack>;
  /** The open change, of this site or another, that resolves or declines each. */
  readonly takers: ReadonlyMap<ChangeId, Change>;
}

/** A queue asks about each waiting change in turn, at one position of the log. */
const latest = new WeakMap<Reader['log'], { position: number; backlog: Backlog }>();

export async function backlogIn(reader: Reader): Promise<Backlog> {
  const { log, position } = reader;
  const known = latest.get(log);
  const backlog = known?.position === position ? known.backlog : await findBacklog(reader);
  latest.set(log, { position, backlog });
  return backlog;
}

async function findBacklog(reader: Reader): Promise<Backlog> {
  const { state } = reader;
  const ids = (await Promise.all(allBranches(state).map(({ id }) => openChangesOn(reader, id)))).flat();
  const waiting = waitingAmong(state, ids);
  const bySet = new Map<Hash, Waiting>(waiting.map((each) => [each.id, each]));
  const among = (sets: readonly Hash[]): Change[] => sets.flatMap((id) => bySet.get(id)?.change ?? []);
  const { result: held } = await withFacts(reader.blobs, ({ merge }) => conflictsAmong(state, waiting, merge));
  const needs = new Map<ChangeId, Change>();
  const takers = new Map<ChangeId, Change>();
  for (const { change, set, needs: sets } of waiting) {
    const [first] = among(sets);
    if (first) needs.set(change.id, first);
    for (const { id } of among(set.takes)) takers.set(id, change);
  }
  for (const change of ids.map((id) => changes.need(state, id)))
    if (change.state !== 'awaiting_development') for (const id of change.takes) takers.set(id, change);
  const conflicts = new Map(held.map((each) => [each.cause.change.id, each]));
  for (const { change, needs: sets } of waiting) {
    const cause = among(sets)
      .map(({ id }) => conflicts.get(id))
      .find((each) => each?.cause.change.branch === change.branch);
    if (cause && !conflicts.has(change.id)) conflicts.set(change.id, cause);
  }
  const needed = new Set(waiting.flatMap((each) => among(each.needs)).map(({ id }) => id));
  return { needs, needed, conflicts, takers };
}

const waitFor = ({ id, number }: Change): Finding => ({
  holds: [{ code: 'waits-for', change: number }],
  steps: [],
  after: id,
});

const takingIn = (branch: BranchId, taken: ChangeId): ProjectCommand => ({
  type: 'CreateChange',
  branch,
  brief: ANY_TEXT,
  description: ANY_TEXT,
  attributes: null,
  author: null,
  cause: 'internal_improvement',
  takes: [taken],
});

/** Both begin a change of this site's own, which an administrator may make but only a developer may develop. */
async function takeIn(trial: Trial, action: Action, holds: readonly Hold[]): Promise<Finding> {
  const command = takingIn(trial.branch.id, trial.change.id);
  const steps = await trial.step(action, command, trial.staff('developer'));
  return steps.length > 0
    ? { holds, stuck: true, steps }
    : withHolds(holds, await vacancy(trial, 'developer', command));
}

/** A change set can be declined only once nothing that it rests on waits. */
export function toDecline(
  trial: Trial,
  { needs, takers }: Backlog,
  holds: readonly Hold[],
): Finding | Promise<Finding> {
  const taker = takers.get(trial.change.id);
  if (taker?.source === 'local')
    return { holds: [{ code: 'taken-in', change: taker.number }], steps: [], after: taker.id };
  const first = needs.get(trial.change.id);
  return first
    ? withHolds(holds, waitFor(first))
    : takeIn(trial, { action: 'decline', orPass: holds.some(({ code }) => code === 'rejected') }, holds);
}

/** Undefined if it goes on as any change does. */
export async function toAdmit(trial: Trial, backlog: Backlog): Promise<Finding | undefined> {
  const { state, change } = trial;
  const taker = backlog.takers.get(change.id);
  const held = backlog.conflicts.get(change.id);
  const isApproved = change.state === 'awaiting_integration';
  if (taker && (taker.source === 'local' || (isApproved && !held)))
    return { holds: [{ code: 'taken-in', change: taker.number }], steps: [], after: taker.id };
  const twin = openTwinOf(state, change);
  if (twin) return waitFor(twin);
  if (held && held.cause.change.id !== change.id) return waitFor(held.cause.change);
  if (held)
    return takeIn(
      trial,
      { action: 'resolve' },
      held.conflicts.map((conflict) => ({ code: 'conflict', conflict })),
    );
  const verdict = change.history.findLast(ofKind('review_fail', 'integrate_fail', 'review_pass', 'review_begin'));
  if (verdict?.kind === 'review_fail' || verdict?.kind === 'integrate_fail')
    return toDecline(trial, backlog, [
      { code: 'rejected', at: verdict.kind === 'review_fail' ? 'review' : 'integration' },
    ]);
  // To plan each change set of a long backlog, with all that it rests on, would take quadratic time.
  const first = backlog.needs.get(change.id);
  const isMidway =
    isApproved && first && backlog.needed.has(change.id) && backlog.takers.get(first.id)?.id !== change.id;
  return isMidway ? waitFor(first) : undefined;
}
