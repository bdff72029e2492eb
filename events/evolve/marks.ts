// Keeps the index of local-only marks, and offers peers again what a lifted mark had held back.
import type { Hash } from '../hash.js';
import type { ChangeId, FileId } from '../ids.js';
import {
  attributedChanges,
  attributedCount,
  copiedChanges,
  copiesOf,
  type FileMarks,
  fileMarks,
  flaggedChanges,
  hasMark,
  LOCAL_FILE,
  markedFileCount,
  markedFiles,
} from '../model/marks.js';
import { announce, feed, feedLength, type News } from '../model/replication-tables.js';
import { changeFiles, changeSets, changes, ownHeads, stackedChanges, usedFileUuids } from '../model/tables.js';
import { team } from '../model/team-tables.js';
import { isOpenState } from '../model/types.js';
import type { EventOf, ProjectEvent } from '../project-events.js';
import type { Draft } from '../state/store.js';

const UNMARKED: FileMarks = { changes: [], branches: [], revisions: [] };

const including = <Item>(list: readonly Item[], item: Item, isIn: boolean): readonly Item[] =>
  isIn ? [...new Set([...list, item])] : list.filter((each) => each !== item);

function announceAgain(draft: Draft, record: number, isWanted: (news: News) => boolean): void {
  const length = feedLength.get(draft) ?? 0;
  for (let index = 0; index < length; index++) {
    const entry = feed.need(draft, index);
    if (entry.kind !== 'again' && isWanted(entry)) announce(draft, record, { kind: 'again', index });
  }
}

function setMarks(draft: Draft, file: FileId, marks: FileMarks): void {
  if (fileMarks.get(draft, file) === undefined) {
    const count = markedFileCount.get(draft) ?? 0;
    markedFiles.set(draft, [count], file);
    markedFileCount.set(draft, [], count + 1);
  }
  fileMarks.set(draft, [file], marks);
}

function markInChange(draft: Draft, record: number, change: ChangeId, file: FileId, isMarked: boolean): void {
  // Most projects have no marks, and then this costs no look-up for each file.
  if (!isMarked && markedFileCount.get(draft) === undefined) return;
  const old = fileMarks.get(draft, file) ?? UNMARKED;
  if (old.changes.includes(change) === isMarked) return;
  const marks = { ...old, changes: including(old.changes, change, isMarked) };
  setMarks(draft, file, marks);
  if (marks.changes.length > 0 || marks.branches.length > 0 || !usedFileUuids.get(draft, file)) return;
  const repeated = new Set<Hash>();
  announceAgain(draft, record, (news) => {
    if (news.kind === 'git') return true;
    if (news.kind !== 'change-set' && news.kind !== 'receipts' && news.kind !== 'own-receipt') return false;
    const { revisions, needs } = changeSets.need(draft, news.id);
    // A peer that lacks the one cannot take what rests on it.
    if (revisions.some((revision) => revision.file === file) || needs.some((need) => repeated.has(need)))
      repeated.add(news.id);
    return repeated.has(news.id);
  });
}

/** A change's marks count while it is open. Once it is completed, those of the baseline take over. */
function markFilesOf(draft: Draft, record: number, id: ChangeId): void {
  const { state, removed } = changes.need(draft, id);
  for (const file of changeFiles.get(draft, id) ?? [])
    markInChange(draft, record, id, file.file, isOpenState(state) && !removed && hasMark(file, LOCAL_FILE));
}

function markBaseline(draft: Draft, { branch, advances }: EventOf<'BaselineAdvanced'>): void {
  for (const { file, heads } of advances) {
    const own = ownHeads.get(draft, branch, file);
    const isMarked = own !== undefined && hasMark(own, LOCAL_FILE);
    if (!isMarked && markedFileCount.get(draft) === undefined) continue;
    const old = fileMarks.get(draft, file) ?? UNMARKED;
    const wasMarked = old.branches.includes(branch);
    if (!isMarked && !wasMarked) continue;
    const staysMarked = isMarked || own?.blob === null;
    setMarks(draft, file, {
      changes: old.changes,
      branches: including(old.branches, branch, staysMarked),
      revisions: staysMarked ? [...old.revisions, ...heads] : old.revisions,
    });
  }
}

function markChange(draft: Draft, record: number, id: ChangeId): void {
  const { localOnly, attributes, changeSet, child } = changes.need(draft, id);
  const before = changes.get(draft.at(record - 1), id);
  if (attributes !== (before?.attributes ?? null)) {
    const count = attributedCount.get(draft) ?? 0;
    attributedChanges.set(draft, [count], [id, attributes]);
    attributedCount.set(draft, [], count + 1);
  }
  if (localOnly === (before?.localOnly ?? false)) return;
  flaggedChanges.set(draft, [], including(flaggedChanges.get(draft) ?? [], id, localOnly));
  const hasHeldProposals = team.get(draft) !== undefined && stackedChanges.get(draft, id) !== undefined;
  const heldNews = changeSet !== null || child !== null || copiesOf.get(draft, id) !== undefined || hasHeldProposals;
  if (!localOnly && heldNews) announceAgain(draft, record, ({ kind }) => kind !== 'erasure');
}

function noteCopy(draft: Draft, original: ChangeId, copy: ChangeId): void {
  copiesOf.set(draft, [original], [...(copiesOf.get(draft, original) ?? []), copy]);
  copiedChanges.set(draft, [], including(copiedChanges.get(draft) ?? [], original, true));
}

/** Runs after all of a record's events have been applied. */
export function evolveMarks(draft: Draft, events: readonly ProjectEvent[], record: number): void {
  for (const event of events) if (event.type === 'BaselineAdvanced') markBaseline(draft, event);
  for (const event of events) {
    switch (event.type) {
      case 'FileWithdrawn':
        markInChange(draft, record, event.change, event.file, false);
        break;
      case 'ChangeCreated':
        if (event.copyOf !== undefined) noteCopy(draft, event.copyOf, event.change);
        markChange(draft, record, event.change);
        break;
      case 'ChangeDescribed':
      case 'ChangeImported':
        markChange(draft, record, event.change);
        break;
      case 'ChangeReceived':
        markChange(draft, record, event.change);
        markFilesOf(draft, record, event.change);
        break;
      case 'ChangeRemoved':
      case 'ChangeAbandoned':
      case 'ChangeReopened':
      case 'IntegrationPassed':
        markFilesOf(draft, record, event.change);
        break;
      default:
        if ('action' in event) markInChange(draft, record, event.change, event.file, hasMark(event, LOCAL_FILE));
    }
  }
}
