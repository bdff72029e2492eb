// Raises a project to a later rules version, in one record that also has the events that migrate the old state.

import type { CommandOf } from '../commands/project.js';
import { decideKeys } from '../log/key-rules.js';
import { type Context, present } from '../log/machine.js';
import { rulesOf } from '../log/rules-version.js';
import { childrenOf } from '../model/lookups.js';
import { type Branch, branches } from '../model/tables.js';
import { type RulesVersion, TRUNK } from '../model/types.js';
import type { ProjectEvent } from '../project-events.js';
import type { State } from '../state/store.js';
import { holds, type Verdict } from './conditions.js';
import { endOfSelfReview, type Holding, roleLosses, wasGrantedOn } from './staff.js';

/** Ends a team's self-review, and stops a project made by `init` or `git import` from reusing change numbers. */
function newSettings(branch: Branch): ProjectEvent[] {
  const selfReviewEnd = branch.staff.reviewer.length > 1 && endOfSelfReview(branch);
  if (!branch.isTeamProject || !branch.settings.reuseChangeNumbers) return present(selfReviewEnd);
  const developerMayReview = branch.settings.developerMayReview && !selfReviewEnd;
  const settings = { ...branch.settings, developerMayReview, reuseChangeNumbers: false };
  return [{ type: 'SettingsChanged', branch: branch.id, settings, details: branch.details }];
}

/**
 * Version 1 did not revoke a removed role on the branches that had inherited it. This does, and updates the settings.
 */
function toVersion2(state: State, trunk: Branch): ProjectEvent[] {
  const isLeftOver = (branch: Branch, holding: Holding): boolean =>
    branch.parent !== null &&
    !wasGrantedOn(branch, holding) &&
    !holds(branches.need(state, branch.parent), holding.role, holding.account);
  const settingsFrom = (branch: Branch): ProjectEvent[] => [
    ...newSettings(branch),
    ...childrenOf(state, branch).flatMap(settingsFrom),
  ];
  return [...roleLosses(state, trunk, isLeftOver, { lost: [], administrators: [] }), ...settingsFrom(trunk)];
}

const STEPS: readonly (readonly [to: RulesVersion, events: typeof toVersion2])[] = [[2, toVersion2]];

export function raiseRules({ state }: Context, command: CommandOf<'RaiseRules'>): Verdict {
  const raised = decideKeys(state, command);
  const trunk = branches.get(state, TRUNK);
  if (!raised.ok || trunk === undefined) return raised;
  const due = STEPS.filter(([to]) => to > rulesOf(state) && to <= command.rules);
  return { ok: true, events: [...raised.events, ...due.flatMap(([, events]) => events(state, trunk))] };
}
