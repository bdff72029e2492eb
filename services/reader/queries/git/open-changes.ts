// The open changes that git may fetch, with what their commits are made from.
import { z } from 'zod';
import { BRANCH_ATTRIBUTE } from '../../../../events/git/commit-uuid.js';
import { openParentOf } from '../../../../events/history/change-view.js';
import { attributeOf } from '../../../../events/history/revision.js';
import { fileAt } from '../../../../events/history/tree.js';
import { type Change, changeFiles, changes, changesByUuid, deltas, tips } from '../../../../events/model/tables.js';
import { ofKind } from '../../../../events/model/transitions.js';
import type { ChangeFile } from '../../../../events/model/types.js';
import type { State } from '../../../../events/state/store.js';
import type { SiteWayOut } from '../../../../events/way-out/withheld.js';
import { editTimes } from '../../../../projections/project/tables.js';
import type { OpenChange, TreeEdit } from '../../../../protocols/api/git-views.js';
import { Pace } from '../../../platform/pace.js';
import { judgedNow } from '../../way-out.js';
import { allBranches } from '../branches.js';
import { readAttributes, timeOf } from '../changes.js';
import { openChangesOn, type Queries, type Reader } from '../reader.js';
import { namedAs } from '../team.js';
import { claimOf, messageOf, peopleOf, textOf } from './commit-text.js';
import { firstWhere } from './first-where.js';
import { fitForGit } from './fit-edits.js';

function editsOf(wayOut: SiteWayOut, files: readonly ChangeFile[]): TreeEdit[] {
  return wayOut.filesOf({ files }).flatMap((file): TreeEdit[] => {
    const { action, origin, path, mode, blob } = file;
    if (action === 'insulate') return [];
    const isIn = blob !== null && wayOut.goesToGit(file);
    const left = origin !== null && (!isIn || origin.path !== path);
    return [...(left ? [{ path: origin.path, mode, blob: null }] : []), ...(isIn ? [{ path, mode, blob }] : [])];
  });
}

/** The last record at which something that the change builds on reached a baseline. */
function restsOn(state: State, change: Change, files: readonly ChangeFile[]): number {
  const writers = new Set(files.flatMap(({ origin }) => origin?.writer ?? []));
  const ids = [change.after, ...[...writers].flatMap((uuid) => changesByUuid.get(state, uuid)?.at(-1) ?? [])];
  return ids.reduce((latest, id) => {
    const earlier = changes.get(state, id);
    return Math.max(latest, deltas.get(state, earlier?.branch, earlier?.delta)?.record ?? 0);
  }, change.mergedAt ?? 0);
}

/**
 * A proposal may come before the history that it was made from, as when a site joins. So it counts as begun at the latest
 * delta that still has the versions which it replaces.
 */
async function begunAt({ state }: Reader, change: Change, files: readonly ChangeFile[]): Promise<number> {
  const begun = (change.history.findLast(ofKind('develop_begin')) ?? change.history[0])?.record ?? 0;
  if (change.source !== 'proposed') return begun;
  const { branch } = change;
  const isOvertakenIn = (number: number): boolean => {
    const { root } = deltas.need(state, branch, number);
    return files.some(({ path, origin }) => fileAt(state, root, origin?.path ?? path)?.blob !== origin?.blob);
  };
  const last = tips.need(state, branch).delta;
  const first = tips.get(state.at(Math.max(begun, restsOn(state, change, files))), branch)?.delta ?? 0;
  const latest =
    (await firstWhere(first + 1, last, (number) => !deltas.get(state, branch, number) || isOvertakenIn(number))) - 1;
  return Math.max(begun, deltas.get(state, branch, latest)?.record ?? 0);
}

async function openChange(reader: Reader, wayOut: SiteWayOut, change: Change): Promise<OpenChange> {
  const { state, blobs } = reader;
  const { id, branch, developer } = change;
  const files = changeFiles.get(state, id) ?? [];
  const attributes = change.attributes === null ? [] : await readAttributes(blobs, change.attributes);
  const people = await peopleOf(reader, change);
  const time = editTimes.get(state, id) ?? timeOf(change);
  const making = { ...people, integrator: people.developer, time, messages: [await messageOf(reader, change)] };
  // Submitting a change, or taking it back, must not give it a new commit.
  const text = await textOf(reader, { ...change, history: [] }, making);
  return {
    change: id,
    branch,
    ...namedAs(state, change),
    developer,
    topic: (change.source === 'local' && attributeOf({ attributes }, BRANCH_ATTRIBUTE)) || null,
    below: openParentOf(state, change)?.id ?? null,
    begunAt: await begunAt(reader, change, files),
    restsOn: restsOn(state, change, files),
    edits: fitForGit(editsOf(wayOut, files)),
    text,
    claim: await claimOf(reader, change, true),
  };
}

export const openChangeQueries: Queries<'gitChanges'> = {
  gitChanges: {
    args: z.strictObject({}),
    async run(reader) {
      const { state } = reader;
      const { wayOut } = await judgedNow(reader.log);
      const pace = new Pace();
      const open: OpenChange[] = [];
      for (const branch of allBranches(state).filter(({ status }) => status === 'open'))
        for (const id of await openChangesOn(reader, branch.id)) {
          const change = changes.need(state, id);
          const isBegun = change.state !== 'awaiting_development' || Boolean(changeFiles.get(state, id)?.length);
          if (change.child === null && isBegun && wayOut.showsChange(state, id))
            open.push(await openChange(reader, wayOut, change));
          if (pace.isDue) await pace.giveWay();
        }
      return open;
    },
  },
};
