// Keeps the index of open changes in sync with the changes that a record touched.

import type { ChangeId } from '../../events/ids.js';
import { changeOfBranch } from '../../events/ids.js';
import type { Occasion } from '../../events/log/machine.js';
import type { Change } from '../../events/model/tables.js';
import { changes } from '../../events/model/tables.js';
import { statementRecords, statements } from '../../events/model/team-tables.js';
import { isOpenState } from '../../events/model/types.js';
import type { ProjectEvent } from '../../events/project-events.js';
import type { Draft, State } from '../../events/state/store.js';
import { BLOCK_NUMBERS, lateFails, openBlocks, openChanges, owedReviews } from './tables.js';

/** The change that an event may open or close. */
function changeMovedBy(event: ProjectEvent): ChangeId | undefined {
  switch (event.type) {
    case 'ChangeCreated':
    case 'ChangeReceived':
    case 'ChangeImported':
    case 'ChangeRemoved':
    case 'ChangeAbandoned':
    case 'ChangeReopened':
    case 'ProposalUpdated':
    case 'ProposalWithdrawn':
    case 'ChangeTakenOver':
    case 'IntegrationPassed':
      return event.change;
    case 'BranchEnded':
      // A branch and the change that represents it have the same id.
      return changeOfBranch(event.branch);
    default:
      return undefined;
  }
}

const unlessRemoved = (change: Change | undefined): Change | undefined => (change?.removed ? undefined : change);

const ifOpen = (change: Change | undefined): Change | undefined =>
  change && isOpenState(change.state) ? change : undefined;

function setOpen(draft: Draft, { id, branch, number }: Change, isOpen: boolean): void {
  openChanges.set(draft, [branch, number], isOpen ? id : undefined);
  const block = Math.floor(number / BLOCK_NUMBERS);
  const count = (openBlocks.get(draft, branch, block) ?? 0) + (isOpen ? 1 : -1);
  openBlocks.set(draft, [branch, block], count === 0 ? undefined : count);
}

export function indexChanges(draft: Draft, before: State, events: readonly ProjectEvent[]): void {
  const opened: Change[] = [];
  for (const id of new Set(events.flatMap((event) => changeMovedBy(event) ?? []))) {
    const old = unlessRemoved(changes.get(before, id));
    const now = unlessRemoved(changes.get(draft, id));
    const wasOpen = ifOpen(old);
    const isOpen = ifOpen(now);
    if (wasOpen?.number === isOpen?.number && wasOpen?.branch === isOpen?.branch) continue;
    if (wasOpen) setOpen(draft, wasOpen, false);
    if (isOpen) opened.push(isOpen);
  }
  // These come last, since one change may take the number that another freed in the same record.
  for (const change of opened) setOpen(draft, change, true);
}

export function indexOwedReviews(draft: Draft, events: readonly ProjectEvent[]): void {
  for (const event of events) {
    if (event.type !== 'IntegrationPassed' && event.type !== 'OwedReviewGiven') continue;
    const { id, branch, number, emergency } = changes.need(draft, event.change);
    if (emergency) owedReviews.set(draft, [branch, number], emergency.reviewOwed ? id : undefined);
  }
}

export function indexLateFails(draft: Draft, events: readonly ProjectEvent[], { n, time }: Occasion): void {
  for (const event of events) {
    if (event.type !== 'StatementRuled' || event.standing !== 'late') continue;
    const { change, record } = statementRecords.need(draft, event.statement);
    if (statements.need(draft, change, record).kind === 'fail')
      lateFails.set(draft, [n], { statement: event.statement, time });
  }
}
