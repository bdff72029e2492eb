// Applies events about change sets, revisions and baselines.
import type { Hash } from '../hash.js';
import type { FileAdvance, Placement } from '../history/advance.js';
import { placementOf, stateAfter, treeFileOn } from '../history/advance.js';
import { addRevision } from '../history/ancestry.js';
import { headsOn } from '../history/baseline.js';
import { recordDependencies } from '../history/dependencies.js';
import { coveredFiles, placeOn } from '../history/inherit.js';
import { revisionId, stateOf } from '../history/revision.js';
import { transparentHeads } from '../history/transparency.js';
import type { Directory } from '../history/tree.js';
import { acceptanceOf } from '../history/trust.js';
import type { AccountId, BranchId } from '../ids.js';
import type { Occasion } from '../log/machine.js';
import { accountNames } from '../log/rows.js';
import { rulesOf } from '../log/rules-version.js';
import { isMoved } from '../model/digest.js';
import { receiptsFor } from '../model/lookups.js';
import { announce, changeSetCount, deltaOfTree, writtenCount, writtenFiles } from '../model/replication-tables.js';
import * as rows from '../model/tables.js';
import type { Receipt, Role } from '../model/types.js';
import { TRUNK } from '../model/types.js';
import { parentsOf } from '../paths.js';
import type { EventOf, HistoryEvent } from '../project-events.js';
import type { Draft, State } from '../state/store.js';
import { homeOf } from '../team/names.js';
import { isInTeam, isSteward } from '../team/sites.js';
import { announceCommitsOf } from './git.js';
import { noteOrigin, originOf } from './homes.js';

type Basis = Pick<Receipt, 'review' | 'built'>;

function recordChangeSet(draft: Draft, event: EventOf<'ChangeSetRecorded'>, { n }: Occasion): void {
  const { change, id, changeSet, local } = event;
  rows.changeSets.set(draft, [id], changeSet);
  const known = rows.knownChangeSets.get(draft, id);
  if (known === undefined && rulesOf(draft) >= 2) recordDependencies(draft, id, changeSet);
  let sharesRevisions = false;
  for (const revision of changeSet.revisions) {
    const added = addRevision(draft, revision);
    if (rows.revisionWriters.get(draft, added) === undefined) rows.revisionWriters.set(draft, [added], id);
    else sharesRevisions = true;
  }
  if (!known?.integrated)
    rows.knownChangeSets.set(draft, [id], {
      change,
      integrated: false,
      receipts: known?.receipts ?? [],
      sharesRevisions,
    });
  for (const revision of local) addRevision(draft, revision);
  if (known === undefined) {
    announceCommitsOf(draft, change, n);
    announce(draft, n, { kind: 'change-set', id });
    changeSetCount.set(draft, [], (changeSetCount.get(draft) ?? 0) + 1);
  }
  const row = rows.changes.get(draft, change);
  if (row !== undefined) rows.changes.set(draft, [change], { ...row, changeSet: id });
}

/** The open branches that follow a branch, and so see its new files except where they have their own. */
const followersOf = (draft: Draft, branch: BranchId): BranchId[] =>
  rows.branches.need(draft, branch).children.filter((child) => {
    const { pinnedAt, status } = rows.branches.need(draft, child);
    return pinnedAt === null && status === 'open';
  });

/**
 * Moves files on a branch and on the branches that follow it, and returns the new tree. `before` is the state before
 * any file moved.
 */
export function moveFiles(draft: Draft, before: State, branch: BranchId, placements: readonly Placement[]): Directory {
  const { root, tree, conflicts, covered, uncovered, special } = placeOn(draft, branch, placements);
  rows.tips.set(draft, [branch], { ...rows.tips.need(draft, branch), root, tree });
  const hidden = [...covered, ...conflicts.map(({ file }) => file)];
  if (hidden.length > 0 || coveredFiles.get(draft, branch)?.length) coveredFiles.set(draft, [branch], hidden);
  for (const child of followersOf(draft, branch)) {
    const moves = [...placements.map(({ file }) => file), ...uncovered]
      .filter((file) => rows.ownHeads.get(draft, child, file) === undefined)
      .map(
        (file): Placement => ({
          file,
          from: treeFileOn(before, child, file)?.path,
          to: treeFileOn(draft, branch, file),
        }),
      );
    if (moves.length > 0) moveFiles(draft, before, child, moves);
  }
  return { root, tree, special };
}

export function setOwnHeads(draft: Draft, branch: BranchId, advance: Omit<FileAdvance, 'writer'>, edit: number): void {
  const { file, heads } = advance;
  if (branch !== TRUNK && rows.ownHeads.get(draft, branch, file) === undefined) {
    const count = writtenCount.get(draft, branch) ?? 0;
    writtenFiles.set(draft, [branch, count], file);
    writtenCount.set(draft, [branch], count + 1);
  }
  const own = heads.length === 0 ? undefined : Object.assign(stateOf(stateAfter(draft, advance)), { heads, edit });
  rows.ownHeads.set(draft, [branch, file], own);
  if (advance.transparent || (branch !== TRUNK && transparentHeads.get(draft, branch, file)))
    transparentHeads.set(draft, [branch, file], advance.transparent);
  if (edit === 1) rows.usedFileUuids.set(draft, [file], true);
}

function advanceBaseline(draft: Draft, event: EventOf<'BaselineAdvanced'>, { n, time }: Occasion): void {
  const { branch, delta, changes, advances, policy } = event;
  const tip = rows.tips.need(draft, branch);
  const placements = advances.map((advance) => placementOf(draft, branch, advance));
  for (const advance of advances)
    setOwnHeads(
      draft,
      branch,
      advance,
      (headsOn(draft, branch, advance.file)?.edit ?? 0) + (advance.unchanged ? 0 : 1),
    );
  const { root, tree } = moveFiles(draft, draft.at(n - 1), branch, placements);
  rows.tips.set(draft, [branch], { root, tree, delta, policy: policy ?? tip.policy, integration: null });
  if (deltaOfTree.get(draft, branch, tree) === undefined) deltaOfTree.set(draft, [branch, tree], delta);
  rows.deltas.set(draft, [branch, delta], {
    number: delta,
    changes,
    root,
    tree,
    rootBefore: tip.root,
    record: n,
    time,
    names: [],
  });
}

/** A change's change set is recorded before it is integrated, so its absence is a broken invariant. */
function changeSetOf({ id, changeSet }: rows.Change): Hash {
  if (changeSet === null) throw new Error(`the change ${id} has no change set`);
  return changeSet;
}

export function addReceipt(draft: Draft, change: rows.Change, { review, built }: Basis, { n, time }: Occasion): void {
  const changeSet = changeSetOf(change);
  const delta = rows.deltas.need(draft, change.branch, change.delta ?? 0);
  const named = (role: Role, accounts: readonly (AccountId | null)[]) =>
    accounts.flatMap((account) => accountNames.get(draft, account) ?? []).map((name) => ({ role, name }));
  const home = change.source === 'received' ? undefined : homeOf(draft, change);
  const waived = change.waiver !== null;
  const index = delta.changes.indexOf(change.id);
  // A receipt for accepting imported history adds no evidence, and sending it would double the cost of a first exchange.
  // A team's other sites need it only from the steward, or if an administrator let the history in.
  const silent =
    review === 'none' &&
    !built &&
    receiptsFor(draft, changeSet).some((each) => each.review === 'imported') &&
    !(isSteward(draft) || (isInTeam(draft) && acceptanceOf(draft, changeSet)));
  if (!silent) announce(draft, n, { kind: 'own-receipt', id: changeSet, index });
  rows.ownReceipts.set(draft, [n, index], {
    changeSet,
    tree: delta.tree,
    review,
    built,
    record: n,
    time,
    exemptions: { ...change.exemptions, baseline: change.exemptions.baseline || waived },
    people: [
      ...named('developer', change.developers),
      ...named('reviewer', change.reviewers),
      ...named('integrator', [change.integrator]),
    ],
    ...(home && { origin: originOf(home) }),
  });
}

export function markChangeSetIntegrated(draft: Draft, id: Hash): void {
  const known = rows.knownChangeSets.need(draft, id);
  rows.knownChangeSets.set(draft, [id], { ...known, integrated: true });
  if (!known.sharesRevisions) return;
  for (const revision of rows.changeSets.need(draft, id).revisions) {
    // Later work must not depend on an unintegrated change set that happens to hold the same revision.
    const name = revisionId(revision);
    const writer = rows.revisionWriters.need(draft, name);
    if (writer !== id && !rows.knownChangeSets.need(draft, writer).integrated)
      rows.revisionWriters.set(draft, [name], id);
  }
}

export function markIntegrated(draft: Draft, change: rows.Change, basis: Basis, occasion: Occasion): void {
  const id = changeSetOf(change);
  markChangeSetIntegrated(draft, id);
  for (const file of rows.changeFiles.get(draft, change.id) ?? []) {
    if (file.origin === null || (file.blob !== null && !isMoved(file))) continue;
    const { path } = file.origin;
    for (const freed of [path, ...parentsOf(path).map((parent) => `${parent}/`)])
      rows.freedPaths.set(draft, [change.branch, freed], id);
  }
  addReceipt(draft, change, basis, occasion);
}

export function evolveHistory(draft: Draft, event: HistoryEvent, occasion: Occasion): void {
  if (event.type === 'ChangeSetRecorded') recordChangeSet(draft, event, occasion);
  else if (event.type === 'BaselineAdvanced') advanceBaseline(draft, event, occasion);
  else {
    const known = rows.knownChangeSets.need(draft, event.changeSet);
    const from = known.receipts.length;
    noteOrigin(draft, known.change, event.receipts);
    announce(draft, occasion.n, { kind: 'receipts', id: event.changeSet, from, to: from + event.receipts.length });
    rows.knownChangeSets.set(draft, [event.changeSet], { ...known, receipts: [...known.receipts, ...event.receipts] });
  }
}
