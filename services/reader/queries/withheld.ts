// The query that tells a client what stays at the site. It applies today's marks, whatever moment is asked about.
import { z } from 'zod';
import { changeId } from '../../../events/commands/parts.js';
import { changes } from '../../../events/model/tables.js';
import { judgedNow } from '../way-out.js';
import { found, type Queries } from './reader.js';

export const withheldQueries: Queries<'withheld'> = {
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
