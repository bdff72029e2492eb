// A change that arrives in a file or a push is made, or given its next version, in one record, so that it is whole or absent.

import type { CommandOf } from '../commands/project.js';
import { openParentOf } from '../history/change-view.js';
import type { ChangeId } from '../ids.js';
import { changeMadeBy } from '../ids.js';
import { present, refuse, unless } from '../log/machine.js';
import { changesWithUuid } from '../model/lookups.js';
import { type Change, changeFiles, changes } from '../model/tables.js';
import type { ChangeFile, Exemptions } from '../model/types.js';
import type { ProjectEvent } from '../project-events.js';
import type { Refusal } from '../refusals.js';
import type { State } from '../state/store.js';
import {
  digestOf,
  holds,
  needsDeveloper,
  needsOpen,
  needsRole,
  needsSame,
  needsState,
  type OnBranch,
  type OnChange,
  type Verdict,
} from './conditions.js';
import { createChange, exemptionsFor, needsStackable } from './describe.js';
import { exemptionsWithTest, fileEdits, hasWrittenTest } from './edit-files.js';

type Arrival = CommandOf<'DeliverChange'> | CommandOf<'DeliverVersion'>;

/** The sender's exemptions count only as far as the receiver could have granted them. A push may keep those granted. */
function exemptionsOf(on: OnBranch, change: ChangeId, arrival: Arrival, files: readonly ChangeFile[]) {
  const granted = arrival.delivery === null ? changes.get(on.state, change)?.exemptions : undefined;
  const defaults = exemptionsFor(on, arrival.cause);
  const isCancelled = defaults.test && hasWrittenTest(files);
  const usual = isCancelled ? exemptionsWithTest(on, defaults) : defaults;
  const mayGrant = holds(on.branch, 'administrator', on.actor);
  const chosen = (kind: keyof Exemptions): boolean => {
    const asked = arrival.exemptions[kind];
    return asked === undefined || (asked && !mayGrant && !granted?.[kind]) ? usual[kind] : asked;
  };
  const exemptions = { test: chosen('test'), baseline: chosen('baseline'), regression: chosen('regression') };
  return { exemptions, suspended: isCancelled && !exemptions.test ? defaults : null };
}

/** Gives the change exactly the files, exemptions and waiver that arrived, after the events that prepare it. */
function filled(on: OnBranch, change: ChangeId, arrival: Arrival, first: readonly (ProjectEvent | false)[]): Verdict {
  const { put, waiver, delivery, after } = arrival;
  const kept = new Set(put.map(({ file }) => file));
  const drop = (changeFiles.get(on.state, change) ?? []).map(({ file }) => file).filter((file) => !kept.has(file));
  const edits = fileEdits(on, { change, put, drop });
  if (edits.refusals.length > 0) return { ok: false, refusals: edits.refusals };
  if (waiver !== null && !on.branch.settings.newTestRequired) return refuse({ code: 'no-waivers' });
  const last = present<ProjectEvent>(
    { type: 'ExemptionsChanged', change, ...exemptionsOf(on, change, arrival, edits.after) },
    waiver !== (changes.get(on.state, change)?.waiver ?? null) && { type: 'NewTestWaived', change, waiver },
    { type: 'ChangeDelivered', change, delivery, after, isNext: arrival.type === 'DeliverVersion' && arrival.isNext },
  );
  return { ok: true, events: present<ProjectEvent>(...first).concat(edits.events, last) };
}

export function deliverChange(on: OnBranch, command: CommandOf<'DeliverChange'>): Verdict {
  const { brief, description, attributes, author, cause, branch, number, uuid, localOnly, directory } = command;
  const created = createChange(on, {
    type: 'CreateChange',
    branch,
    brief,
    description,
    attributes,
    author,
    cause,
    number,
    uuid,
    localOnly,
    after: command.after ?? undefined,
  });
  const twin = changesWithUuid(on.state, branch, uuid).find(({ state }) => state !== 'abandoned');
  if (twin) return refuse({ code: 'uuid-taken', change: twin.number });
  if (!created.ok) return created;
  const barred = needsRole(on, 'developer');
  if (barred) return refuse(barred);
  const change = changeMadeBy(on.id);
  return filled(on, change, command, [
    ...created.events,
    { type: 'DevelopBegun', change, developer: on.actor, directory },
  ]);
}

/** Any developer may bring the next version of a change in which nobody here has done work of their own. */
function needsRightToReplace(on: OnChange, { delivery }: Arrival): Refusal | false {
  const { state, change, branch, actor } = on;
  // Not even an administrator's push takes a change from its developer.
  if (delivery === null && change.developer !== null) return needsDeveloper(on);
  const isOpenToAll = change.developer === null || change.delivery?.digest === digestOf(state, change);
  return isOpenToAll || holds(branch, 'administrator', actor) ? needsRole(on, 'developer') : needsDeveloper(on);
}

function isAtOrAbove(state: State, start: Change | undefined, { id }: Change): boolean {
  for (let each = start; each !== undefined; each = openParentOf(state, each)) if (each.id === id) return true;
  return false;
}

export function deliverVersion(on: OnChange, command: CommandOf<'DeliverVersion'>): Verdict {
  const { state, change, actor } = on;
  const { brief, description, attributes, author, cause, directory, after } = command;
  const barred =
    needsState(
      on,
      'awaiting_development',
      'being_developed',
      'awaiting_review',
      'being_reviewed',
      'awaiting_integration',
    ) ||
    (change.child !== null && ({ code: 'is-branch' } as const)) ||
    (change.source === 'received' && ({ code: 'is-received' } as const));
  if (barred) return refuse(barred);
  const allowed = unless([
    needsOpen(on),
    needsRightToReplace(on, command),
    needsSame(command.digest, digestOf(state, change)),
    ...needsStackable(on, after),
    isAtOrAbove(state, changes.get(state, after), change) && { code: 'not-found', what: 'the change to stack on' },
  ]);
  if (!allowed.ok) return allowed;
  const { id, uuid, architectures, localOnly } = change;
  const isNew = change.state === 'awaiting_development';
  const held = { change: id, developer: actor, directory };
  return filled(on, id, command, [
    !isNew && change.state !== 'being_developed' && { type: 'DevelopEndUndone', change: id },
    isNew && { type: 'DevelopBegun', ...held },
    !isNew && change.developer !== actor && { type: 'OwnerChanged', ...held },
    {
      type: 'ChangeDescribed',
      change: id,
      brief,
      description,
      attributes,
      author,
      cause,
      uuid,
      architectures,
      localOnly,
    },
  ]);
}
