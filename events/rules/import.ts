// History from another system. It passes no gate, and is marked so for good.
import type { CommandOf } from '../commands/project.js';
import { treeFileOn } from '../history/advance.js';
import { headsOn } from '../history/baseline.js';
import { changeSetOf } from '../history/change-set.js';
import { planIntegration } from '../history/plan.js';
import { changeSetId, originOf } from '../history/revision.js';
import { fileAt } from '../history/tree.js';
import { present, unless } from '../log/machine.js';
import { changeNumbers, changes, knownChangeSets, tips } from '../model/tables.js';
import type { ChangeFile, TreeFile } from '../model/types.js';
import type { ProjectEvent } from '../project-events.js';
import type { Refusal } from '../refusals.js';
import { scratchOn } from '../state/store.js';
import { needsOpen, needsRole, type OnBranch, type Verdict } from './conditions.js';
import { unusedFileUuid } from './edit-files.js';
import { needsFreeSlot } from './integrate.js';
import { policyAfter } from './integration-list.js';
import { nextChangeNumber } from './numbers.js';

type Imported = CommandOf<'ImportChange'>['files'];

function filesFrom({ state, branch }: OnBranch, imported: Imported, refusals: Refusal[]): ChangeFile[] {
  const { root } = tips.need(state, branch.id);
  const movedAway = new Set(imported.map(({ from }) => from));
  const removed = new Set(imported.filter(({ blob }) => blob === null).map(({ path }) => path));
  const files = new Map<string, ChangeFile>();
  for (const { path, mode, blob, from, ...given } of imported) {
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
    files.set(file, {
      ...{ file, path, mode, blob, action: blob === null ? 'remove' : old ? 'modify' : 'create' },
      usage: given.usage ?? old?.usage ?? 'source',
      attributes: given.attributes ?? old?.attributes ?? [],
      origin: old ? originOf(old) : null,
      merged: old ? [] : (headsOn(state, branch.id, file)?.heads ?? []),
    });
  }
  return [...files.values()];
}

export function importChange(on: OnBranch, command: CommandOf<'ImportChange'>): Verdict {
  const { state, branch, id: change, oracle } = on;
  const tip = tips.need(state, branch.id);
  const { number = nextChangeNumber(state, branch), delta = tip.delta + 1, past } = command;
  const refusals = present<Refusal>(
    needsRole(on, 'administrator'),
    needsOpen(on),
    needsFreeSlot(on),
    changes.get(state, change) && { code: 'repeated-id' },
    changeNumbers.get(state, branch.id, number) !== undefined && { code: 'taken', what: `change number ${number}` },
    delta <= tip.delta && { code: 'taken', what: `delta ${delta}` },
  );
  const prepared = changeSetOf(state, { ...command, takes: [], child: null }, filesFrom(on, command.files, refusals));
  if (refusals.length > 0) return { ok: false, refusals };
  const draft = scratchOn(state);
  const { advances, root, tree, conflicts } = planIntegration(draft, branch.id, [prepared], oracle.merge);
  const id = changeSetId(prepared.changeSet);
  const twin = knownChangeSets.get(state, id);
  return unless<ProjectEvent>(
    [
      twin?.integrated && { code: 'taken', what: 'the change set' },
      ...conflicts.slice(0, 100).map((conflict): Refusal => ({ code: 'conflict', conflict })),
    ],
    twin && { type: 'ChangeRemoved', change: twin.change },
    { type: 'ChangeSetRecorded', change, id, ...prepared },
    { type: 'ChangeImported', change, branch: branch.id, number, changeSet: id, past },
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
  );
}
