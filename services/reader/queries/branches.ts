// Queries about branches and their deltas.

import { z } from 'zod';
import { branchId, list, number } from '../../../events/commands/parts.js';
import { parentStateOf, policyOn } from '../../../events/history/baseline.js';
import type { AccountId, BranchId, ChangeId } from '../../../events/ids.js';
import { byRole } from '../../../events/model/defaults.js';
import { type Branch, branches, changes, type Delta, deltaNames, deltas, tips } from '../../../events/model/tables.js';
import { ROLES, TRUNK } from '../../../events/model/types.js';
import type { State } from '../../../events/state/store.js';
import { accountsOfPerson } from '../../../events/team/people.js';
import type { BranchView, DeltaView, Details } from '../../../protocols/api/views.js';
import { readJson } from '../blobs.js';
import { pageFields, summaryOf, timeOf } from './changes.js';
import { erasuresOf } from './erasures.js';
import { importedTimeOf } from './provenance.js';
import { found, fullNameOf, nameOf, pageOf, type Queries, type Reader } from './reader.js';

function ancestorsOf(state: State, branch: Branch): BranchView['ancestors'] {
  if (branch.parent === null) return [];
  const seen = parentStateOf(state, branch);
  const parent = branches.need(seen, branch.parent);
  return [
    { id: parent.id, version: parent.version, path: parent.path, root: tips.need(seen, parent.id).root },
    ...ancestorsOf(seen, parent),
  ];
}

/** Whether a branch's attributes are still the ones that it copied from its parent when it was created. */
function hasInheritedDetails(state: State, { id, change, details }: Branch): boolean {
  const opened = change === null ? undefined : changes.need(state, change).history[0]?.record;
  return opened !== undefined && branches.get(state.at(opened), id)?.details === details;
}

/** `public_read` is not inherited: each branch must be made public explicitly. */
export async function detailsOf({ state, blobs }: Reader, branch: Branch): Promise<Details> {
  const stored = await readJson(blobs, branch.details);
  const details = (typeof stored === 'object' && stored !== null ? stored : {}) as Details;
  const { public_read, ...rest } = details;
  return public_read && hasInheritedDetails(state, branch) ? rest : details;
}

/** Whether `detailsOf` drops an inherited `public_read` from this branch. */
export async function withholdsPublicRead(
  { state, blobs }: Pick<Reader, 'state' | 'blobs'>,
  branch: Branch,
): Promise<boolean> {
  const stored = (await readJson(blobs, branch.details)) as Details | null | undefined;
  return Boolean(stored?.public_read) && hasInheritedDetails(state, branch);
}

async function staffOf(reader: Reader, branch: Branch): Promise<Pick<BranchView, 'staff' | 'staffIds'>> {
  const staff = byRole((): string[] => []);
  const staffIds = byRole((): AccountId[] => []);
  for (const role of ROLES) {
    const people = await Promise.all(branch.staff[role].map(async (id) => ({ id, name: await nameOf(reader, id) })));
    people.sort((left, right) => Number(left.name > right.name) - Number(left.name < right.name));
    const accounts = people.map(({ id }) => accountsOfPerson(reader.state, id));
    const distinct = people.filter(({ id }, index) => accounts.findIndex((each) => each.includes(id)) === index);
    staff[role] = distinct.map(({ name }) => name);
    staffIds[role] = [...new Set([...distinct.map(({ id }) => id), ...accounts.flat()])];
  }
  return { staff, staffIds };
}

export async function branchView(reader: Reader, branch: Branch): Promise<BranchView> {
  const { state } = reader;
  const { id, version, label, path, status, settings } = branch;
  const { root, tree, delta, integration } = tips.need(state, id);
  return {
    id,
    version,
    label,
    path,
    status,
    settings,
    root,
    tree,
    delta,
    ancestors: ancestorsOf(state, branch),
    pinned: branch.pinnedAt !== null,
    pinnedAt: branch.pinnedAt,
    ...(await staffOf(reader, branch)),
    selfReview: branch.selfReviewIsProvisional ? 'provisional' : 'chosen',
    details: await detailsOf(reader, branch),
    policy: policyOn(state, id),
    integrating: integration && { id: integration.lead, number: changes.need(state, integration.lead).number },
    erasures: (await erasuresOf(reader)).length,
  };
}

/** Lists a branch and its descendants, parents first, skipping removed branches. */
export function allBranches(state: State, top: BranchId = TRUNK): Branch[] {
  const branch = branches.get(state, top);
  if (branch === undefined || branch.status === 'removed') return [];
  return [branch, ...branch.children.flatMap((child) => allBranches(state, child))];
}

const timeOfDelta = (state: State, delta: Delta): number => {
  const lead = changes.need(state, delta.changes.at(-1) as ChangeId);
  return lead.source === 'imported' ? timeOf(lead) : (importedTimeOf(state, lead) ?? delta.time);
};

export async function deltaView(reader: Reader, delta: Delta): Promise<DeltaView> {
  const list = await Promise.all(delta.changes.map((id) => summaryOf(reader, changes.need(reader.state, id))));
  return { ...delta, time: timeOfDelta(reader.state, delta), changes: list };
}

async function lastDeltaAt(reader: Reader, branch: BranchId, time: number): Promise<Delta | undefined> {
  for await (const [, delta] of reader.rows<Delta>({ prefix: deltas.prefix(branch), reverse: true })) {
    if (timeOfDelta(reader.state, delta) <= time) return delta;
  }
  return undefined;
}

export const branchQueries: Queries<'accountNames' | 'branch' | 'branches' | 'delta' | 'deltas' | 'position'> = {
  position: { args: z.strictObject({}), run: ({ position }) => position },
  accountNames: {
    args: z.object({ accounts: list(z.string().brand<'AccountId'>()), full: z.boolean().optional() }),
    run: (reader, { accounts, full }) => Promise.all(accounts.map((id) => (full ? fullNameOf : nameOf)(reader, id))),
  },
  branch: {
    args: z.object({ branch: branchId }),
    run: (reader, { branch }) => branchView(reader, found(branches.get(reader.state, branch), 'branch')),
  },
  branches: {
    args: z.strictObject({}),
    run: (reader) => Promise.all(allBranches(reader.state).map((branch) => branchView(reader, branch))),
  },
  delta: {
    args: z.object({
      branch: branchId,
      number: number.optional(),
      name: z.string().optional(),
      time: z.number().optional(),
    }),
    async run(reader, { branch, number, name, time }) {
      const { state } = reader;
      const wanted =
        name === undefined ? (number ?? tips.get(state, branch)?.delta) : deltaNames.get(state, branch, name);
      const delta =
        time === undefined ? deltas.get(state, branch, wanted ?? 0) : await lastDeltaAt(reader, branch, time);
      return delta === undefined ? null : deltaView(reader, delta);
    },
  },
  deltas: {
    args: z.object({ branch: branchId, ...pageFields }),
    run: async (reader, { branch, ...page }) =>
      Promise.all((await pageOf<Delta>(reader, deltas.prefix(branch), page)).map((delta) => deltaView(reader, delta))),
  },
};
