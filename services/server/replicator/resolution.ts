// Prepares the files of a change that resolves a conflict, or that undoes a received change set.

import { fileAt } from '../../../events/history/tree.js';
import type { ChangeId } from '../../../events/ids.js';
import { type Change, changes, tips } from '../../../events/model/tables.js';
import { Problem } from '../../../events/problem.js';
import {
  resolving,
  takenToResolve,
  takenToUndo,
  undoing,
  withDependents,
} from '../../../events/replication/resolution.js';
import { changeName } from '../../../protocols/api/change-names.js';
import type { ResolutionView } from '../../../protocols/api/peer-calls.js';
import { readText } from '../../reader/blobs.js';
import { withFacts } from '../../reader/facts.js';
import { found } from '../../reader/queries/reader.js';
import { namedAs } from '../../reader/queries/team.js';
import type { ProjectLog } from '../site/site.js';
import { filesOfResolution } from './recorded-conflicts.js';
import { openWithReceived } from './replicator.js';
import { backlogOf } from './waiting.js';

export async function resolutionFor(
  log: ProjectLog,
  project: string,
  { change, undo }: { change?: ChangeId | undefined; undo: boolean },
): Promise<ResolutionView> {
  const { state, waiting, held } = await backlogOf(log);
  const called = (each: Change): string => changeName(namedAs(state, each));
  const hint = `See what waits: aegis peer list -p ${project}`;
  const named = waiting.find((each) => each.change.id === change);
  if (change !== undefined && named === undefined)
    throw new Problem(
      `change ${called(found(changes.get(state, change), 'change'))} is no change set that waits from another site`,
      hint,
    );
  const causes = held.map(({ cause }) => cause);
  const cause = named ? causes.find((each) => withDependents(waiting, [each]).includes(named)) : causes[0];
  const lead = undo ? (named ?? (waiting.length === 1 ? waiting[0] : undefined)) : cause;
  if (lead === undefined)
    throw new Problem(
      undo
        ? 'name the change to decline with -c'
        : named
          ? `change ${called(named.change)} has no conflict`
          : 'there is no conflict with another site to resolve',
      hint,
      ...(undo ? [] : ['To settle a conflict in a change of your own, name the file: aegis resolve FILE']),
    );
  const { branch } = lead.change;
  const first = undo ? waiting.find(({ id }) => lead.needs.includes(id)) : undefined;
  if (first !== undefined) {
    throw new Problem(
      `change ${called(lead.change)} rests on change ${called(first.change)}, which waits too`,
      'Integrate that first, or decline that, which declines all that rests on it.',
    );
  }
  const taken = undo ? takenToUndo(waiting, lead) : takenToResolve(log.snapshot().state, waiting, held, branch);
  const rival = (await openWithReceived(log))
    .map((id) => changes.need(log.snapshot().state, id))
    .find(({ takes, state: now }) => now !== 'awaiting_development' && takes.includes(lead.change.id));
  if (rival !== undefined)
    throw new Problem(
      `change ${called(rival)} takes in change ${called(lead.change)} already`,
      'Finish that one, or give it up: aegis abandon',
    );
  const proposals = undo
    ? undoing(state, branch, taken)
    : (await withFacts(log.content, ({ merge }) => resolving(state, branch, taken, merge))).result;
  const { root } = tips.need(state, branch);
  const files = await filesOfResolution(log.content, proposals, (path) => fileAt(state, root, path) !== undefined);
  await log.content.flush();
  return {
    branch,
    files,
    conflicts: proposals.flatMap(({ conflict }) => conflict ?? []),
    takes: taken.map(({ change: { id, number } }) => ({ id, number })),
    brief: await readText(log.content, lead.change.brief),
  };
}
