// What a project's pages show beside its changes: the figures for the charts, the releases, and what moved last.

import { z } from 'zod';
import { branchId, number } from '../../../../events/commands/parts.js';
import type { ChangeId } from '../../../../events/ids.js';
import {
  type Change,
  changeNumbers,
  changes,
  type Delta,
  deltaNames,
  deltas,
} from '../../../../events/model/tables.js';
import { stateAfterWord } from '../../../../events/model/transitions.js';
import { CHANGE_STATES, type ChangeState, isOpenState } from '../../../../events/model/types.js';
import type { ProjectViews, Statistics } from '../../../../protocols/api/web-views.js';
import { allBranches, deltaView } from '../../../reader/queries/branches.js';
import { summaryOf, timeOf } from '../../../reader/queries/changes.js';
import { openChangesOn, pageOf, type Reader } from '../../../reader/queries/reader.js';
import type { ProjectLog } from '../../site/site.js';
import { throughput } from './throughput.js';
import type { Views } from './view.js';

const MAX_COUNTED_DELTAS = 2000;
const RELEASES_PER_PAGE = 30;
const LATEST_CHANGES = 10;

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

async function statistics(reader: Reader, { branch, zone }: ProjectViews['statistics'][0]): Promise<Statistics> {
  const latest = await pageOf<Delta>(reader, deltas.prefix(branch), { reverse: true, limit: MAX_COUNTED_DELTAS });
  const done = latest.flatMap((delta) => delta.changes.map((id) => changes.need(reader.state, id)));
  // Skip commits imported from git: they spent no time in any state, and would pull every median to zero.
  const spent = done.filter(({ source, history }) => source !== 'imported' || history.length > 4).map(timeInStates);
  const medians = CHANGE_STATES.flatMap((state) => {
    const sorted = spent.flatMap((each) => each.get(state) ?? []).sort((left, right) => left - right);
    const ms = sorted[sorted.length >> 1];
    return ms === undefined || !isOpenState(state) ? [] : [{ state, ms }];
  });
  const isCut = latest.length === MAX_COUNTED_DELTAS && latest.at(-1)?.number !== 1;
  return { counted: done.length, isCut, ...throughput(done.map(timeOf), zone), medians };
}

async function releases(reader: Reader, { branch, after }: ProjectViews['releases'][0]) {
  const named = [...new Set(await pageOf<number>(reader, deltaNames.prefix(branch)))].sort((a, b) => b - a);
  const older = named.filter((each) => after === undefined || each < after);
  const rows = older.slice(0, RELEASES_PER_PAGE + 1).map((each) => deltas.need(reader.state, branch, each));
  const views = await Promise.all(rows.map((delta) => deltaView(reader, delta)));
  return {
    total: named.length,
    releases: views.slice(0, RELEASES_PER_PAGE),
    earlier: views[RELEASES_PER_PAGE] ?? null,
  };
}

/** A change that moved lately is open, or in a recent delta, or new. */
async function movedLately(reader: Reader): Promise<Change[]> {
  const newest = { reverse: true, limit: LATEST_CHANGES };
  const ids: ChangeId[][] = [];
  for (const { id } of allBranches(reader.state).filter(({ status }) => status === 'open'))
    ids.push(
      await openChangesOn(reader, id),
      await pageOf<ChangeId>(reader, changeNumbers.prefix(id), newest),
      (await pageOf<Delta>(reader, deltas.prefix(id), newest)).flatMap((delta) => delta.changes),
    );
  return [...new Set(ids.flat())]
    .map((id) => changes.need(reader.state, id))
    .sort((left, right) => timeOf(right) - timeOf(left) || right.number - left.number)
    .slice(0, LATEST_CHANGES);
}

/** Every open Home page asks every few seconds. */
const lastLately = new WeakMap<ProjectLog, { position: number; changes: Change[] }>();

export const overviewViews: Views<'statistics' | 'releases' | 'lately'> = {
  statistics: {
    args: z.object({ branch: branchId, zone: z.string().max(100).optional() }),
    run: ({ reader }, args) => statistics(reader, args),
  },
  releases: {
    args: z.object({ branch: branchId, after: number.optional() }),
    run: ({ reader }, args) => releases(reader, args),
  },
  lately: {
    args: z.strictObject({}),
    async run({ log, reader }) {
      const { position } = reader;
      const known = lastLately.get(log);
      const answer = known?.position === position ? known : { position, changes: await movedLately(reader) };
      lastLately.set(log, answer);
      return Promise.all(answer.changes.map((change) => summaryOf(reader, change)));
    },
  },
};
