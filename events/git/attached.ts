// The commits that were kept for a change, by a push or a sync.
import { filesOf } from '../history/change-view.js';
import { contentDigest } from '../model/digest.js';
import type { Change } from '../model/tables.js';
import type { State } from '../state/store.js';
import { uuidOfCommit } from './commit-uuid.js';
import { type Attached, commitsOfChange } from './tables.js';

export const attachedNow = (state: State, change: Change, leaving: readonly string[]): Attached => ({
  leaving,
  description: change.description,
  content: contentDigest(filesOf(state, change)),
});

/** Whether a sync made the change, so that its commits join the history whatever becomes of its files. */
export const joinsCommits = (state: State, { id, uuid }: Change): boolean =>
  commitsOfChange.get(state, id)?.leaving.some((commit) => uuidOfCommit(commit) === uuid) === true;

/** A commit has its own message and files, so it stays behind if those were edited out of the change. */
export function leavingWith(state: State, change: Change): readonly string[] {
  const then = commitsOfChange.get(state, change.id);
  if (then === undefined) return [];
  const { description, content } = attachedNow(state, change, []);
  const isAsKept = description === then.description && (content === then.content || joinsCommits(state, change));
  return isAsKept ? then.leaving : [];
}
