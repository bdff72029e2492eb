// The first release hashed a revision with half surrogate pairs as they were signed while it had them in memory, and as
// they were stored after a restart. So one record can have both kinds, and only its ids tell them apart.
import { asSigned, type HalfPairs } from '../log/half-pairs.js';
import type { Revision } from '../model/types.js';
import type { ProjectEvent } from '../project-events.js';
import { revisionId } from './revision.js';

/** With more such strings in one revision, only all of them and none of them are tried. */
const MAX_MIXED_STRINGS = 8;

const revisionsIn = (events: readonly ProjectEvent[]): Revision[] =>
  events.flatMap((event) => (event.type === 'ChangeSetRecorded' ? [...event.changeSet.revisions, ...event.local] : []));

const pairsIn = (pairs: HalfPairs, { path, attributes }: Revision): HalfPairs =>
  pairs.filter(([stored]) => stored === path || attributes.flat().includes(stored));

function subsetsOf(pairs: HalfPairs): HalfPairs[] {
  if (pairs.length > MAX_MIXED_STRINGS) return [pairs, []];
  const [first, ...rest] = pairs;
  return first === undefined ? [[]] : subsetsOf(rest).flatMap((others) => [[first, ...others], others]);
}

/** For each revision that the events name by its id, the pairs that went into that id as they were signed. */
function pairsByRevision(pairs: HalfPairs, events: readonly ProjectEvent[]): Map<Revision, HalfPairs> {
  const text = JSON.stringify(events);
  const found = new Map<Revision, HalfPairs>();
  for (const revision of revisionsIn(events)) {
    const used = subsetsOf(pairsIn(pairs, revision)).find((each) =>
      text.includes(revisionId(asSigned(each, revision))),
    );
    if (used) found.set(revision, used);
  }
  return found;
}

/** Leaves out the pairs that the events' revisions show to have been read back from storage. */
function pairsStillSigned(pairs: HalfPairs, events: readonly ProjectEvent[]): HalfPairs {
  const reread = [...pairsByRevision(pairs, events)].flatMap(([revision, used]) =>
    pairsIn(pairs, revision).filter((pair) => !used.includes(pair)),
  );
  return pairs.filter((pair) => !reread.includes(pair));
}

/** Restores half surrogate pairs in revisions whose ids were hashed with them, or look-ups by id would miss. */
export function withRevisionsAsNamed(pairs: HalfPairs, events: readonly ProjectEvent[]): readonly ProjectEvent[] {
  if (pairs.length === 0) return events;
  const used = pairsByRevision(pairs, events);
  if ([...used.values()].every((each) => each.length === 0)) return events;
  const stillSigned = pairsStillSigned(pairs, events);
  const asNamed = (revision: Revision): Revision => asSigned(used.get(revision) ?? stillSigned, revision);
  return events.map((event) => {
    if (event.type !== 'ChangeSetRecorded') return asSigned(stillSigned, event);
    const changeSet = { ...event.changeSet, revisions: event.changeSet.revisions.map(asNamed) };
    return { ...event, changeSet, local: event.local.map(asNamed) };
  });
}
