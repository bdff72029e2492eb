// The query for what holds a change back, and who may do what next.
import { z } from 'zod';
import { accountId, changeId } from '../../../../events/commands/parts.js';
import { changes } from '../../../../events/model/tables.js';
import { found, type Queries } from '../reader.js';
import { Advisor } from './advisor.js';

export const adviceQueries: Queries<'advice'> = {
  advice: {
    args: z.object({ change: changeId, account: accountId.optional(), wish: z.enum(['abandon', 'edit']).optional() }),
    run(reader, { change, account, wish }) {
      const row = changes.get(reader.state, change);
      return new Advisor(reader, account).on(found(row?.removed ? undefined : row, 'change'), wish);
    },
  },
};
