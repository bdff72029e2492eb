// The rows of branches, staff and settings.

import { EMPTY_ROOT } from '../history/tree.js';
import { EMPTY_TREE } from '../history/tree-hash.js';
import type { Occasion } from '../log/machine.js';
import { accountNames } from '../log/rows.js';
import {
  anyErased,
  type Branch,
  branches,
  changes,
  counters,
  deltaNames,
  deltas,
  erasures,
  importers,
  tips,
  trustedSites,
} from '../model/tables.js';
import { TRUNK, type Uuid } from '../model/types.js';
import type { AdministrationEvent, EventOf } from '../project-events.js';
import { announce } from '../replication/rows.js';
import type { Draft } from '../state/store.js';
import { closeChange } from './change-rows.js';

const NO_STAFF = { administrator: [], developer: [], reviewer: [], integrator: [], checker: [] };

function addBranch(draft: Draft, branch: Branch, { root, tree }: { root: string; tree: string }): void {
  branches.set(draft, [branch.id], branch);
  tips.set(draft, [branch.id], { root, tree, delta: 0, policy: null, integration: null });
  counters.set(draft, [branch.id], { open: 0, firstFree: 0, highest: 0 });
}

const editBranch = (draft: Draft, id: Uuid, edit: (branch: Branch) => Partial<Branch>): void => {
  const branch = branches.need(draft, id);
  branches.set(draft, [id], { ...branch, ...edit(branch) });
};

function openBranch(draft: Draft, { branch: id, parent, number, details, pinnedAt }: EventOf<'BranchOpened'>): void {
  const above = branches.need(draft, parent);
  const version = above.version === '' ? String(number) : `${above.version}.${number}`;
  const branch: Branch = { ...above, id, parent, version, change: id, children: [], details, pinnedAt, status: 'open' };
  addBranch(draft, branch, tips.need(pinnedAt === null ? draft : draft.at(pinnedAt), parent));
  editBranch(draft, parent, ({ children }) => ({ children: [...children, id] }));
}

function removeBranch(draft: Draft, id: Uuid): void {
  for (const child of branches.need(draft, id).children) removeBranch(draft, child);
  editBranch(draft, id, () => ({ status: 'removed' }));
}

function endBranch(draft: Draft, id: Uuid): void {
  editBranch(draft, id, () => ({ status: 'ended' }));
  // A peer ended it: the change that stands for it here has no more to do.
  const change = changes.need(draft, id);
  if (change.state !== 'completed' && !change.removed) closeChange(draft, { ...change, state: 'completed' });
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

export function evolveAdministration(draft: Draft, event: AdministrationEvent, { actor, n, time }: Occasion): void {
  switch (event.type) {
    case 'AccountIntroduced':
      return accountNames.set(draft, [event.account], event.name);
    case 'TrunkOpened': {
      const { settings, details } = event;
      const top = { id: TRUNK, parent: null, version: '', change: null, children: [], pinnedAt: null };
      return addBranch(
        draft,
        { ...top, staff: NO_STAFF, settings, details, status: 'open' },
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
      return editBranch(draft, event.branch, () => ({ settings: event.settings, details: event.details }));
    case 'RoleGranted':
    case 'RoleRevoked':
      return editBranch(draft, event.branch, ({ staff }) => {
        const others = staff[event.role].filter((account) => account !== event.account);
        return {
          staff: { ...staff, [event.role]: event.type === 'RoleGranted' ? [...others, event.account] : others },
        };
      });
    case 'DeltaNamed':
      announce(draft, n, { kind: 'name', branch: event.branch, label: event.label, tree: event.tree });
      return nameDelta(draft, event);
    case 'SiteTrusted':
    case 'SiteDistrusted':
      return trustedSites.set(draft, [event.site], event.type === 'SiteTrusted' || undefined);
    case 'BlobErased':
      announce(draft, n, { kind: 'erasure', blob: event.erased });
      anyErased.set(draft, [], true);
      return erasures.set(draft, [event.erased], { reason: event.reason, who: actor, record: n, time });
    case 'ImportBegun':
    case 'ImportEnded':
      return importers.set(draft, [actor], event.type === 'ImportBegun' || undefined);
  }
}
