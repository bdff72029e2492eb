// Read models for the builds, tests and comments on changes, their last edits, and the count of tests created.
import type { Occasion } from '../../events/log/machine.js';
import { isTest } from '../../events/model/digest.js';
import { changeFiles, changeSets, changes } from '../../events/model/tables.js';
import { discussionClock } from '../../events/model/team-tables.js';
import type { EventOf, ProjectEvent } from '../../events/project-events.js';
import type { Draft, State } from '../../events/state/store.js';
import { comments, completedTrees, editTimes, notableDeliveries, type Run, runs, testsCreated } from './tables.js';

type RunEvent = EventOf<'BuildRecorded' | 'TestsRecorded'>;

const EDITS_OF_A_CHANGE = new Set<ProjectEvent['type']>(['ChangeDescribed', 'ExemptionsChanged', 'NewTestWaived']);

function hasPassed(event: RunEvent): boolean {
  if (event.type === 'BuildRecorded') return event.passed;
  const wanted = event.kind === 'baseline' ? 'fail' : 'pass';
  return event.results.every(({ outcome }) => outcome === wanted || outcome === 'skip');
}

function runOf(event: RunEvent, { actor, time }: Occasion): Run {
  const { stage, architecture, content, tree, output } = event;
  const kind = event.type === 'BuildRecorded' ? 'build' : event.kind;
  return { kind, passed: hasPassed(event), stage, architecture, content, tree, output, who: actor, time };
}

/** A tree that came through a peer, or under the first release, has no delivery to say what it is. */
function mayBeWholeTree(state: State, { change: id, delta }: EventOf<'IntegrationPassed'>): boolean {
  const { attributes, delivery, changeSet } = changes.need(state, id);
  if (attributes === null) return false;
  if (delivery) return delivery.kind === 'tree';
  return delta === 1 || (changeSets.get(state, changeSet)?.revisions ?? []).some(({ depth }) => depth !== undefined);
}

export function recordActivity(draft: Draft, events: readonly ProjectEvent[], occasion: Occasion): void {
  const { actor, time, id, n } = occasion;
  for (const event of events) {
    if (event.type === 'BuildRecorded' || event.type === 'TestsRecorded') {
      runs.set(draft, [event.change, n], runOf(event, occasion));
    } else if (event.type === 'ChangeDelivered' && event.delivery && event.delivery.kind !== 'change') {
      notableDeliveries.set(draft, [n], event.change);
    } else if (event.type === 'IntegrationPassed' && mayBeWholeTree(draft, event)) {
      completedTrees.set(draft, [n, event.change], event.change);
    } else if (event.type === 'CommentAdded') {
      const { type, change, ...fields } = event;
      comments.set(draft, [change, n], {
        id,
        ...fields,
        seenAt: event.seenAt ?? n,
        order: event.order ?? discussionClock.need(draft, change),
        who: actor,
        time,
      });
    }
  }
}

export function noteEditTime(draft: Draft, events: readonly ProjectEvent[], { time }: Occasion): void {
  const edit = events.find((event) => 'file' in event || EDITS_OF_A_CHANGE.has(event.type));
  if (edit && 'change' in edit) editTimes.set(draft, [edit.change], time);
}

/** A record's file events are all about one change. An edit of a file that the change created is not a new test. */
export function countNewTests(draft: Draft, before: State, events: readonly ProjectEvent[]): void {
  const first = events.find((event) => event.type === 'FileCreated' && isTest(event));
  if (first?.type !== 'FileCreated') return;
  const held = new Set(changeFiles.get(before, first.change)?.map(({ file }) => file));
  let count = 0;
  for (const event of events) {
    if (event.type === 'FileCreated' && isTest(event) && !held.has(event.file)) count++;
    if (event.type === 'FileWithdrawn') held.delete(event.file);
    else if ('file' in event) held.add(event.file);
  }
  if (count > 0) testsCreated.set(draft, [], (testsCreated.get(draft) ?? 0) + count);
}
