// Follows hidden changes through a project's history, to the change sets and revisions that rest on them.

import type { Hash } from '../hash.js';
import { storedParentsOf } from '../history/ancestry.js';
import { changeSetOf } from '../history/change-set.js';
import { filesOf } from '../history/change-view.js';
import { revisionId, revisionsOf, sameState } from '../history/revision.js';
import type { BranchId, ChangeId } from '../ids.js';
import { changeOfBranch } from '../ids.js';
import { hasMark, LOCAL_FILE } from '../model/marks.js';
import { feed, feedLength } from '../model/replication-tables.js';
import * as rows from '../model/tables.js';
import type { State } from '../state/store.js';
import type { HiddenRemoval, Hider } from './way-out.js';

/** How a revision comes to hold hidden edits. */
interface Taint {
  readonly because: Hider;
  /** Its nearest ancestors that hold none. */
  readonly clean: readonly Hash[];
}

export class HiddenWork {
  readonly sets = new Map<Hash, Hider>();
  readonly edits = new Map<Hash, Taint>();
  readonly removals: HiddenRemoval[] = [];
  /** The changes that are hidden or are copies of held ones, each with the hidden change that is the reason. */
  readonly hidden: ReadonlyMap<ChangeId, Hider>;
  private readonly traced = new Set<Hash>();
  private followed = 0;

  constructor(hidden: ReadonlyMap<ChangeId, Hider>) {
    this.hidden = hidden;
  }

  /** Takes in the change sets recorded since the last call. The feed lists each after those that it needs. */
  follow(state: State): void {
    const length = this.hidden.size === 0 ? 0 : (feedLength.get(state) ?? 0);
    for (; this.followed < length; this.followed++) {
      const entry = feed.need(state, this.followed);
      if (entry.kind === 'change-set') this.followSet(state, entry.id);
    }
  }

  /** Hiding the change that represents a branch hides the branch. */
  hiderOfBranch(state: State, id: BranchId): Hider | undefined {
    const { parent } = rows.branches.need(state, id);
    return parent === null ? undefined : (this.hidden.get(changeOfBranch(id)) ?? this.hiderOfBranch(state, parent));
  }

  /** The hidden change that this one is or rests on. `state` may be earlier than the one that was followed. */
  hiderOf(state: State, change: rows.Change): Hider | undefined {
    const own = this.ownHiderOf(state, change);
    if (own !== undefined || this.hidden.size === 0) return own;
    if (change.changeSet !== null) return this.sets.get(change.changeSet);
    const below = rows.changes.get(state, change.after);
    const underneath = below && below.state !== 'completed' ? this.hiderOf(state, below) : undefined;
    if (underneath !== undefined) return underneath;
    const files = filesOf(state, change).filter((file) => file.action !== 'insulate' && !hasMark(file, LOCAL_FILE));
    const { needs } = changeSetOf(state, change, files).changeSet;
    // A file that was copied from an open change names a revision that may never be stored.
    const writers = new Set(files.map(({ origin }) => origin?.writer));
    const copiedFrom = below && writers.has(below.uuid) ? this.hiderOf(state, below) : undefined;
    const parents = files.flatMap(({ origin }) => origin?.heads ?? []);
    return copiedFrom ?? this.hiderAmong(needs, parents);
  }

  private ownHiderOf(state: State, { id, branch }: rows.Change): Hider | undefined {
    return this.hidden.get(id) ?? this.hiderOfBranch(state, branch);
  }

  private hiderAmong(needs: readonly Hash[], parents: readonly Hash[]): Hider | undefined {
    const hiders = [...needs.map((id) => this.sets.get(id)), ...parents.map((id) => this.edits.get(id)?.because)];
    return hiders.find(Boolean);
  }

  private followSet(state: State, id: Hash): void {
    const set = rows.changeSets.need(state, id);
    const change = rows.changes.need(state, rows.knownChangeSets.need(state, id).change);
    const own = this.ownHiderOf(state, change) ?? this.hiderOfBranch(state, set.branch);
    if (own === undefined && this.sets.size === 0) return;
    const parents = set.revisions.flatMap((revision) => revision.parents);
    for (const parent of parents) this.traceLocal(state, parent);
    const because = own ?? this.hiderAmong(set.needs, parents);
    if (because === undefined) return;
    this.sets.set(id, because);
    // A change set lacks the revisions of local files, whose mark may be lifted later.
    const written = own ? (rows.changeFiles.get(state, change.id) ?? []).flatMap(revisionsOf) : [];
    const byId = new Map([...set.revisions, ...written].map((revision) => [revisionId(revision), revision]));
    for (const [name, revision] of byId) {
      if (rows.revisions.get(state, name) === undefined) continue;
      const taint = this.trace(state, name, own);
      if (taint === undefined || revision.blob !== null) continue;
      // The end of a branch repeats the branch's removals.
      if (own === undefined && !this.removals.some(({ file }) => file === revision.file)) continue;
      for (const { revision: known } of taint.clean.map((clean) => rows.revisions.need(state, clean)))
        if (known.blob !== null)
          this.removals.push({ change: change.id, file: known.file, path: known.path, because: taint.because });
    }
  }

  /** Traces a local revision, which is in no change set, after its ancestors of the same kind. */
  private traceLocal(state: State, id: Hash): void {
    if (this.traced.has(id) || rows.revisionWriters.get(state, id) || !rows.revisions.get(state, id)) return;
    for (const parent of storedParentsOf(state, id)) this.traceLocal(state, parent);
    this.trace(state, id, undefined);
  }

  private trace(state: State, id: Hash, writer: Hider | undefined): Taint | undefined {
    this.traced.add(id);
    const parents = storedParentsOf(state, id);
    const because = writer ?? this.hiderAmong([], parents);
    if (because === undefined) return undefined;
    const clean = [...new Set(parents.flatMap((parent) => this.edits.get(parent)?.clean ?? [parent]))];
    const { revision } = rows.revisions.need(state, id);
    // A file that is put back exactly as it was holds no hidden edit any more.
    if (clean.some((each) => sameState(rows.revisions.need(state, each).revision, revision))) return undefined;
    const taint = { because, clean };
    this.edits.set(id, taint);
    return taint;
  }
}
