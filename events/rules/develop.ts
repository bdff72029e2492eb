// Beginning and ending development.

import type { CommandOf } from '../commands/project.js';
import { gapsOf } from '../gates/gates.js';
import { toEndDevelopment } from '../gates/inputs.js';
import { policyOn } from '../history/baseline.js';
import { filesOf, openParentOf } from '../history/change-view.js';
import { refuse, unless } from '../log/machine.js';
import { changeFiles, changes } from '../model/tables.js';
import type { EventOf, ProjectEvent } from '../project-events.js';
import type { Refusal } from '../refusals.js';
import {
  digestOf,
  holds,
  needsDeveloper,
  needsDevelopment,
  needsOpen,
  needsRole,
  needsSame,
  needsState,
  type OnChange,
  reviewStateOn,
  type Verdict,
} from './conditions.js';
import { fileEvent, withdrawal } from './edit-files.js';
import { canEndRestack, endRestack } from './restack.js';

export function beginDevelop(
  on: OnChange,
  { change, directory, reason, ...command }: CommandOf<'BeginDevelop'>,
): Verdict {
  const developer = command.developer ?? on.actor;
  return unless<ProjectEvent>(
    [
      needsState(on, 'awaiting_development'),
      needsOpen(on),
      developer !== on.actor && needsRole(on, 'administrator'),
      needsRole(on, 'developer', developer),
    ],
    { type: 'DevelopBegun', change, developer, directory, reason },
  );
}

export function undoBeginDevelop(on: OnChange, { change, reason }: CommandOf<'UndoBeginDevelop'>): Verdict {
  const { suspended } = on.change;
  return unless<ProjectEvent>(
    [
      on.change.child !== null && { code: 'is-branch' },
      needsState(on, 'being_developed') || (!holds(on.branch, 'administrator', on.actor) && needsDeveloper(on)),
    ],
    ...(changeFiles.get(on.state, change) ?? []).map((file) => withdrawal(change, file)),
    suspended && { type: 'ExemptionsChanged', change, exemptions: suspended, suspended: null },
    { type: 'DevelopBeginUndone', change, reason },
  );
}

export const changeOwner = (on: OnChange, command: CommandOf<'ChangeOwner'>): Verdict =>
  unless<ProjectEvent>(
    [
      on.change.child !== null && { code: 'is-branch' },
      needsState(on, 'being_developed'),
      needsRole(on, 'administrator'),
      needsRole(on, 'developer', command.developer),
    ],
    { ...command, type: 'OwnerChanged' },
  );

export const moveWorkArea = (on: OnChange, command: CommandOf<'MoveWorkArea'>): Verdict =>
  unless<ProjectEvent>([needsDevelopment(on)], { ...command, type: 'WorkAreaMoved' });

export const waiveNewTest = (on: OnChange, command: CommandOf<'WaiveNewTest'>): Verdict =>
  unless<ProjectEvent>(
    [needsDevelopment(on), command.waiver !== null && !on.branch.settings.newTestRequired && { code: 'no-waivers' }],
    { ...command, type: 'NewTestWaived' },
  );

export function endDevelop(on: OnChange, { digest, policyPassed, reason }: CommandOf<'EndDevelop'>): Verdict {
  const { state, change } = on;
  const wrongState = needsState(on, 'being_developed');
  if (wrongState) return refuse(wrongState);
  if (on.permissionOnly) return unless([needsDeveloper(on)]);
  // Its developer may finish a restack in the usual way, and the review is carried all the same.
  if (canEndRestack(state, change) && !needsDeveloper(on))
    return endRestack(on, { type: 'EndRestack', change: change.id, digest, policyPassed });
  return submission(on, { digest, policyPassed }, { reason }, needsDeveloper(on));
}

/** Ends development if the gates are met, and nothing in `barred` refuses it. */
export function submission(
  { state, branch, change }: OnChange,
  { digest, policyPassed }: Pick<CommandOf<'EndDevelop'>, 'digest' | 'policyPassed'>,
  fields: Pick<EventOf<'DevelopEnded'>, 'reason' | 'tried'>,
  barred: Refusal | false = false,
): Verdict {
  const skipsReview = branch.settings.developEndAction === 'goto_awaiting_integration';
  const below = change.after === null ? undefined : (openParentOf(state, change) ?? changes.need(state, change.after));
  // A branch's files were computed from its tree until now. From here on they are stored.
  const fixed = change.child === null ? [] : filesOf(state, change).map((file) => fileEvent(change.id, file));
  return unless<ProjectEvent>(
    [
      barred,
      needsSame(digest, digestOf(state, change)),
      ...gapsOf(toEndDevelopment(state, change)),
      change.child === null &&
        policyOn(state, branch.id).developEndCommand &&
        !policyPassed && { code: 'policy-needed' },
    ],
    ...fixed,
    {
      type: 'DevelopEnded',
      change: change.id,
      digest,
      ...fields,
      to: skipsReview ? 'awaiting_integration' : reviewStateOn(branch),
      afterDigest: below === undefined ? null : digestOf(state, below),
    },
  );
}

export const undoEndDevelop = (on: OnChange, command: CommandOf<'UndoEndDevelop'>): Verdict =>
  unless<ProjectEvent>(
    [
      needsState(on, 'awaiting_review', 'being_reviewed', 'awaiting_integration'),
      on.change.source === 'received' ? { code: 'is-received' } : needsDeveloper(on),
    ],
    { ...command, type: 'DevelopEndUndone' },
  );
