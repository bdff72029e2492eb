// The queries that tell a client what stays at the site. `withheld` applies today's marks to any moment.

import { z } from 'zod';
import { changeId } from '../../../events/commands/parts.js';
import { stateOf } from '../../../events/history/revision.js';
import { changes } from '../../../events/model/tables.js';
import { coveredVersions, everMarkedFiles, isMarkedNow } from '../../../events/way-out/local-files.js';
import { judgedNow } from '../way-out.js';
import { found, type Queries } from './reader.js';

export const withheldQueries: Queries<'withheld' | 'localFiles'> = {
  localFiles: {
    args: z.strictObject({}),
    run: ({ state }) =>
      everMarkedFiles(state)
        .filter((file) => isMarkedNow(state, file))
        .map((file) => {
          const versions = coveredVersions(state, file);
          const latest = versions.find(({ blob }) => blob !== null);
          return {
            file,
            paths: [...new Set(versions.map(({ path }) => path))],
            latest: latest ? stateOf(latest) : null,
          };
        }),
  },
  withheld: {
    args: z.object({ change: changeId.optional() }),
    async run({ state, log }, args) {
      const { withheld, work } = (await judgedNow(log)).wayOut;
      if (args.change === undefined) return withheld;
      const change = found(changes.get(state, args.change), 'change');
      const because = work.hiderOf(state, change);
      if (because === undefined) return withheld;
      return { ...withheld, changes: [...withheld.changes, { change: change.id, uuid: change.uuid, because }] };
    },
  },
};
