// The rule for the tree of a pinned branch that comes as a list of files.
import { type FileAdvance, placePinned } from '../history/advance.js';
import { foldHeads } from '../history/fold.js';
import type { PinnedFile } from '../history/pinned.js';
import { sortedSet } from '../history/revision.js';
import { type Decision, present, refuse } from '../log/machine.js';
import { changeSets, knownChangeSets, revisions, revisionWriters } from '../model/tables.js';
import type { EventOf } from '../project-events.js';
import type { Refusal } from '../refusals.js';
import { scratchOn } from '../state/store.js';
import type { OnBranch } from './conditions.js';
import { policyAfter } from './integration-list.js';
import { needsTeam } from './team.js';

type PinnedTree = NonNullable<EventOf<'BranchOpened'>['pinnedTree']>;

/** Only revisions that have passed this site's gates may be in it. */
function advanceTo({ state, oracle }: OnBranch, { file, heads }: PinnedFile): FileAdvance | Refusal {
  if (heads.length === 0) return { file, heads, writer: file };
  const writers = heads.map((head) => revisionWriters.get(state, head));
  const isSound = (head: (typeof heads)[number], index: number): boolean =>
    revisions.get(state, head)?.revision.file === file &&
    knownChangeSets.get(state, writers[index])?.integrated === true;
  if (!heads.every(isSound)) return { code: 'other-tree' };
  const folded = foldHeads(state, heads, oracle.merge);
  if (!folded.ok) return { code: 'conflict', conflict: { kind: folded.kind, path: folded.path, file } };
  const writer = changeSets.get(state, writers.at(-1))?.uuid ?? file;
  return { file, heads, writer, ...(heads.length > 1 && { merged: folded.state }) };
}

/** `on` is the parent. */
export function pinnedTreeFrom(on: OnBranch, files: readonly PinnedFile[]): Decision<PinnedTree> {
  const { state, branch } = on;
  const results = files.map((file) => advanceTo(on, file));
  const [fault] = present<Refusal>(
    needsTeam(state),
    sortedSet(files.map(({ file }) => file)).length < files.length && {
      code: 'malformed',
      detail: 'it names a file twice',
    },
    results.find((result) => 'code' in result),
  );
  if (fault !== undefined) return refuse(fault);
  const advances = results.filter((result) => 'heads' in result);
  const draft = scratchOn(state);
  const { root, conflicts } = placePinned(draft, branch.id, advances);
  if (conflicts[0] !== undefined) return refuse({ code: 'conflict', conflict: conflicts[0] });
  return { ok: true, events: [{ advances, policy: policyAfter(on, branch.id, draft, root) }] };
}
