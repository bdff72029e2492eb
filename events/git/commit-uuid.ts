// How a change names the git commit that it came from.
import type { Uuid } from '../ids.js';

/** Change attribute: the id of the commit that was imported, synced or pushed. */
export const COMMIT_ATTRIBUTE = 'git:commit';
/** Change attribute: the git branch that its developer pushes to update it. */
export const BRANCH_ATTRIBUTE = 'git:branch';
/** Change attribute: the `Change-Id` of the commits that update it. */
export const CHANGE_ID_ATTRIBUTE = 'git:change-id';
/** Change attribute: a digest of the message that was last pushed, which tells whether it was edited since. */
export const MESSAGE_ATTRIBUTE = 'git:message';

/** The UUID starts with the commit id, so that `-c 3f9a1c` finds the change and every site derives the same UUID. */
export function uuidOfCommit(id: string): Uuid {
  const variant = ((Number.parseInt(id.charAt(16), 16) & 3) | 8).toString(16);
  const groups = [
    id.slice(0, 8),
    id.slice(8, 12),
    `4${id.slice(13, 16)}`,
    variant + id.slice(17, 20),
    id.slice(20, 32),
  ];
  return groups.join('-') as Uuid;
}
