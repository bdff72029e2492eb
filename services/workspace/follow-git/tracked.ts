// To give a file to git is to name it: a build must not see a committed file that the change lacks.
import { namesIn } from '../area/git/plumbing.js';
import type { Clone } from '../clone/clone.js';
import { versionsAt } from '../clone/versions.js';

export function trackedFiles({ git, state }: Clone): string[] {
  const base = git.treeOf(state.base.commit);
  const beyond = new Set(state.beyond.map(([path]) => path));
  const staged = git.run(['diff-index', '--cached', '-z', '--name-only', '--diff-filter=A', base]);
  return namesIn(staged).filter((path) => !beyond.has(path));
}

/** What a switch brought along is the change's own once it is committed on its branch. */
export async function forgetCommitted(clone: Clone): Promise<void> {
  const { area, git, state } = clone;
  const { carried = [] } = area.state;
  if (carried.length === 0) return;
  const committed = await versionsAt(clone, state.head.commit, git.pathsBetween(state.base.commit, state.head.commit));
  const rest = carried.filter(([path, blob]) => !committed.has(path) || (committed.get(path)?.blob ?? null) !== blob);
  if (rest.length < carried.length) area.update({ carried: rest });
}
