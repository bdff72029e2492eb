// The rules for branches, settings and other administrator commands.

import type { CommandOf } from '../commands/project.js';
import { sameData } from '../data.js';
import { firstFreeNumber, isNumberTaken } from '../history/numbers.js';
import type { BranchId } from '../ids.js';
import { changeOfBranch } from '../ids.js';
import { SITE_ACTOR } from '../log/envelope.js';
import type { Context } from '../log/machine.js';
import { present, refuse, unless } from '../log/machine.js';
import { clashingLabel } from '../model/branch-names.js';
import { FULLY_EXEMPT } from '../model/defaults.js';
import { branches, changes, deltaNames, deltas, erasures, trustedSites } from '../model/tables.js';
import type { Settings } from '../model/types.js';
import { TRUNK } from '../model/types.js';
import type { EventOf, ProjectEvent } from '../project-events.js';
import type { Refusal } from '../refusals.js';
import type { OnBranch, Verdict } from './conditions.js';
import { holds, needsOpen, needsRole } from './conditions.js';
import { editedSince } from './edited-since.js';
import { pinnedTreeFrom } from './pinned-tree.js';
import { needsOwnRules } from './team.js';

const settingsFault = (settings: Settings): Refusal | false =>
  settings.developEndAction === 'goto_awaiting_integration' &&
  !settings.developerMayReview && { code: 'review-needed-by-settings' };

export const openTrunk = ({ state, actor }: Context, command: CommandOf<'OpenTrunk'>): Verdict =>
  unless<ProjectEvent>(
    [branches.get(state, TRUNK) && { code: 'taken', what: 'the trunk' }, settingsFault(command.settings)],
    { ...command, type: 'TrunkOpened' },
    { type: 'RoleGranted', branch: TRUNK, account: actor, role: 'administrator' },
  );

/** A branch is also a change on its parent, under the same UUID. */
function branchEvents(
  opened: Omit<EventOf<'BranchOpened'>, 'type'>,
  { brief, past, reason }: Pick<CommandOf<'OpenBranch'>, 'brief' | 'past' | 'reason'>,
): ProjectEvent[] {
  const { branch: id, parent, number } = opened;
  const texts = { brief, description: brief, attributes: null, author: null, cause: 'internal_enhancement' } as const;
  const plain = { exemptions: FULLY_EXEMPT, architectures: null, localOnly: false, after: null, takes: [] };
  return [
    { type: 'BranchOpened', ...opened },
    {
      type: 'ChangeCreated',
      change: changeOfBranch(id),
      uuid: id,
      branch: parent,
      number,
      ...texts,
      ...plain,
      child: id,
      past,
      reason,
    },
  ];
}

const branchIdTaken = ({ state }: Context, id: BranchId): Refusal | undefined =>
  (branches.get(state, id) ?? changes.get(state, changeOfBranch(id))) && { code: 'taken', what: "the branch's UUID" };

export function openBranch(on: OnBranch, command: CommandOf<'OpenBranch'>): Verdict {
  const { state, branch: parent } = on;
  const { branch, label, details, fromDelta } = command;
  const clash = label && clashingLabel(state, parent, label);
  const number = command.number ?? firstFreeNumber(state, parent, parent.settings.minimumBranchNumber);
  const pinnedAt = fromDelta === undefined ? null : deltas.get(state, parent.id, fromDelta)?.record;
  return unless(
    [
      needsRole(on, 'administrator'),
      needsOpen(on),
      branchIdTaken(on, branch),
      isNumberTaken(state, parent, number) && { code: 'taken', what: `number ${number}` },
      clash !== undefined && { code: 'taken', what: `the branch name "${clash}"` },
      pinnedAt === undefined && { code: 'not-found', what: `delta ${fromDelta}` },
    ],
    ...branchEvents(
      { branch, parent: parent.id, number, ...(label && { label }), details, pinnedAt: pinnedAt ?? null },
      command,
    ),
  );
}

/**
 * Branch numbers are local to a site, so a received branch whose number is in use here gets the next free one. If its name
 * is in use, it has only its number.
 */
export function receiveBranch(on: OnBranch, command: CommandOf<'ReceiveBranch'>): Verdict {
  const { state, branch: parent } = on;
  const { branch, label, details, pinned, differences } = command;
  const listed = differences && pinnedTreeFrom(on, differences);
  if (listed?.ok === false) return listed;
  const named = label !== undefined && clashingLabel(state, parent, label) === undefined && { label };
  const delta = pinned === null ? undefined : deltas.get(state, parent.id, pinned.delta);
  const pin = listed ? { pinnedAt: on.n - 1, pinnedTree: listed.events[0] } : { pinnedAt: delta?.record ?? null };
  const number = firstFreeNumber(
    state,
    { ...parent, settings: { ...parent.settings, skipUnlucky: false } },
    command.number,
  );
  return unless(
    [branchIdTaken(on, branch), pinned !== null && delta?.tree !== pinned.tree && { code: 'other-tree' }],
    ...branchEvents({ branch, parent: parent.id, number, ...named, details, ...pin }, command),
  );
}

export function removeBranch(on: OnBranch): Verdict {
  const { state, branch } = on;
  if (branch.parent === null || branch.change === null) return refuse({ code: 'not-found', what: 'the branch' });
  return unless<ProjectEvent>(
    [needsRole({ ...on, branch: branches.need(state, branch.parent) }, 'administrator'), needsOpen(on)],
    { type: 'BranchRemoved', branch: branch.id },
    { type: 'ChangeRemoved', change: branch.change },
  );
}

/** A site that follows a steward sets only `details`, which holds its own commands and paths. */
export function setSettings(on: OnBranch, { seenAt, ...command }: CommandOf<'SetSettings'>): Verdict {
  const { settings, selfReviewIsProvisional } = on.branch;
  const follows = needsOwnRules(on.state, on.branch);
  const keepsRules =
    sameData(settings, command.settings) && !(selfReviewIsProvisional && command.selfReview === 'chosen');
  const overwritten = editedSince(on, seenAt, (state) => {
    const branch = branches.get(state, on.branch.id);
    return [follows && keepsRules ? null : branch?.settings, branch?.details];
  });
  const faults = present(needsRole(on, 'administrator'), settingsFault(command.settings), overwritten);
  return unless<ProjectEvent>(faults.length > 0 ? faults : [!keepsRules && follows], {
    ...command,
    ...(follows && { selfReview: undefined }),
    type: 'SettingsChanged',
  });
}

export function nameDelta(on: OnBranch, { delta, label, overwrite }: CommandOf<'NameDelta'>): Verdict {
  const { state, branch, actor } = on;
  const tree = deltas.get(state, branch.id, delta)?.tree;
  if (tree === undefined) return refuse({ code: 'not-found', what: `delta ${delta}` });
  const named = deltaNames.get(state, branch.id, label);
  return unless<ProjectEvent>(
    [
      actor !== SITE_ACTOR && !holds(branch, 'integrator', actor) && needsRole(on, 'administrator'),
      named !== undefined && named !== delta && !overwrite && { code: 'taken', what: `the delta name "${label}"` },
      /^\d+$/.test(label) && { code: 'malformed', detail: 'the name of a delta cannot be a number' },
    ],
    named !== delta && { type: 'DeltaNamed', branch: branch.id, delta, label, tree },
  );
}

export const trustSite = (on: OnBranch, { site, trusted }: CommandOf<'TrustSite'>): Verdict =>
  unless<ProjectEvent>(
    [needsRole(on, 'administrator')],
    (trustedSites.get(on.state, site) !== undefined) !== trusted && {
      type: trusted ? 'SiteTrusted' : 'SiteDistrusted',
      site,
    },
  );

export const eraseBlob = (on: OnBranch, command: CommandOf<'EraseBlob'>): Verdict =>
  unless<ProjectEvent>(
    [needsRole(on, 'administrator')],
    !erasures.get(on.state, command.erased) && { ...command, type: 'BlobErased' },
  );
