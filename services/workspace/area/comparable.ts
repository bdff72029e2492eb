// Reads the contents that a merge, or the search for renames, compares in memory.
import type { ReadBlobs } from '../../../events/merge/conflict.js';
import type { Project } from '../../client/project.js';

/** The size limit for merging, since a merge keeps three versions in memory. */
export const MAX_MERGED_BYTES = 64 * 2 ** 20;

export const comparableBlobs =
  (project: Pick<Project, 'sizes' | 'readAll'>): ReadBlobs =>
  async (blobs) => {
    const sizes = await project.sizes(blobs);
    return project.readAll(blobs.filter((_, index) => (sizes[index] ?? Infinity) <= MAX_MERGED_BYTES));
  };
