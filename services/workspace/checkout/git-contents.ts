// A clone got its files from git, so the home has no copy of them for when the site is out of reach.
import { sha256 } from '../../../events/hash.js';
import type { Area } from '../area/area.js';
import { Plumbing } from '../area/git/plumbing.js';
import type { PlannedStep } from './plan.js';

/** Gives each step the bytes that it writes, if the site's commit under HEAD has them. */
export function withContentsFromGit({ directory, state }: Area, steps: readonly PlannedStep[]): PlannedStep[] {
  const git = new Plumbing(directory);
  const commit = state.clone?.base.commit;
  return steps.map((step) => {
    const { path, write } = step;
    const bytes = commit && write && !write.bytes && !write.copyOf ? git.contentsAt(commit, path) : undefined;
    return bytes && sha256(bytes) === write?.blob ? { ...step, write: { ...write, bytes } } : step;
  });
}
