// The calls that note and return what the caller has read of a change.

import { z } from 'zod';
import { changeId, hash, list, logId } from '../../../../events/commands/parts.js';
import type { LogId } from '../../../../events/ids.js';
import { changes } from '../../../../events/model/tables.js';
import { MAX_NOTED_CHANGES, SIGHTS } from '../../../../protocols/api/review-views.js';
import { found } from '../../../reader/queries/reader.js';
import { accountOf, visibleProject } from '../../site/access.js';
import { Readings } from '../../site/readings.js';
import type { SiteIdentity, SiteLogs, SiteStorage } from '../../site/site.js';
import type { CallContext, Calls } from './call.js';

type Site = SiteIdentity & SiteLogs & SiteStorage;

async function open({ site, caller }: CallContext<Site>, project: LogId) {
  const snapshot = (await visibleProject(site, caller, project)).log.snapshot();
  return { state: snapshot.state, readings: new Readings(site, project, snapshot, accountOf(caller).id) };
}

export const READING_CALLS: Calls<'noteReading' | 'reading' | 'lastDiff', Site> = {
  noteReading: {
    who: 'member',
    args: z.object({
      project: logId,
      how: z.enum(SIGHTS),
      changes: list(z.object({ change: changeId, digest: hash }), MAX_NOTED_CHANGES),
    }),
    async run(context, { project, how, changes: seen }) {
      await (await open(context, project)).readings.note(how, seen);
      return null;
    },
  },
  lastDiff: {
    who: 'member',
    args: z.object({ project: logId, change: changeId }),
    async run(context, { project, change }) {
      const { state, readings } = await open(context, project);
      return readings.lastDiff(found(changes.get(state, change), 'change'));
    },
  },
  reading: {
    who: 'member',
    args: z.object({ project: logId, change: changeId }),
    async run(context, { project, change }) {
      const { state, readings } = await open(context, project);
      return readings.of(found(changes.get(state, change), 'change'));
    },
  },
};
