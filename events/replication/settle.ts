// Which waiting change sets may advance on a trusted site's evidence, and in what order to try them.
import type { ProjectCommand } from '../commands/project.js';
import type { Hash } from '../hash.js';
import { dependenciesOf } from '../history/dependencies.js';
import type { ChangeId } from '../ids.js';
import { oracleFrom } from '../log/oracle.js';
import { receiptsFor } from '../model/lookups.js';
import type { Change } from '../model/tables.js';
import { changeSets, changes, knownChangeSets } from '../model/tables.js';
import type { ChangeSet } from '../model/types.js';
import { trustedAmong } from '../rules/receipts.js';
import { vouchingFor } from '../rules/trusted.js';
import type { State } from '../state/store.js';

const MAX_BATCH = 1024;

export interface Waiting {
  readonly change: Change;
  readonly id: Hash;
  readonly set: ChangeSet;
  /** The change sets that it must be integrated after. */
  readonly needs: readonly Hash[];
}

const arrivalOf = ({ history }: Change): number => history.find(({ kind }) => kind === 'receive')?.record ?? 0;

/** The received changes among these open changes, in order of arrival, so that each comes after its dependencies. */
export const waitingAmong = (state: State, open: readonly ChangeId[]): Waiting[] =>
  open
    .map((id) => changes.need(state, id))
    .filter(({ source, state: now, removed }) => source === 'received' && now !== 'completed' && !removed)
    .sort((left, right) => arrivalOf(left) - arrivalOf(right))
    .map((change) => {
      const id = change.changeSet as Hash;
      const set = changeSets.need(state, id);
      return { change, id, set, needs: dependenciesOf(state, id, set) };
    });

/**
 * Whether to try integrating this change set together with its dependencies. Trying every one in a long backlog would
 * take quadratic time.
 */
function mayLeadList(state: State, { id, set, needs }: Waiting, needed: ReadonlySet<Hash>): boolean {
  if (set.takes.length > 0 || !needed.has(id)) return true;
  const integrations = (of: Hash) => receiptsFor(state, of).map(({ site, record }) => `${site} ${record}`);
  const own = integrations(id);
  return needs.some((need) => integrations(need).some((each) => own.includes(each)));
}

/**
 * Yields batches of commands. The caller runs each batch up to the first refusal, and passes back how many succeeded.
 */
type Steps<Result> = Generator<ProjectCommand[], Result, number>;

function* integrateWhatCan(now: () => State, waiting: readonly Waiting[]): Steps<boolean> {
  const needed = new Set(waiting.flatMap(({ needs }) => needs));
  const isIn = (id: Hash): boolean => knownChangeSets.need(now(), id).integrated;
  let moved = false;
  let size = 32;
  for (let next = 0; next < waiting.length; ) {
    const batch = new Map<Hash, number>();
    for (; next < waiting.length && batch.size < size; next++) {
      const each = waiting[next] as Waiting;
      if (changes.need(now(), each.change.id).state !== 'awaiting_integration') continue;
      if (trustedAmong(now(), receiptsFor(now(), each.id)).length === 0) continue;
      const alone = each.needs.every((need) => batch.has(need) || isIn(need));
      if (alone || mayLeadList(now(), each, needed)) batch.set(each.id, next);
    }
    const indexes = [...batch.values()];
    if (indexes.length === 0) break;
    const taken = yield indexes.map((index) => ({
      type: 'IntegrateTrusted',
      change: (waiting[index] as Waiting).change.id,
    }));
    moved ||= taken > 0;
    const refused = indexes[taken];
    if (refused === undefined) size = Math.min(MAX_BATCH, size * 8);
    else {
      next = refused + 1;
      size = 4;
    }
  }
  return moved;
}

export function* settle(now: () => State, open: readonly ChangeId[]): Steps<void> {
  // With no facts the oracle names no owners, so this passes over only what the rule would refuse.
  const acceptable = waitingAmong(now(), open).filter(
    ({ change }) =>
      (change.state === 'awaiting_review' || change.state === 'being_reviewed') &&
      vouchingFor(now(), change, oracleFrom({}).oracle).ok,
  );
  for (let next = 0; next < acceptable.length; ) {
    const batch = acceptable.slice(next, next + MAX_BATCH);
    const taken = yield batch.map(({ change }) => ({ type: 'AcceptTrusted', change: change.id }));
    next += Math.min(batch.length, taken + 1);
  }
  let moved = true;
  while (moved) moved = yield* integrateWhatCan(now, waitingAmong(now(), open));
}
