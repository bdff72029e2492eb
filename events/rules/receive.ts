// The rule for recording a change set from another site.
import type { CommandOf } from '../commands/project.js';
import { derivedUuid } from '../derived-uuid.js';
import type { Hash } from '../hash.js';
import { nextChangeNumber } from '../history/numbers.js';
import { changeSetIdIn, isLocalFile, revisionIdIn } from '../history/revision.js';
import type { BranchId, ChangeId, FileId } from '../ids.js';
import type { Context } from '../log/machine.js';
import { refuse, unless } from '../log/machine.js';
import { rulesOf } from '../log/rules-version.js';
import { isTest } from '../model/digest.js';
import type { Branch } from '../model/tables.js';
import { branches, knownChangeSets, revisions } from '../model/tables.js';
import type { ChangeSet, Receipt } from '../model/types.js';
import { TRUNK } from '../model/types.js';
import type { ProjectEvent } from '../project-events.js';
import type { Refusal } from '../refusals.js';
import type { State } from '../state/store.js';
import type { Verdict } from './conditions.js';
import { reviewStateOn } from './conditions.js';
import { proposalFor } from './proposals.js';
import { receiptFault } from './receipts.js';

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
  const setOf = (named: Hash): ChangeSet | Refusal => (named === id ? changeSet : { code: 'bad-signature' });
  const fault = fresh.map((receipt) => receiptFault(state, receipt, setOf)).find(Boolean);
  if (fault) return refuse(fault);
  const added: ProjectEvent | false = fresh.length > 0 && { type: 'ReceiptsAdded', changeSet: id, receipts: fresh };
  if (known) return unless([], added);

  const branch = openBranchFor(state, changeSet.branch);
  if (branch === undefined) return refuse({ code: 'not-found', what: 'the branch' });
  const proposal = proposalFor(
    state,
    fresh.map(({ text }): Receipt => JSON.parse(text)),
  );
  const change = proposal?.id ?? derivedUuid<ChangeId>('received', id);
  const untested = !changeSet.revisions.some((revision) => isTest(revision) && revision.blob !== null);
  // The local reviewer sees the sender's exemptions, and approves them along with the change.
  const claimed = fresh[0] && (JSON.parse(fresh[0].text) as Receipt).exemptions;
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
      number: proposal?.branch === branch.id ? proposal.number : nextChangeNumber(state, branch),
      changeSet: id,
      exemptions,
      to: reviewStateOn(branch),
      ...(held && { held }),
    },
  );
}
