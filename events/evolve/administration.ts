// Applies events about branches, staff and settings.

import { onceTrusted } from '../git/tables.js';
import type { Hash } from '../hash.js';
import { placePinned, stateAfter } from '../history/advance.js';
import { headsOn, parentStateOf } from '../history/baseline.js';
import { pinnedHeads, pinnedTips } from '../history/pinned.js';
import { EMPTY_ROOT } from '../history/tree.js';
import { EMPTY_TREE } from '../history/tree-hash.js';
import type { BranchId } from '../ids.js';
import { changeOfBranch } from '../ids.js';
import { SITE_ACTOR } from '../log/envelope.js';
import type { Occasion } from '../log/machine.js';
import { accountNames, accountProfiles } from '../log/rows.js';
import { rulesOf } from '../log/rules-version.js';
import { cameWithSelfReview } from '../model/defaults.js';
import { announce, lastRedeemed } from '../model/replication-tables.js';
import type { Branch } from '../model/tables.js';
import {
  anyErased,
  branches,
  changes,
  changesByUuid,
  counters,
  deltaNames,
  deltas,
  demotions,
  erasures,
  formerAccounts,
  importers,
  removedAccounts,
  tips,
  trustedSites,
} from '../model/tables.js';
import { isOpenState, TRUNK } from '../model/types.js';
import type { AdministrationEvent, EventOf } from '../project-events.js';
import type { Draft } from '../state/store.js';
import { closeChange } from './change-rows.js';

const NO_STAFF = { administrator: [], developer: [], reviewer: [], integrator: [], checker: [] };

function addBranch(draft: Draft, branch: Branch, { root, tree }: { root: string; tree: Hash }): void {
  branches.set(draft, [branch.id], branch);
  tips.set(draft, [branch.id], { root, tree, delta: 0, policy: null, integration: null });
  counters.set(draft, [branch.id], { open: 0, firstFree: 0, highest: 0 });
}

const editBranch = (draft: Draft, id: BranchId, edit: (branch: Branch) => Partial<Branch>): void => {
  const branch = branches.need(draft, id);
  branches.set(draft, [id], { ...branch, ...edit(branch) });
};

function keepPinnedTree(
  draft: Draft,
  { branch, parent }: EventOf<'BranchOpened'>,
  { advances, policy }: NonNullable<EventOf<'BranchOpened'>['pinnedTree']>,
): void {
  const { root, tree } = placePinned(draft, parent, advances);
  const tip = tips.need(draft, parent);
  pinnedTips.set(draft, [branch], { ...tip, root, tree, policy: policy ?? tip.policy, integration: null });
  for (const advance of advances) {
    const { file, heads } = advance;
    const old = headsOn(draft, parent, file);
    const kept = heads.length > 0 ? stateAfter(draft, advance) : old && { ...old, blob: null };
    if (kept) pinnedHeads.set(draft, [branch, file], { ...kept, heads, edit: (old?.edit ?? 0) + 1 });
  }
}

function openBranch(draft: Draft, event: EventOf<'BranchOpened'>): void {
  const { branch: id, parent, number, label = null, details, pinnedAt } = event;
  const above = branches.need(draft, parent);
  const below = (path: string, last: string | number): string => (path === '' ? String(last) : `${path}.${last}`);
  const names = { version: below(above.version, number), label, path: below(above.path, label ?? number) };
  const place = { id, parent, ...names, change: changeOfBranch(id), children: [], pinnedAt };
  const branch: Branch = { ...above, ...place, granted: NO_STAFF, details, status: 'open' };
  if (event.pinnedTree !== undefined) keepPinnedTree(draft, event, event.pinnedTree);
  addBranch(draft, branch, tips.need(parentStateOf(draft, branch), parent));
  editBranch(draft, parent, ({ children }) => ({ children: [...children, id] }));
}

function removeBranch(draft: Draft, id: BranchId): void {
  for (const child of branches.need(draft, id).children) removeBranch(draft, child);
  editBranch(draft, id, () => ({ status: 'removed' }));
}

function endBranch(draft: Draft, id: BranchId): void {
  editBranch(draft, id, () => ({ status: 'ended' }));
  // If a peer ended the branch, the local change that represents it is still open, so close it.
  const change = changes.need(draft, changeOfBranch(id));
  if (change.state !== 'completed' && !change.removed) closeChange(draft, { ...change, state: 'completed' });
  // So are other sites' proposals to end it.
  for (const rival of (changesByUuid.get(draft, id) ?? []).map((each) => changes.need(draft, each)))
    if (rival.source === 'proposed' && isOpenState(rival.state)) closeChange(draft, { ...rival, state: 'abandoned' });
}

function nameDelta(draft: Draft, { branch, delta, label }: EventOf<'DeltaNamed'>): void {
  for (const number of [deltaNames.get(draft, branch, label), delta]) {
    if (number === undefined) continue;
    const row = deltas.need(draft, branch, number);
    const names = row.names.filter((name) => name !== label);
    deltas.set(draft, [branch, number], { ...row, names: number === delta ? [...names, label] : names });
  }
  deltaNames.set(draft, [branch, label], delta);
}

/** A project that skips review has chosen self-review, because skipping review requires `developerMayReview`. */
function isProvisional({ settings, selfReview }: EventOf<'TrunkOpened' | 'SettingsChanged'>, was: boolean): boolean {
  const possible = settings.developerMayReview && settings.developEndAction !== 'goto_awaiting_integration';
  return possible && (selfReview === undefined ? was : selfReview === 'provisional');
}

function setRole(draft: Draft, event: EventOf<'RoleGranted' | 'RoleRevoked'>, { n, time }: Occasion): void {
  const { branch, role, account } = event;
  const isGrant = event.type === 'RoleGranted';
  const edited = (staff: Branch['staff'], held: boolean): Branch['staff'] => {
    const others = staff[role].filter((each) => each !== account);
    return { ...staff, [role]: held ? [...others, account] : others };
  };
  editBranch(draft, branch, ({ staff, granted }) => ({
    staff: edited(staff, isGrant),
    granted: edited(granted, isGrant && !event.inherited),
  }));
  if (isGrant) removedAccounts.set(draft, [account], undefined);
  else if (branch === TRUNK && role === 'administrator') demotions.set(draft, [account], { record: n, time });
}

export function evolveAdministration(draft: Draft, event: AdministrationEvent, occasion: Occasion): void {
  const { actor, n, time } = occasion;
  switch (event.type) {
    case 'AccountDescribed':
      return accountProfiles.set(draft, [event.account], event.profile);
    case 'AccountIntroduced':
      return accountNames.set(draft, [event.account], event.name);
    case 'AccountRemoved':
      return removedAccounts.set(draft, [event.account], true);
    case 'AdministratorAppointed':
      // The `RoleGranted` beside it has the effect.
      return;
    case 'AccountSucceeded':
      return formerAccounts.set(
        draft,
        [event.account],
        [...(formerAccounts.get(draft, event.account) ?? []), event.former],
      );
    case 'TrunkOpened': {
      const { settings, details } = event;
      const names = { version: '', label: null, path: '' };
      const top = { id: TRUNK, parent: null, ...names, change: null, children: [], pinnedAt: null };
      const selfReviewIsProvisional = isProvisional(event, rulesOf(draft) < 2 && cameWithSelfReview(settings));
      const isTeamProject = cameWithSelfReview(settings) || (settings.newTestRequired && !settings.reuseChangeNumbers);
      return addBranch(
        draft,
        {
          ...top,
          staff: NO_STAFF,
          granted: NO_STAFF,
          settings,
          selfReviewIsProvisional,
          isTeamProject,
          details,
          status: 'open',
        },
        { root: EMPTY_ROOT, tree: EMPTY_TREE },
      );
    }
    case 'BranchOpened': {
      openBranch(draft, event);
      const pinned = event.pinnedAt === null ? null : tips.need(draft, event.branch).tree;
      return announce(draft, n, { kind: 'branch', id: event.branch, number: event.number, pinned });
    }
    case 'BranchEnded':
      return endBranch(draft, event.branch);
    case 'BranchRemoved':
      return removeBranch(draft, event.branch);
    case 'SettingsChanged':
      counters.set(draft, [event.branch], { ...counters.need(draft, event.branch), firstFree: 0 });
      return editBranch(draft, event.branch, ({ selfReviewIsProvisional }) => ({
        settings: event.settings,
        details: event.details,
        selfReviewIsProvisional: isProvisional(event, selfReviewIsProvisional),
      }));
    case 'RoleGranted':
    case 'RoleRevoked':
      return setRole(draft, event, occasion);
    case 'DeltaNamed':
      announce(draft, n, { kind: 'name', branch: event.branch, label: event.label, tree: event.tree });
      return nameDelta(draft, event);
    case 'SiteTrusted':
      onceTrusted.set(draft, [event.site], true);
      return trustedSites.set(draft, [event.site], actor === SITE_ACTOR ? lastRedeemed.need(draft) : actor);
    case 'SiteDistrusted':
      return trustedSites.set(draft, [event.site], undefined);
    case 'BlobErased':
      announce(draft, n, { kind: 'erasure', blob: event.erased });
      anyErased.set(draft, [], true);
      return erasures.set(draft, [event.erased], { reason: event.reason, who: actor, record: n, time });
    case 'ImportBegun':
    case 'ImportEnded':
      return importers.set(draft, [actor], event.type === 'ImportBegun' || undefined);
  }
}
