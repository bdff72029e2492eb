// Queries about the git commits and refs that a project keeps. Today's marks apply to them.
import { z } from 'zod';
import { gitId } from '../../../../events/commands/git.js';
import { list } from '../../../../events/commands/parts.js';
import { gitRefs, isDeleted, isVouchedFor, keptCommits } from '../../../../events/git/tables.js';
import { GitFilter } from '../../../../events/way-out/git-history.js';
import { rowsOf } from '../../../../projections/rows-of.js';
import { judgedNow } from '../../way-out.js';
import type { Queries } from '../reader.js';

export const keptQueries: Queries<'gitCommits' | 'gitRefs'> = {
  gitCommits: {
    args: z.object({ ids: list(gitId, 100_000) }),
    async run({ state, log }, { ids }) {
      const filter = new GitFilter(await judgedNow(log));
      return ids.map((id) => {
        const row = keptCommits.get(state, id);
        if (row === undefined) return null;
        const leaving = filter.commit(row);
        const shown = leaving ?? { ...row.commit, showsText: false };
        return {
          ...shown,
          record: row.record,
          change: row.change,
          isVouchedFor: isVouchedFor(state, row),
          isHidden: !leaving,
        };
      });
    },
  },
  gitRefs: {
    args: z.strictObject({}),
    async run(reader) {
      const filter = new GitFilter(await judgedNow(reader.log));
      const rows = (await rowsOf(reader, gitRefs)).map(([, row]) => row).filter(({ ref }) => !isDeleted(ref));
      return rows.sort((left, right) => left.record - right.record).flatMap((row) => filter.ref(row) ?? []);
    },
  },
};
