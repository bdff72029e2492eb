// The change sets that must be integrated together with a change, and the tree that they would make.

import type { Hash } from '../hash.js';
import { leadsTo } from '../history/ancestry.js';
import { policyOn } from '../history/baseline.js';
import { changeSetOf, type Prepared } from '../history/change-set.js';
import { filesOf } from '../history/change-view.js';
import { dependenciesOf } from '../history/dependencies.js';
import { type Plan, planIntegration } from '../history/plan.js';
import { revisionId } from '../history/revision.js';
import { filesUnder, testAndConfigFiles, treeDifferences } from '../history/tree.js';
import type { BranchId } from '../ids.js';
import type { Context } from '../log/machine.js';
import { rulesOf } from '../log/rules-version.js';
import { type Change, changeSets, changes, knownChangeSets, revisions, tips } from '../model/tables.js';
import type { ChangeSet, MergeBlobs, Policy, Revision } from '../model/types.js';
import { isWithin } from '../paths.js';
import type { Refusal } from '../refusals.js';
import { type Draft, type State, scratchOn } from '../state/store.js';

export interface Member extends Prepared {
  readonly change: Change;
  /** Whether a later member resolves or undoes this one, in which case that member's review covers it. */
  readonly covered: boolean;
}

export interface Planned extends Plan {
  /** The requested change comes last. */
  readonly members: readonly Member[];
  /** A scratch draft that contains the resulting tree. */
  readonly draft: Draft;
  readonly refusals: readonly Refusal[];
}

const preparedOf = (state: State, change: Change): Prepared =>
  change.changeSet === null
    ? changeSetOf(state, change, filesOf(state, change))
    : { changeSet: changeSets.need(state, change.changeSet), local: [] };

/** The change sets that this one takes and fully descends from. Its reviewer has seen their whole effect. */
function answeredFor(state: State, { takes, revisions: own }: ChangeSet): Hash[] {
  if (takes.length === 0) return [];
  const parents = new Map(own.map(({ file, parents }) => [file, parents.filter((id) => revisions.get(state, id))]));
  const follows = (revision: Revision): boolean =>
    leadsTo(state, revisionId(revision), parents.get(revision.file) ?? []);
  return takes.filter((id) => changeSets.need(state, id).revisions.every(follows));
}

/** Depth first without recursion, since a backlog can be thousands of change sets deep. */
function membersOf(state: State, lead: Change, refusals: Refusal[]): Member[] {
  const ordered: (Prepared & { change: Change })[] = [];
  const seen = new Set<Hash>();
  const stack = [{ change: lead, ...preparedOf(state, lead), next: 0 }];
  for (let top = stack.at(-1); top !== undefined; top = stack.at(-1)) {
    const need = dependenciesOf(state, top.change.changeSet, top.changeSet)[top.next];
    top.next++;
    if (need === undefined) {
      ordered.push(top);
      stack.pop();
      continue;
    }
    const known = knownChangeSets.need(state, need);
    if (known.integrated || seen.has(need)) continue;
    seen.add(need);
    const change = changes.need(state, known.change);
    if (change.branch !== lead.branch) refusals.push({ code: 'waits-for', change: change.number });
    else stack.push({ change, ...preparedOf(state, change), next: 0 });
  }
  const taken = new Set(ordered.flatMap(({ changeSet }) => answeredFor(state, changeSet)));
  return ordered.map(({ change, changeSet, local }) => ({
    change,
    changeSet,
    local,
    covered: change.changeSet !== null && taken.has(change.changeSet),
  }));
}

/** Refuses each file that is based on a revision that never reached the baseline. */
function orphansIn(state: State, { changeSet, local }: Prepared): Refusal[] {
  const all = [...changeSet.revisions, ...local];
  const own = new Set(all.map(revisionId));
  return all
    .filter(({ depth }) => depth === undefined)
    .filter(({ parents }) => parents.some((parent) => !own.has(parent) && !revisions.get(state, parent)))
    .map(({ path }) => ({ code: 'out-of-date', path }));
}

export function planFor(state: State, lead: Change, merge: MergeBlobs): Planned {
  const refusals: Refusal[] = [];
  const members = membersOf(state, lead, refusals);
  const orphans = lead.changeSet === null ? orphansIn(state, members.at(-1) as Member) : [];
  const draft = scratchOn(state);
  const plan = planIntegration(draft, lead.branch, orphans.length > 0 ? [] : members, merge);
  const conflicts = plan.conflicts.map((conflict): Refusal => ({ code: 'conflict', conflict }));
  return { ...plan, members, draft, refusals: [...refusals, ...orphans, ...conflicts] };
}

/** The policy of the resulting tree, or null if the integration leaves the configuration alone. */
export function policyAfter({ state, oracle }: Context, branch: BranchId, draft: Draft, root: string): Policy | null {
  const present = policyOn(state, branch);
  const { configDirectory } = present;
  for (const { path, before, after } of treeDifferences(draft, tips.need(state, branch).root, root)) {
    const inDirectory = configDirectory !== null && isWithin(path, configDirectory);
    if (!inDirectory && before?.usage !== 'config' && after?.usage !== 'config') continue;
    return oracle.policy({
      configFiles: testAndConfigFiles(draft, root).filter(({ usage }) => usage === 'config'),
      filesUnder: (directory) => [...filesUnder(draft, root, directory)],
      present,
      rules: rulesOf(state),
    });
  }
  return null;
}
