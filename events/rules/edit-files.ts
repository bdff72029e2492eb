// The rules for adding files to a change and withdrawing them, with one event for each file.
import type { CommandOf, FileEdit } from '../commands/project.js';
import { derivedUuid } from '../derived-uuid.js';
import type { Hash } from '../hash.js';
import { EMPTY_BLOB } from '../hash.js';
import { isBeyondBoundary } from '../history/ancestry.js';
import { headsOn } from '../history/baseline.js';
import { sortedSet } from '../history/revision.js';
import type { ChangeId, FileId } from '../ids.js';
import { refuse } from '../log/machine.js';
import { isMoved, isTest, isWritten } from '../model/digest.js';
import { changeFiles, revisions, usedFileUuids } from '../model/tables.js';
import type { ChangeFile, Exemptions, Origin } from '../model/types.js';
import { parentsOf } from '../paths.js';
import type { FileEvent, ProjectEvent } from '../project-events.js';
import type { Refusal } from '../refusals.js';
import type { State } from '../state/store.js';
import type { OnBranch, OnChange, Verdict } from './conditions.js';
import { needsDevelopment } from './conditions.js';
import { exemptionsFor } from './describe.js';

const EVENT_TYPES = {
  create: 'FileCreated',
  modify: 'FileModified',
  remove: 'FileRemoved',
  insulate: 'FileInsulated',
  transparent: 'FileMadeTransparent',
} as const;

export const fileEvent = (change: ChangeId, file: ChangeFile): FileEvent => ({
  type: file.action === 'modify' && isMoved(file) ? 'FileMoved' : EVENT_TYPES[file.action],
  change,
  ...file,
});

export const withdrawal = (change: ChangeId, { file, path }: ChangeFile): FileEvent => ({
  type: 'FileWithdrawn',
  change,
  file,
  path,
});

/** Derives the UUID from the path and contents, so that two sites that add the same file independently agree on it. */
export function unusedFileUuid(state: State, { path, blob }: Pick<FileEdit, 'path' | 'blob'>): FileId {
  for (let attempt = 0; ; attempt++) {
    const file = derivedUuid<FileId>('file', path, blob ?? '', attempt);
    if (!usedFileUuids.get(state, file)) return file;
  }
}

function completed({ state, branch }: OnBranch, edit: FileEdit): ChangeFile {
  const file = edit.file ?? unusedFileUuid(state, edit);
  const { action, path, mode, usage, attributes, blob, sent, conflicts = [] } = edit;
  const gone = action === 'create' ? headsOn(state, branch.id, file) : undefined;
  // A file that is created again descends from its removal, so the two do not conflict.
  const merged = sortedSet([...(edit.merged ?? []), ...(gone?.blob === null ? gone.heads : [])]);
  return {
    file,
    action,
    path,
    mode,
    usage,
    attributes,
    blob,
    origin: edit.origin as Origin | null,
    ...(merged.length > 0 ? { merged } : {}),
    ...(sent === undefined ? {} : { sent }),
    ...(conflicts.length > 0 ? { conflicts } : {}),
  };
}

/** The revisions that a file names must be its own, and known unless they lie beyond a shallow revision. */
export function lineageFaultOf(state: State, { file, merged = [], sent }: ChangeFile): string | undefined {
  if (sent !== undefined && sent.file !== file) return 'was sent as another file';
  const parents = sent?.parents.filter((parent) => !isBeyondBoundary(state, sent, parent)) ?? [];
  const ofThisFile = (id: Hash): boolean => revisions.get(state, id)?.revision.file === file;
  return [...merged, ...parents].every(ofThisFile) ? undefined : 'names a revision that is not its own';
}

function faultOf(state: State, entry: ChangeFile): string | undefined {
  const { action, blob, origin, merged = [], usage } = entry;
  if (action !== 'transparent' && (action === 'remove') !== (blob === null)) return 'has contents only if it stays';
  if (action === 'create' && origin !== null) return 'is new, so it has no origin';
  if (action !== 'create' && origin === null && merged.length === 0) return 'is not in the baseline';
  if (usage === 'build' && blob !== null && blob !== EMPTY_BLOB) return 'is made by the build, so it has no contents';
  return lineageFaultOf(state, entry);
}

function clashesAmong(files: readonly ChangeFile[]): Refusal[] {
  const live = new Set<string>();
  const clashes: Refusal[] = [];
  for (const { path, blob } of files) {
    if (blob === null) continue;
    if (live.has(path)) clashes.push({ code: 'bad-file', path, fault: 'is in the change already' });
    live.add(path);
  }
  for (const path of live) {
    const file = parentsOf(path).find((parent) => live.has(parent));
    if (file !== undefined) clashes.push({ code: 'bad-file', path, fault: `is below "${file}", which is a file` });
  }
  return clashes;
}

export const hasWrittenTest = (files: readonly Pick<ChangeFile, 'usage' | 'action'>[]): boolean =>
  files.some((file) => isTest(file) && isWritten(file));

/** What is left of a change's exemptions once it has a test. */
export function exemptionsWithTest(on: OnBranch, exemptions: Exemptions): Exemptions {
  const settings = { ...on.branch.settings, defaultTestExemption: false };
  const { baseline } = exemptionsFor({ ...on, branch: { ...on.branch, settings } }, 'internal_bug');
  return { ...exemptions, test: false, baseline };
}

/** Adding a change's first test cancels its test exemptions, and withdrawing its last test restores them. */
function exemptionEvents(on: OnChange, before: readonly ChangeFile[], after: readonly ChangeFile[]): ProjectEvent[] {
  const { id: change, exemptions, suspended } = on.change;
  if (!hasWrittenTest(after))
    return suspended ? [{ type: 'ExemptionsChanged', change, exemptions: suspended, suspended: null }] : [];
  // Tests that come with received change sets are not new, and need not fail on the baseline.
  if (hasWrittenTest(before) || !exemptions.test || on.change.takes.length > 0) return [];
  return [{ type: 'ExemptionsChanged', change, exemptions: exemptionsWithTest(on, exemptions), suspended: exemptions }];
}

/** Applies the edits to a change's files, without checking permissions. */
export function fileEdits(on: OnBranch, { change, put, drop }: Omit<CommandOf<'EditFiles'>, 'type'>) {
  const before = changeFiles.get(on.state, change) ?? [];
  const files = new Map(before.map((file) => [file.file, file]));
  const events: ProjectEvent[] = [];
  const refusals: Refusal[] = [];
  for (const id of drop) {
    const old = files.get(id);
    if (old === undefined) continue;
    files.delete(id);
    events.push(withdrawal(change, old));
  }
  const seen = new Set<FileId>();
  for (const edit of put) {
    const file = completed(on, edit);
    const fault = seen.has(file.file) ? 'has the UUID of another file' : faultOf(on.state, file);
    if (fault !== undefined) refusals.push({ code: 'bad-file', path: file.path, fault });
    if (JSON.stringify(files.get(file.file)) !== JSON.stringify(file)) events.push(fileEvent(change, file));
    seen.add(file.file);
    files.set(file.file, file);
  }
  const after = [...files.values()];
  return { before, after, events, refusals: refusals.concat(clashesAmong(after)) };
}

export function editFiles(on: OnChange, command: CommandOf<'EditFiles'>): Verdict {
  const barred = needsDevelopment(on) || (on.change.child !== null && ({ code: 'is-branch' } as const));
  if (barred) return refuse(barred);
  const { before, after, events, refusals } = fileEdits(on, command);
  if (refusals.length > 0) return { ok: false, refusals };
  const { change, mergedAt } = command;
  const merged: ProjectEvent[] = mergedAt === undefined ? [] : [{ type: 'BaseMerged', change, mergedAt }];
  return { ok: true, events: events.concat(exemptionEvents(on, before, after), merged) };
}
