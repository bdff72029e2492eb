// The rules for receiving change sets from other sites, and for which gates a trusted site's evidence satisfies.
import type { CommandOf } from '../commands/project.js';
import { derivedUuid } from '../derived-uuid.js';
import { gapsOf } from '../gates/gates.js';
import { checksInput } from '../gates/inputs.js';
import type { Hash } from '../hash.js';
import { nextChangeNumber } from '../history/numbers.js';
import { changeSetIdIn, isLocalFile, revisionIdIn } from '../history/revision.js';
import type { BranchId, ChangeId, FileId } from '../ids.js';
import type { Context } from '../log/machine.js';
import { refuse, unless } from '../log/machine.js';
import { rulesOf } from '../log/rules-version.js';
import { isTest } from '../model/digest.js';
import { receiptsFor } from '../model/lookups.js';
import type { Branch } from '../model/tables.js';
import { branches, knownChangeSets, revisions, tips } from '../model/tables.js';
import { isRejection } from '../model/transitions.js';
import type { ChangeSet, Receipt } from '../model/types.js';
import { TRUNK } from '../model/types.js';
import type { ProjectEvent } from '../project-events.js';
import type { Refusal } from '../refusals.js';
import type { State } from '../state/store.js';
import type { OnChange, Verdict } from './conditions.js';
import { digestOf, needsOpen, needsState, reviewStateOn } from './conditions.js';
import { completion, needsFreeSlot, orderGaps } from './integrate.js';
import { planFor } from './integration-list.js';
import { openReceiptIn, trustedAmong, vouchesForReview } from './receipts.js';

/** A change set for an ended branch goes to the nearest ancestor that is still open. */
function openBranchFor(state: State, id: BranchId): Branch | undefined {
  const branch = branches.get(state, id);
  return branch === undefined || branch.status === 'open' || branch.parent === null
    ? branch
    : openBranchFor(state, branch.parent);
}

function revisionFaults(state: State, changeSet: ChangeSet): Refusal[] {
  const faults: Refusal[] = [];
  const earlier = new Map<Hash, FileId>();
  const absent = new Set<Hash>();
  for (const revision of changeSet.revisions) {
    for (const parent of revision.parents) {
      const file = earlier.get(parent) ?? revisions.get(state, parent)?.revision.file;
      if (file === undefined && revision.depth !== undefined) absent.add(parent);
      else if (file !== revision.file) faults.push({ code: 'missing-dependency', needs: parent });
    }
    if (isLocalFile(revision)) faults.push({ code: 'bad-file', path: revision.path, fault: 'is local to its site' });
    const id = revisionIdIn(state, revision);
    // Reviewers are shown a file's last revision, so that one must not be the parent of an earlier one.
    if (absent.has(id)) faults.push({ code: 'missing-dependency', needs: id });
    earlier.set(id, revision.file);
  }
  return faults;
}

/** Whether the site has all that the change set must have before it, by whatever route its parent revisions came. */
export const hasHistoryFor = (state: State, changeSet: ChangeSet): boolean =>
  faultsIn(state, changeSet).every(({ code }) => code !== 'missing-dependency');

function faultsIn(state: State, changeSet: ChangeSet): Refusal[] {
  const ofRevisions = revisionFaults(state, changeSet);
  const hasParents = rulesOf(state) >= 2 && ofRevisions.every(({ code }) => code !== 'missing-dependency');
  const faults = changeSet.needs
    .filter((id) => !knownChangeSets.get(state, id))
    .filter((id) => !hasParents || changeSet.takes.includes(id))
    .map((needs): Refusal => ({ code: 'missing-dependency', needs }))
    .concat(ofRevisions);
  if (changeSet.takes.some((id) => !changeSet.needs.includes(id)))
    faults.push({ code: 'malformed', detail: 'it takes what it does not need' });
  if (changeSet.branch === TRUNK && changeSet.transparent.length > 0)
    faults.push({ code: 'malformed', detail: 'a file of the trunk cannot be made transparent' });
  const ended = changeSet.endsBranch === null ? null : branches.get(state, changeSet.endsBranch);
  if (ended !== null && ended?.parent !== changeSet.branch)
    faults.push({ code: 'not-found', what: 'the branch that it ends' });
  return faults;
}

export function receiveChangeSet(
  { state }: Context,
  { changeSet, receipts, held }: CommandOf<'ReceiveChangeSet'>,
): Verdict {
  const id = changeSetIdIn(state, changeSet);
  const known = knownChangeSets.get(state, id);
  const fresh = receipts.filter(
    ({ text }, index) => ![...(known?.receipts ?? []), ...receipts.slice(0, index)].some((old) => old.text === text),
  );
  const opened = fresh.map((receipt) => openReceiptIn(state, receipt));
  if (opened.some((receipt) => receipt?.changeSet !== id)) return refuse({ code: 'bad-signature' });
  const added: ProjectEvent | false = fresh.length > 0 && { type: 'ReceiptsAdded', changeSet: id, receipts: fresh };
  if (known) return unless([], added);

  const branch = openBranchFor(state, changeSet.branch);
  if (branch === undefined) return refuse({ code: 'not-found', what: 'the branch' });
  const change = derivedUuid<ChangeId>('received', id);
  const untested = !changeSet.revisions.some((revision) => isTest(revision) && revision.blob !== null);
  // The local reviewer sees the sender's exemptions, and approves them along with the change.
  const claimed = (opened[0] as Receipt | undefined)?.exemptions;
  const test = untested || claimed?.test === true;
  const exemptions = {
    test,
    baseline: test || claimed?.baseline === true,
    regression: branch.settings.defaultRegressionExemption,
  };
  return unless<ProjectEvent>(
    faultsIn(state, changeSet).slice(0, 100),
    { type: 'ChangeSetRecorded', change, id, changeSet, local: [] },
    added,
    {
      type: 'ChangeReceived',
      change,
      branch: branch.id,
      number: nextChangeNumber(state, branch),
      changeSet: id,
      exemptions,
      to: reviewStateOn(branch),
      ...(held && { held }),
    },
  );
}

export function acceptTrusted(on: OnChange): Verdict {
  const { state, change } = on;
  const receipt = trustedAmong(state, receiptsFor(state, change.changeSet)).find(vouchesForReview);
  // A change that was rejected here needs a review here.
  const rejected = change.history.some(isRejection);
  if (receipt === undefined || rejected) return refuse({ code: 'untrusted' });
  return unless<ProjectEvent>([needsState(on, 'awaiting_review', 'being_reviewed')], {
    type: 'ReviewAccepted',
    change: change.id,
    digest: digestOf(state, change),
    site: receipt.site,
  });
}

/** Integrates without a build or tests, because a trusted site built and tested exactly the tree that results. */
export function integrateTrusted(on: OnChange): Verdict {
  const { state, change, oracle } = on;
  const barred = needsState(on, 'awaiting_integration') || needsOpen(on) || needsFreeSlot(on);
  if (barred) return refuse(barred);
  const planned = planFor(state, change, oracle.merge);
  const blocked = [...orderGaps(state, change, planned), ...planned.refusals];
  if (blocked.length > 0) return { ok: false, refusals: blocked };
  const trusted = (changeSet: Hash | null) => trustedAmong(state, receiptsFor(state, changeSet));
  const imported = planned.members.every((member) =>
    trusted(member.change.changeSet).some(({ review }) => review === 'imported'),
  );
  // If both sites made the same edits, the baseline does not change, so there is nothing new to build.
  const same = planned.tree === tips.need(state, change.branch).tree;
  const proven = trusted(change.changeSet).some(({ built, tree }) => built && (same || tree === planned.tree));
  if (!imported && !proven) return refuse({ code: trusted(change.changeSet).length > 0 ? 'other-tree' : 'untrusted' });
  const unchecked = imported ? [] : gapsOf({ checks: checksInput(state, change, 'integrate_pass', planned.tree) });
  if (unchecked.length > 0) return { ok: false, refusals: unchecked };
  return { ok: true, events: completion(on, planned, () => ({ review: 'none', built: false })) };
}
