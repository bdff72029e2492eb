// Keeps out of the commits that the site makes what would stop every clone.
import type { TreeEdit } from '../../../../protocols/api/git-views.js';
import { isRefusedByGit } from '../../../../protocols/git/names.js';

export const fitForGit = (edits: readonly TreeEdit[]): TreeEdit[] =>
  edits.map((edit) => (isRefusedByGit(edit) ? { ...edit, blob: null } : edit));
