// Finds the past baselines that an archive is most like, since an archive does not say what it was made from.

import { z } from 'zod';
import { branchId, hash, list, MAX_FILES } from '../../../events/commands/parts.js';
import type { Hash } from '../../../events/hash.js';
import { parentStateOf } from '../../../events/history/baseline.js';
import { EMPTY_ROOT, fileAt, treeDifferences } from '../../../events/history/tree.js';
import type { BranchId } from '../../../events/ids.js';
import { branches, deltas, tips } from '../../../events/model/tables.js';
import type { TreeFile } from '../../../events/model/types.js';
import type { State } from '../../../events/state/store.js';
import { found, type Queries } from './reader.js';

const MAX_BASELINES = 10_000;

/** The branch's baselines, newest first, and then those of its ancestors. */
function* pastRoots(state: State, id: BranchId): Generator<string> {
  const { root, delta: last } = tips.need(state, id);
  yield root;
  for (let number = last; number > 0; number--) {
    const delta = deltas.get(state, id, number);
    if (delta) yield delta.rootBefore;
  }
  const branch = branches.need(state, id);
  if (branch.parent !== null) yield* pastRoots(parentStateOf(state, branch), branch.parent);
}

/** A baseline that lacks a file is further from it than one that has other contents. */
function distanceAt(blob: Hash | undefined, file: TreeFile | undefined): number {
  if (blob === undefined || blob === file?.blob) return 0;
  return file ? 1 : 2;
}

function nearestRoots(state: State, branch: BranchId, files: ReadonlyMap<string, Hash>): string[] {
  let nearest: string[] = [];
  let previous = tips.need(state, branch).root;
  // Distances are measured from that of the present baseline.
  let distance = 0;
  let least = 0;
  let count = 0;
  for (const root of pastRoots(state, branch)) {
    count += 1;
    if (count > MAX_BASELINES) break;
    if (root === EMPTY_ROOT) continue;
    for (const { path, before, after } of treeDifferences(state, previous, root))
      distance += distanceAt(files.get(path), after) - distanceAt(files.get(path), before);
    previous = root;
    if (distance < least) nearest = [];
    least = Math.min(least, distance);
    if (distance === least) nearest.push(root);
  }
  return nearest;
}

export const nearestQueries: Queries<'nearestBaselines'> = {
  nearestBaselines: {
    args: z.object({ branch: branchId, files: list(z.tuple([z.string().max(4000), hash]), MAX_FILES) }),
    run({ state }, { branch, files }) {
      const { root: present } = tips.need(state, found(branches.get(state, branch), 'branch').id);
      const [newest = present, ...older] = nearestRoots(state, branch, new Map(files));
      const versions = new Map<string, (TreeFile | null)[]>();
      for (const { path, after } of treeDifferences(state, present, newest)) versions.set(path, [after ?? null]);
      let previous = newest;
      for (const root of older) {
        for (const { path, after } of treeDifferences(state, previous, root)) {
          const known = versions.get(path) ?? [fileAt(state, newest, path) ?? null];
          known.push(after ?? null);
          versions.set(path, known);
        }
        previous = root;
      }
      return [...versions].map(([path, each]) => ({ path, files: each.reverse() }));
    },
  },
};
