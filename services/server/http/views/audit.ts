// Views of a project's events, and of the site's own verification of its history.

import { closeSync } from 'node:fs';
import { z } from 'zod';
import { number } from '../../../../events/commands/parts.js';
import { fingerprintOf } from '../../../../events/log/checkpoint.js';
import { timeOfRecord, treeHeadOf } from '../../../../events/log/rows.js';
import { branches } from '../../../../events/model/tables.js';
import { TRUNK } from '../../../../events/model/types.js';
import { EXCUSES } from '../../../../events/rules/excuses.js';
import type { EventSummary, ProjectViews, Verification } from '../../../../protocols/api/web-views.js';
import { Fault } from '../../../../protocols/bundle/format.js';
import { spool, unlinkedTempFile } from '../../../audit/bundle-file.js';
import { eventsOf, type Filter } from '../../../audit/events.js';
import { History } from '../../../audit/history.js';
import { bundleOf } from '../../../storage/log/write-bundle.js';
import { finishErasures } from '../../site/erasure.js';
import { eventLogOf } from '../../site/opened.js';
import type { ProjectLog } from '../../site/site.js';
import type { ViewContext, Views } from './view.js';

const RECORDS_PER_PAGE = 25;
const MAX_EVENTS_PER_RECORD = 8;
const MAX_EFFECTS = 6;
const EVENTS_PER_PAGE = 200;

const verified = new WeakMap<ProjectLog, Verification>();
const verifying = new WeakMap<ProjectLog, Promise<Verification>>();

/** Runs the same verification as `aegis audit verify`, on a temporary bundle. */
async function verify({ site, entry }: ViewContext): Promise<Verification> {
  await finishErasures(site, entry.id);
  const { log } = await site.project(entry.id);
  const file = unlinkedTempFile();
  try {
    const bundle = await spool(file, bundleOf(log, { name: entry.label, key: site.key, contents: true }));
    const history = await History.load(bundle, { judge: true, readModels: false });
    await history.close();
    const { size, judged } = history;
    const notes = [
      ...(judged?.breaks ?? []).map(({ record, what }) => `Record ${record}: ${what}`),
      ...(judged?.excused ?? []).map(({ record, excuse }) => `Record ${record} is excused: ${EXCUSES[excuse]}`),
      ...(judged?.unchecked ?? []).map(({ record, what }) => `Record ${record}: its ${what} is unchecked`),
    ];
    return { time: Date.now(), records: size, signatures: judged?.signatures ?? 0, fault: null, notes };
  } catch (error) {
    if (!(error instanceof Fault)) throw error;
    return { time: Date.now(), records: log.size, signatures: 0, fault: error.message, notes: error.hints };
  } finally {
    closeSync(file);
  }
}

function firstWithTrunk(log: ProjectLog): number {
  let record = 1;
  while (record < log.size && !branches.get(log.snapshot(record).state, TRUNK)) record++;
  return record;
}

/** The events of a page of records, up to the reader's. A record with much to say is cut, and listed in `cut`. */
async function recentEvents(context: ViewContext): Promise<ProjectViews['events'][1]> {
  const { state, position: last } = context.reader;
  const first = Math.max(1, last - RECORDS_PER_PAGE + 1);
  const events: EventSummary[] = [];
  const cut = new Map<number, number>();
  for await (const { data, effects = [], ...event } of eventsOf(eventLogOf(context), { first, last }, true)) {
    const { record } = event;
    if (events.at(-MAX_EVENTS_PER_RECORD)?.record === record && event.type.startsWith('File'))
      cut.set(record, (cut.get(record) ?? 0) + 1);
    else
      events.push({
        ...event,
        effects: effects.slice(0, MAX_EFFECTS),
        moreEffects: Math.max(0, effects.length - MAX_EFFECTS),
      });
  }
  return {
    record: last,
    time: timeOfRecord(state, last) ?? 0,
    events: events.reverse(),
    cut: [...cut].map(([record, count]) => ({ record, events: count })),
    earlier: first > 1 ? first - 1 : null,
    later: last < context.log.size ? Math.min(context.log.size, last + RECORDS_PER_PAGE) : null,
  };
}

async function recordEvents(context: ViewContext, skip: number): Promise<ProjectViews['recordEvents'][1]> {
  const { position } = context.reader;
  const events: EventSummary[] = [];
  let total = 0;
  const period = { first: Math.max(1, position), last: position };
  const censor: Filter['censor'] = (event) => (total++ >= skip && total <= skip + EVENTS_PER_PAGE ? event : undefined);
  for await (const { data, ...event } of eventsOf(eventLogOf(context), { ...period, censor }, true)) events.push(event);
  return { events, total };
}

export const auditViews: Views<'events' | 'recordEvents' | 'log' | 'verify'> = {
  events: { args: z.strictObject({}), run: recentEvents },
  recordEvents: { args: z.object({ skip: number }), run: (context, { skip }) => recordEvents(context, skip) },
  log: {
    args: z.strictObject({}),
    run: ({ site, log }) => ({
      size: log.size,
      first: firstWithTrunk(log),
      root: treeHeadOf(log.snapshot().state, log.size).root,
      fingerprint: fingerprintOf(site.key.publicKey),
      damage: log.journal.damage?.message ?? null,
      verification: verified.get(log) ?? null,
    }),
  },
  verify: {
    args: z.strictObject({}),
    async run(context) {
      // Concurrent requests share one run.
      const running = verifying.get(context.log) ?? verify(context).finally(() => verifying.delete(context.log));
      verifying.set(context.log, running);
      verified.set(context.log, await running);
      return running;
    },
  },
};
