// Works out, from a project's marks, all that stays at its site.

import type { Hash } from '../hash.js';
import type { BranchId, ChangeId, FileId } from '../ids.js';
import { copiedChanges, copiesOf, fileMarks, flaggedChanges } from '../model/marks.js';
import { branches, changeFiles, changes, knownChangeSets } from '../model/tables.js';
import { TRUNK } from '../model/types.js';
import type { State } from '../state/store.js';
import { HiddenWork } from './hidden-work.js';
import { everMarkedFiles, isMarkedNow, withAncestors } from './local-files.js';
import { twinsOf } from './twins.js';
import { type Held, type Hider, WayOut, type Withheld } from './way-out.js';

function localFiles(state: State): { files: FileId[]; versions: Hash[] } {
  const files: FileId[] = [];
  const covered: Hash[] = [];
  for (const file of everMarkedFiles(state)) {
    const twins = twinsOf(state, file);
    if (isMarkedNow(state, file)) files.push(file, ...twins.map((twin) => twin.file));
    else covered.push(...fileMarks.need(state, file).revisions, ...twins.flatMap(({ shared }) => shared));
  }
  return { files, versions: [...withAncestors(state, covered)] };
}

/** Judges files only, by their marks. Unlike the whole way out it reads no text, so the rules can use it. */
export const wayOutOfFiles = (state: State): WayOut =>
  new WayOut({ ...localFiles(state), changes: [], branches: [], edits: [], removals: [] });

function hiddenBranches(state: State, work: HiddenWork, branch: BranchId): Withheld['branches'] {
  if (work.hidden.size === 0) return [];
  const because = work.hiderOfBranch(state, branch);
  const below = branches.need(state, branch).children.flatMap((child) => hiddenBranches(state, work, child));
  return because === undefined ? below : [{ branch, because }, ...below];
}

/** The way out as the site itself sees it, which can also judge any change from the project's rows. */
export class SiteWayOut extends WayOut {
  readonly work: HiddenWork;

  constructor(state: State, work: HiddenWork) {
    const because = new Map(work.hidden);
    for (const [id, hider] of work.sets) because.set(knownChangeSets.need(state, id).change, hider);
    const held = [...because].map(
      ([change, hider]): Held => ({ change, uuid: changes.need(state, change).uuid, because: hider }),
    );
    const edits = [...work.edits].map(([id, taint]) => [id, taint.because] as const);
    super({
      ...localFiles(state),
      changes: held,
      branches: hiddenBranches(state, work, TRUNK),
      edits,
      removals: [...work.removals],
    });
    this.work = work;
  }

  /** Like `shows`, for a change in any state. */
  showsChange(state: State, id: ChangeId): boolean {
    const files = changeFiles.get(state, id) ?? [];
    return this.work.hiderOf(state, changes.need(state, id)) === undefined && !this.hasOnlyLocalFiles({ files });
  }
}

/** Keeps what it has traced of one log, so that each call costs only the change sets that are new. */
export class Tracer {
  private traces = new Map<string, HiddenWork>();

  /** `state` is the latest. `marked` lists the changes that have the mark among their attributes. */
  wayOut(state: State, marked: Iterable<ChangeId> = []): SiteWayOut {
    return new SiteWayOut(state, this.hiddenWork(state, marked));
  }

  hiddenWork(state: State, marked: Iterable<ChangeId> = []): HiddenWork {
    const hidden = new Map<ChangeId, Hider>();
    for (const id of [...(flaggedChanges.get(state) ?? []), ...marked])
      hidden.set(id, { id, number: changes.need(state, id).number });
    const earlier = this.traces;
    this.traces = new Map();
    // A copy of a held change is hidden too, and more may then rest on the copy.
    for (;;) {
      const key = JSON.stringify([...hidden]);
      const work = earlier.get(key) ?? new HiddenWork(new Map(hidden));
      this.traces.set(key, work);
      work.follow(state);
      for (const original of hidden.size === 0 ? [] : (copiedChanges.get(state) ?? [])) {
        const because = work.hiderOf(state, changes.need(state, original));
        if (because === undefined) continue;
        for (const copy of copiesOf.need(state, original)) if (!hidden.has(copy)) hidden.set(copy, because);
      }
      if (hidden.size === work.hidden.size) return work;
    }
  }
}
