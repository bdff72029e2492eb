// Searching a branch's changes, and the figures for its charts.

import { z } from 'zod';
import { branchId, list, number } from '../../../../events/commands/parts.js';
import type { BranchId, ChangeId } from '../../../../events/ids.js';
import { type Change, changeNumbers, changes, type Delta, deltas } from '../../../../events/model/tables.js';
import { stateAfterWord } from '../../../../events/model/transitions.js';
import { CHANGE_STATES, type ChangeState, isOpenState } from '../../../../events/model/types.js';
import { allReviewers, writerOf } from '../../../../protocols/api/provenance.js';
import type { ChangeSummary } from '../../../../protocols/api/views.js';
import type { ProjectViews, Statistics } from '../../../../protocols/api/web-views.js';
import { readText } from '../../../reader/blobs.js';
import { summaryOf, timeOf } from '../../../reader/queries/changes.js';
import { openChangesOn, pageOf, type Reader } from '../../../reader/queries/reader.js';
import type { Views } from './view.js';

const PAGE_SIZE = 30;
const MAX_SEARCHED = 5000;
const MAX_COUNTED_DELTAS = 2000;
const MAX_BARS = 30;
const HOUR_MS = 3_600_000;
const PERIODS = { hour: HOUR_MS, day: 24 * HOUR_MS, week: 168 * HOUR_MS, month: 730 * HOUR_MS, year: 8766 * HOUR_MS };

async function search(reader: Reader, { branch, text, states, after }: ProjectViews['search'][0]) {
  const page = { after, reverse: true, limit: MAX_SEARCHED };
  const openOnly = states.length > 0 && states.every(isOpenState);
  const ids = await (openOnly
    ? openChangesOn(reader, branch, page)
    : pageOf<ChangeId>(reader, changeNumbers.prefix(branch), page));
  const words = text.toLowerCase().split(/\s+/).filter(Boolean);
  const found: ChangeSummary[] = [];
  for (const id of ids) {
    const change = changes.need(reader.state, id);
    if (states.length > 0 && !states.includes(change.state)) continue;
    const summary = await summaryOf(reader, change);
    const description = words.length > 0 ? await readText(reader.blobs, change.description) : '';
    const all = [summary.brief, description, summary.developer, writerOf(summary), ...allReviewers(summary)]
      .join('\n')
      .toLowerCase();
    const has = (word: string) =>
      all.includes(word) || word === String(change.number) || (word.length >= 8 && change.uuid.startsWith(word));
    if (!words.every(has)) continue;
    if (found.length === PAGE_SIZE) return { changes: found, next: found.at(-1)?.number ?? null };
    found.push(summary);
  }
  const last = ids[MAX_SEARCHED - 1];
  const next = last === undefined ? null : changes.need(reader.state, last).number;
  return { changes: found, next };
}

function timeInStates({ history }: Change): Map<ChangeState, number> {
  const spent = new Map<ChangeState, number>();
  let since: { state: ChangeState; time: number } | undefined;
  for (const { what, time } of history) {
    const state = stateAfterWord(what);
    if (state === null) continue;
    if (since) spent.set(since.state, (spent.get(since.state) ?? 0) + Math.max(0, time - since.time));
    since = { state, time };
  }
  return spent;
}

/** The periods end with the latest change, so that an old project's chart is not empty. */
function throughput(times: readonly number[]): Pick<Statistics, 'period' | 'completed'> {
  if (times.length === 0) return { period: 'day', completed: [] };
  const first = times.reduce((a, b) => Math.min(a, b));
  const last = times.reduce((a, b) => Math.max(a, b));
  const period =
    (Object.keys(PERIODS) as Statistics['period'][]).find((name) => last - first < (MAX_BARS - 1) * PERIODS[name]) ??
    'year';
  const width = PERIODS[period];
  const begin = Math.floor(last / width) - MAX_BARS + 1;
  const completed = Array.from({ length: MAX_BARS }, (_, index) => ({
    start: (begin + index) * width,
    count: times.filter((time) => Math.floor(time / width) === begin + index).length,
  }));
  return { period, completed };
}

async function statistics(reader: Reader, branch: BranchId): Promise<Statistics> {
  const latest = await pageOf<Delta>(reader, deltas.prefix(branch), { reverse: true, limit: MAX_COUNTED_DELTAS });
  const done = latest.flatMap((delta) => delta.changes.map((id) => changes.need(reader.state, id)));
  // Skip commits imported from git: they spent no time in any state, and would pull every median to zero.
  const spent = done.filter(({ source, history }) => source !== 'imported' || history.length > 4).map(timeInStates);
  const medians = CHANGE_STATES.flatMap((state) => {
    const sorted = spent.flatMap((each) => each.get(state) ?? []).sort((left, right) => left - right);
    const ms = sorted[sorted.length >> 1];
    return ms === undefined || !isOpenState(state) ? [] : [{ state, ms }];
  });
  return { counted: done.length, ...throughput(done.map(timeOf)), medians };
}

export const overviewViews: Views<'search' | 'statistics'> = {
  search: {
    args: z.object({
      branch: branchId,
      text: z.string().max(200),
      states: list(z.enum(CHANGE_STATES), CHANGE_STATES.length),
      after: number.optional(),
    }),
    run: ({ reader }, args) => search(reader, args),
  },
  statistics: { args: z.object({ branch: branchId }), run: ({ reader }, { branch }) => statistics(reader, branch) },
};
