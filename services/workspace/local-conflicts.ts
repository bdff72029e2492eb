// The conflicts among edits that are not recorded yet. The work area's state keeps them until the edits are recorded.
import { join } from 'node:path';
import type { Hash } from '../../events/hash.js';
import { writeFileAtomically } from '../platform/files.js';
import type { Area } from './area.js';
import type { AreaState } from './area-state.js';
import type { MergedEdits } from './merge-edits.js';

const sideFile = ({ records }: Area, blob: Hash): string => join(records, 'conflicts', blob);

/** Stores the user's side of each new conflict, and returns all the conflicts that a checkout leaves. */
export function conflictsAfter(
  area: Area,
  { conflicts: old = [] }: AreaState,
  merge: MergedEdits | undefined,
  discarded: ReadonlySet<string> | undefined,
): AreaState['conflicts'] {
  for (const [blob, bytes] of merge?.sides ?? []) writeFileAtomically(sideFile(area, blob), bytes);
  const conflicts = new Map(old.filter(([path]) => !discarded?.has(path)));
  for (const [path, found] of merge?.conflicts ?? []) conflicts.set(path, [...(conflicts.get(path) ?? []), ...found]);
  return conflicts.size > 0 ? [...conflicts] : undefined;
}
