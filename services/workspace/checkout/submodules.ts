// A submodule is recorded as the id of its commit. Aegis never runs git in it, so it can lag behind the project.

import { sha256 } from '../../../events/hash.js';
import type { Area } from '../area/area.js';
import { commitAt } from '../area/git/repository.js';
import { findEdits } from '../area/scan.js';
import type { PlannedStep } from './plan.js';

/** No commit has this stamp, so whichever one is checked out counts as the user's choice. */
const UNSEEN = 1;

/** Makes the commits that are checked out in these submodules count as edits, if they are not the recorded ones. */
export function takeCheckedOutCommits({ manifest }: Area, paths: readonly string[]): void {
  for (const path of paths) {
    const placed = manifest.get(path);
    if (placed?.mode === 'submodule') manifest.set(path, { ...placed, stamp: UNSEEN });
  }
}

/** Whether a tracked submodule has another commit checked out than the recorded one. */
export function isOutOfStep({ directory, manifest }: Area, path: string): boolean {
  const commit = commitAt(`${directory}/${path}`);
  return commit !== undefined && sha256(commit) !== manifest.get(path)?.blob;
}

/** Call this after a checkout. It stamps the commits that are checked out now, so that a move from them is an edit. */
export function noteSubmoduleCommits(area: Area, steps: readonly PlannedStep[]): void {
  const paths = steps.filter(({ row }) => row?.mode === 'submodule').map(({ path }) => path);
  if (paths.length > 0) findEdits(area, paths);
}
