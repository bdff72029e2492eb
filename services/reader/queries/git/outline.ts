// What git's view needs to know of a project as a whole: its branches, the names of its deltas, and when to start afresh.
import { z } from 'zod';
import { gitRefs, isVouchedFor, keptCounts, type RefRow } from '../../../../events/git/tables.js';
import { sha256 } from '../../../../events/hash.js';
import type { BranchId } from '../../../../events/ids.js';
import {
  type Branch,
  branches,
  changes,
  type Delta,
  deltaNames,
  deltas,
  tips,
} from '../../../../events/model/tables.js';
import { TRUNK } from '../../../../events/model/types.js';
import type { State } from '../../../../events/state/store.js';
import { GitFilter } from '../../../../events/way-out/git-history.js';
import { rowsOf } from '../../../../projections/rows-of.js';
import type { DeltaName, LineOutline } from '../../../../protocols/api/git-views.js';
import { formatOfId, type ObjectFormat } from '../../../../protocols/git/raw-objects.js';
import { judgedNow } from '../../way-out.js';
import { erasuresOf } from '../erasures.js';
import { pageOf, type Queries, type Reader } from '../reader.js';
import { claimOf } from './commit-text.js';

export const openedAt = (state: State, { change }: Branch): number =>
  changes.get(state, change)?.history[0]?.record ?? 0;

export const firstDeltaOf = async (reader: Reader, branch: BranchId): Promise<Delta | undefined> =>
  (await pageOf<Delta>(reader, deltas.prefix(branch), { limit: 1 }))[0];

/** Whether the trunk has a name from git, which an import gives it when it keeps the whole history. */
export async function trunkHasGitName(reader: Reader): Promise<boolean> {
  for await (const [, row] of reader.rows<RefRow>({ prefix: `${gitRefs.prefix()}refs/heads/` }))
    if (row.ref.branch === TRUNK && isVouchedFor(reader.state, row)) return true;
  return false;
}

async function namesOn(reader: Reader, branch: BranchId): Promise<DeltaName[]> {
  const numbers = new Set(await pageOf<number>(reader, deltaNames.prefix(branch)));
  return [...numbers].flatMap((delta) =>
    deltas.need(reader.state, branch, delta).names.map((name) => ({ delta, name })),
  );
}

/** A project that began as an import has its repository's kind of ids. */
async function formatFrom(reader: Reader, first: Delta | undefined): Promise<ObjectFormat> {
  const change = first && changes.get(reader.state.at(first.record), first.changes[0]);
  const claim = change && (await claimOf(reader, change, true));
  return claim ? formatOfId(claim.id) : 'sha1';
}

export const outlineQueries: Queries<'gitOutline'> = {
  gitOutline: {
    args: z.strictObject({}),
    async run(reader) {
      const { state, position } = reader;
      const judged = await judgedNow(reader.log);
      const { withheld } = judged.wayOut;
      const { records = 0, corrections = 0 } = keptCounts.get(state) ?? {};
      const all = (await rowsOf(reader, branches)).map(([, branch]) => branch);
      const lines: LineOutline[] = [];
      let earliest: Delta | undefined;
      for (const branch of all.sort((left, right) => openedAt(state, left) - openedAt(state, right))) {
        const { id, parent, path, status, pinnedAt } = branch;
        const isHidden = withheld.branches.some((each) => each.branch === id);
        const first = await firstDeltaOf(reader, id);
        if (first && first.record < (earliest?.record ?? Infinity)) earliest = first;
        const forkAt = pinnedAt ?? first?.record ?? null;
        const { delta, root } = tips.need(state, id);
        lines.push({
          branch: id,
          parent,
          path,
          status,
          isHidden,
          isPinned: pinnedAt !== null,
          forkAt,
          tip: `${delta} ${root}`,
          names: await namesOn(reader, id),
        });
      }
      const erasures = (await erasuresOf(reader)).length;
      const format = await formatFrom(reader, earliest);
      const { beforeMarks } = new GitFilter(judged);
      const terms = [withheld, beforeMarks, erasures, corrections, format, await trunkHasGitName(reader)];
      return { position, format, fingerprint: sha256(JSON.stringify(terms)), erasures, keptRecords: records, lines };
    },
  },
};
