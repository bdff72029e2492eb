// Applies the absorbing of change sets: files get new heads, and keep their contents, edit numbers and writers.
import type { Hash } from '../hash.js';
import { type Placement, treeFileOn } from '../history/advance.js';
import { headsOn } from '../history/baseline.js';
import type { Occasion } from '../log/machine.js';
import { heldChanges } from '../model/replication-tables.js';
import { changes, knownChangeSets } from '../model/tables.js';
import type { EventOf } from '../project-events.js';
import type { Draft } from '../state/store.js';
import { releaseNumber } from './change-rows.js';
import { markChangeSetIntegrated, moveFiles, setOwnHeads } from './history.js';

export function evolveAbsorbed(draft: Draft, event: EventOf<'ChangeSetsAbsorbed'>, { n }: Occasion): void {
  const { branch, absorbed, advances } = event;
  const placements = advances.flatMap(({ file, heads }): Placement[] => {
    const live = treeFileOn(draft, branch, file);
    return live ? [{ file, from: live.path, to: { ...live, heads } }] : [];
  });
  for (const advance of advances) setOwnHeads(draft, branch, advance, headsOn(draft, branch, advance.file)?.edit ?? 1);
  if (placements.length > 0) moveFiles(draft, draft.at(n - 1), branch, placements);
  // The last to arrive comes first, so that the highest number in use steps down past them all.
  for (const { change: id, into } of absorbed.toReversed()) {
    const change = changes.need(draft, id);
    const changeSet = change.changeSet as Hash;
    markChangeSetIntegrated(draft, changeSet);
    knownChangeSets.set(draft, [changeSet], { ...knownChangeSets.need(draft, changeSet), change: into });
    if (heldChanges.get(draft, id)) releaseNumber(draft, change);
  }
}
