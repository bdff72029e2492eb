// The rules for importing history from another system. It bypasses the gates, and stays marked as imported.
import type { CommandOf } from '../commands/project.js';
import { treeFileOn } from '../history/advance.js';
import { headsOn, parentStateOf } from '../history/baseline.js';
import { changeSetOf } from '../history/change-set.js';
import { isNumberTaken, nextChangeNumber } from '../history/numbers.js';
import { planIntegration } from '../history/plan.js';
import { changeSetIdIn, originOf, sortedSet, stateOf } from '../history/revision.js';
import { fileAt } from '../history/tree.js';
import type { BranchId, FileId } from '../ids.js';
import { changeMadeBy, changeOfBranch } from '../ids.js';
import { present, unless } from '../log/machine.js';
import { accountNames } from '../log/rows.js';
import { changeDigest, sortedFiles } from '../model/digest.js';
import { branches, changeNumbers, changes, counters, knownChangeSets, ownHeads, tips } from '../model/tables.js';
import type { ChangeFile, TreeFile } from '../model/types.js';
import type { ProjectEvent } from '../project-events.js';
import type { Refusal } from '../refusals.js';
import { scratchOn } from '../state/store.js';
import type { OnBranch, OnChange, Verdict } from './conditions.js';
import { needsOpen, needsRole, needsState, reviewStateOn } from './conditions.js';
import { fileEdits, lineageFaultOf, unusedFileUuid } from './edit-files.js';
import { needsFreeSlot } from './integrate.js';
import { policyAfter } from './integration-list.js';

function filesFrom(
  { state, branch }: OnBranch,
  { files: imported, ends }: CommandOf<'ImportChange'>,
  refusals: Refusal[],
): ChangeFile[] {
  const { root } = tips.need(state, branch.id);
  const movedAway = new Set(imported.map(({ from }) => from));
  const removed = new Set(imported.filter(({ blob }) => blob === null).map(({ path }) => path));
  const files = new Map<FileId, ChangeFile>();
  for (const given of imported) {
    const { path, mode, blob, from, sent } = given;
    const keepsPath = blob === null || !removed.has(path);
    let old: TreeFile | undefined;
    if (from !== undefined) old = fileAt(state, root, from);
    else if (keepsPath && !movedAway.has(path)) old = fileAt(state, root, path);
    if (old === undefined && (blob === null || from !== undefined)) {
      refusals.push({ code: 'bad-file', path: from ?? path, fault: 'is not in the baseline' });
      continue;
    }
    const usable = given.file !== undefined && !treeFileOn(state, branch.id, given.file) && !files.has(given.file);
    const file = old?.file ?? (usable ? given.file : undefined) ?? unusedFileUuid(state, { path, blob });
    if (files.has(file)) refusals.push({ code: 'bad-file', path, fault: 'is named twice' });
    const merged = [
      old ? undefined : headsOn(state, branch.id, file),
      given.withParent && branch.parent !== null
        ? headsOn(parentStateOf(state, branch), branch.parent, file)
        : undefined,
      ends === undefined ? undefined : ownHeads.get(state, ends, file),
    ];
    const entry: ChangeFile = {
      file,
      path,
      mode,
      blob,
      action: blob === null ? 'remove' : old ? 'modify' : 'create',
      usage: given.usage ?? old?.usage ?? 'source',
      attributes: given.attributes ?? old?.attributes ?? [],
      origin: old ? originOf(old) : null,
      merged: merged.some(Boolean) ? merged.flatMap((each) => each?.heads ?? []) : [],
      ...(sent && { sent }),
    };
    const fault = sent && lineageFaultOf(state, entry);
    if (fault !== undefined) refusals.push({ code: 'bad-file', path, fault });
    files.set(file, entry);
  }
  return [...files.values()];
}

function madeTransparent({ state, branch }: OnBranch, ids: readonly FileId[], written: readonly ChangeFile[]) {
  return sortedSet(ids).flatMap((file): ChangeFile[] => {
    const own = ownHeads.get(state, branch.id, file);
    if (own === undefined || written.some((each) => each.file === file)) return [];
    return [{ file, ...stateOf(own), action: 'transparent', origin: null, merged: own.heads }];
  });
}

/** The change that ends a branch must have the branch's number, and the branch must have no open changes. */
function endingFaults({ state, branch }: OnBranch, ends: BranchId, number: number): (Refusal | false)[] {
  const child = branches.get(state, ends);
  if (child?.status !== 'open' || changeNumbers.get(state, branch.id, number) !== changeOfBranch(ends))
    return [{ code: 'not-found', what: 'the branch to end' }];
  const { open } = counters.need(state, ends);
  return [open > 0 && { code: 'branch-busy', open }];
}

export function importChange(on: OnBranch, command: CommandOf<'ImportChange'>): Verdict {
  const { state, branch, oracle } = on;
  const { ends, exemptions, architectures, localOnly, delivery, transparent = [] } = command;
  const change = ends === undefined ? changeMadeBy(on.id) : changeOfBranch(ends);
  const tip = tips.need(state, branch.id);
  const { number = nextChangeNumber(state, branch), delta = tip.delta + 1, past } = command;
  const refusals = present<Refusal>(
    needsRole(on, 'administrator'),
    needsOpen(on),
    needsFreeSlot(on),
    changes.get(state, changeMadeBy(on.id)) && { code: 'repeated-id' },
    ends === undefined && isNumberTaken(state, branch, number) && { code: 'taken', what: `change number ${number}` },
    ...(ends === undefined ? [] : endingFaults(on, ends, number)),
    transparent.length > 0 && branch.parent === null && { code: 'not-found', what: 'a parent to show through' },
    delta <= tip.delta && { code: 'taken', what: `delta ${delta}` },
  );
  const { uuid, brief, description, attributes, author, cause } = command;
  const subject = {
    uuid,
    branch: branch.id,
    brief,
    description,
    attributes,
    author,
    cause,
    takes: [],
    child: ends ?? null,
  };
  const files = filesFrom(on, command, refusals);
  const prepared = changeSetOf(state, subject, [...files, ...madeTransparent(on, transparent, files)]);
  Object.assign(prepared.changeSet, { transparent: sortedSet([...transparent, ...prepared.changeSet.transparent]) });
  if (refusals.length > 0) return { ok: false, refusals };
  const draft = scratchOn(state);
  const { advances, root, tree, conflicts } = planIntegration(draft, branch.id, [prepared], oracle.merge);
  const id = changeSetIdIn(state, prepared.changeSet);
  const twin = knownChangeSets.get(state, id);
  return unless<ProjectEvent>(
    [
      twin?.integrated && { code: 'taken', what: 'the change set' },
      ...conflicts.slice(0, 100).map((conflict): Refusal => ({ code: 'conflict', conflict })),
    ],
    twin && { type: 'ChangeRemoved', change: twin.change },
    { type: 'ChangeSetRecorded', change, id, changeSet: prepared.changeSet, local: prepared.local },
    {
      type: 'ChangeImported',
      change,
      branch: branch.id,
      number,
      changeSet: id,
      past,
      exemptions,
      architectures,
      localOnly,
    },
    delivery && { type: 'ChangeDelivered', change, delivery, after: null, isNext: false },
    {
      type: 'BaselineAdvanced',
      branch: branch.id,
      delta,
      changes: [change],
      advances,
      tree,
      policy: policyAfter(on, branch.id, draft, root),
    },
    { type: 'IntegrationPassed', change, delta, review: 'imported', built: false },
    ends !== undefined && { type: 'BranchEnded', branch: ends },
  );
}

/** The old system's history may replace the development gates, but never a review, which applies to exact content. */
export function resumeChange(
  on: OnChange,
  { change, developer, directory, put, developed }: CommandOf<'ResumeChange'>,
): Verdict {
  const { after, events, refusals } = fileEdits(on, { change, put, drop: [] });
  const faults = present<Refusal>(
    needsRole(on, 'administrator'),
    needsOpen(on),
    needsState(on, 'awaiting_development'),
    !on.change.history.every(({ name }) => name !== undefined) && {
      code: 'not-found',
      what: "the change's past in another system",
    },
    !accountNames.get(on.state, developer) && { code: 'not-found', what: 'the account' },
  ).concat(refusals);
  if (faults.length > 0) return { ok: false, refusals: faults };
  const skipsReview = on.branch.settings.developEndAction === 'goto_awaiting_integration';
  const to = !developed ? 'being_developed' : skipsReview ? 'awaiting_integration' : reviewStateOn(on.branch);
  const digest = changeDigest(on.change, sortedFiles(after));
  return { ok: true, events: [...events, { type: 'ChangeResumed', change, developer, directory, to, digest }] };
}
