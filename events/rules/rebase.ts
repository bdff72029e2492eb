// Merges a change's files onto its present base. Only a clean merge counts: anything else is left to its developer.
import { isOutOfDate } from '../gates/files.js';
import { type Base, baseOf, filesOf, placedOn } from '../history/change-view.js';
import { mergeStates } from '../history/fold.js';
import { originOf, stateOf } from '../history/revision.js';
import type { FileId } from '../ids.js';
import { type Change, changes, revisions } from '../model/tables.js';
import { isSubmission } from '../model/transitions.js';
import type { ChangeFile, Conflict, FileState, MergeBlobs, Origin, TreeFile } from '../model/types.js';
import { type State, scratchOn } from '../state/store.js';

type Properties = Pick<FileState, 'usage' | 'attributes'>;

/** An origin leaves out a file's usage and attributes. They are in its revision, or in the base that was submitted on. */
function propertiesFinder(state: State, change: Change): (entry: ChangeFile) => Properties | undefined {
  const merged = change.history.findLast((step) => isSubmission(step) || step.kind === 'restack');
  let then: Base | undefined;
  const submittedOn = (file: FileId): TreeFile | undefined => {
    if (merged === undefined) return undefined;
    const past = scratchOn(state.at(merged.record));
    then ??= baseOf(past, changes.need(past, change.id));
    return then.find(file);
  };
  return (entry) => {
    const old = submittedOn(entry.file);
    return isOutOfDate(entry, old) ? revisions.get(state, entry.origin?.heads[0])?.revision : old;
  };
}

function rebased(
  entry: ChangeFile & { readonly origin: Origin },
  current: TreeFile,
  properties: Properties,
  merge: MergeBlobs,
): ChangeFile | Conflict {
  const { file, path, origin } = entry;
  const moved = { ...entry, origin: originOf(current) };
  if (entry.action === 'transparent') return moved;
  if (entry.blob === null)
    return origin.blob === current.blob ? { ...moved, path: current.path } : { kind: 'remove-edit', path, file };
  const base = stateOf({ ...origin, usage: properties.usage, attributes: properties.attributes });
  const merged = mergeStates(base, stateOf(entry), stateOf(current), merge);
  return merged.ok ? { ...moved, ...merged.state } : { kind: merged.kind, path, file };
}

export interface Rebase {
  /** All of the change's files. */
  readonly files: readonly ChangeFile[];
  /** Those that were out of date. */
  readonly merged: readonly ChangeFile[];
  readonly conflicts: readonly Conflict[];
}

export function rebaseFiles(state: State, change: Change, merge: MergeBlobs): Rebase {
  const draft = scratchOn(state);
  const base = baseOf(draft, change);
  const propertiesOf = propertiesFinder(state, change);
  const merged: ChangeFile[] = [];
  const conflicts: Conflict[] = [];
  const files = filesOf(state, change).map((entry) => {
    const { file, path, origin } = entry;
    const current = base.find(file);
    if (!isOutOfDate(entry, current)) return entry;
    const result: ChangeFile | Conflict =
      origin === null || current === undefined
        ? { kind: origin === null ? 'text' : 'remove-edit', path, file }
        : rebased({ ...entry, origin }, current, propertiesOf(entry) ?? current, merge);
    if ('kind' in result) conflicts.push(result);
    else merged.push(result);
    return 'kind' in result ? entry : result;
  });
  return {
    files,
    merged,
    conflicts: conflicts.length > 0 ? conflicts : placedOn(draft, base, change, files).conflicts,
  };
}
