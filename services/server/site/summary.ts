// What the listings that span projects need to know about each one.

import type { AccountId } from '../../../events/ids.js';
import { ROLES } from '../../../events/model/types.js';
import type { ProjectEntry } from '../../../events/site/rows.js';
import { owedReviews } from '../../../projections/project/tables.js';
import type { BranchSummary } from '../../../protocols/api/site-calls.js';
import { allBranches, detailsOf } from '../../reader/queries/branches.js';
import { openChangesOn, pageOf, type Reader } from '../../reader/queries/reader.js';
import type { Log } from '../../storage/log/log.js';
import { recentLateFails } from './late-fails.js';

export interface Summary {
  readonly records: number;
  readonly isMirror: boolean;
  readonly isDamaged: boolean;
  /** Whether any branch has `public_read`. */
  readonly isPublic: boolean;
  /** Whether any change is open, is owed a review, or has lately had a fail that came too late. */
  readonly hasWork: boolean;
  /** Everyone with a role on any branch. */
  readonly staff: readonly AccountId[];
  /** Those that were not removed, parents first. */
  readonly branches: readonly BranchSummary[];
}

/** A project with its summary, or with the reason why its log cannot be opened. */
export interface Summarised {
  readonly entry: ProjectEntry;
  readonly summary?: Summary;
  readonly error?: unknown;
}

export async function summarise(log: Log): Promise<Summary> {
  const reader: Reader = { ...log.snapshot(), blobs: log.content, log };
  const all = allBranches(reader.state);
  const branches: BranchSummary[] = [];
  let isPublic = false;
  let hasWork = (await recentLateFails(reader)).length > 0;
  for (const branch of all) {
    const { id, version, path, status } = branch;
    const { description, directory, public_read } = await detailsOf(reader, branch);
    branches.push({ id, version, path, status, details: { description, directory } });
    isPublic ||= public_read === true;
    hasWork ||= (await openChangesOn(reader, id, { limit: 1 })).length > 0;
    hasWork ||= (await pageOf(reader, owedReviews.prefix(id), { limit: 1 })).length > 0;
  }
  return {
    records: reader.position,
    isMirror: log.isMirror,
    isDamaged: log.journal.damage !== undefined,
    isPublic,
    hasWork,
    staff: [...new Set(all.flatMap(({ staff }) => ROLES.flatMap((role) => staff[role])))],
    branches,
  };
}
