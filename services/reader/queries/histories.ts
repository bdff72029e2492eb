// Queries for the histories of many files at once, which sending and receiving need to name and find merge bases.

import { z } from 'zod';
import { branchId, changeId, fileId, hash, list, MAX_FILES } from '../../../events/commands/parts.js';
import type { Hash } from '../../../events/hash.js';
import { addRevision, depthOf } from '../../../events/history/ancestry.js';
import { headsOn } from '../../../events/history/baseline.js';
import { filesOf, openParentOf } from '../../../events/history/change-view.js';
import { revisionsOf } from '../../../events/history/revision.js';
import type { BranchId, ChangeId, FileId } from '../../../events/ids.js';
import * as rows from '../../../events/model/tables.js';
import { type Draft, type State, scratchOn } from '../../../events/state/store.js';
import type { FileHeads, PastVersion } from '../../../protocols/api/views.js';
import { abbreviated } from '../../../protocols/exchange/lineage.js';
import { summaryOf } from './changes.js';
import { ancestry, writerOf } from './files.js';
import { found, type Queries } from './reader.js';

/** The revisions of a branch, with those that a stack of open changes would add. */
class Revisions {
  readonly draft: Draft;
  private readonly branch: BranchId;
  private readonly openWriters = new Map<Hash, rows.Change>();
  private readonly openHeads = new Map<FileId, Hash[]>();

  constructor(state: State, branch: BranchId, top: ChangeId | null) {
    this.draft = scratchOn(state);
    this.branch = found(rows.branches.get(state, branch), 'branch').id;
    const stack: rows.Change[] = [];
    const first = top === null ? undefined : found(rows.changes.get(state, top), 'change');
    for (let each = first; each && each.state !== 'completed'; each = openParentOf(state, each)) stack.unshift(each);
    for (const change of stack) this.add(change);
  }

  private add(change: rows.Change): void {
    for (const file of filesOf(this.draft, change)) {
      if (file.action === 'insulate' || file.action === 'transparent') continue;
      for (const revision of revisionsOf(file)) {
        // The change below may have been edited since, and then the parent is nowhere.
        const id = addRevision(this.draft, { depth: (file.origin?.edit ?? 0) + 1, ...revision });
        if (!rows.knownChangeSets.get(this.draft, rows.revisionWriters.get(this.draft, id))?.integrated)
          this.openWriters.set(id, change);
        this.openHeads.set(file.file, [id]);
      }
    }
  }

  headsOf({ file, heads }: FileHeads): Hash[] {
    const all = heads ?? this.openHeads.get(file) ?? headsOn(this.draft, this.branch, file)?.heads ?? [];
    return all.filter((id) => rows.revisions.get(this.draft, id));
  }

  newest(file: FileHeads, limit = Number.POSITIVE_INFINITY): Hash[] {
    const ids: Hash[] = [];
    for (const id of ancestry(this.draft, this.headsOf(file))) if (ids.push(id) >= limit) break;
    return ids;
  }

  /** Adds the parents of merges that arrived without them. Their sender may know such a merge only by those. */
  withMergedIn(ids: readonly Hash[]): Hash[] {
    const merges = ids
      .map((id) => rows.revisions.need(this.draft, id).revision.parents)
      .filter(({ length }) => length > 1);
    return [...ids, ...new Set(merges.flat().filter((parent) => !rows.revisions.get(this.draft, parent)))];
  }

  writerOf(id: Hash): rows.Change | undefined {
    return this.openWriters.get(id) ?? writerOf(this.draft, id);
  }
}

const filesOnStack = {
  branch: branchId,
  after: changeId.nullable(),
  files: list(z.object({ file: fileId, heads: list(hash).optional() }), MAX_FILES),
};

export const historyQueries: Queries<'histories' | 'ancestors' | 'pathsFreed'> = {
  histories: {
    args: z.object({ ...filesOnStack, limit: z.int().positive().optional() }),
    async run(reader, { branch, after, files, limit }) {
      const revisions = new Revisions(reader.state, branch, after);
      const writers = new Map<ChangeId, number>();
      const versionOf = (id: Hash): PastVersion => {
        const { revision, depth } = rows.revisions.need(revisions.draft, id);
        const writer = revisions.writerOf(id)?.id;
        if (writer === undefined) return { id, revision, depth, change: null, isAdapted: false };
        const change = writers.get(writer) ?? writers.size;
        writers.set(writer, change);
        const isAdapted = revision.parents.some((parent) => revisions.writerOf(parent)?.id === writer);
        return { id, revision, depth, change, isAdapted };
      };
      const histories = files.map((file) => revisions.newest(file, limit).map(versionOf));
      const changes = [...writers.keys()].map((id) => summaryOf(reader, rows.changes.need(reader.state, id)));
      return { histories, changes: await Promise.all(changes) };
    },
  },
  ancestors: {
    args: z.object({ ...filesOnStack, limit: z.int().positive() }),
    run({ state }, { branch, after, files, limit }) {
      const revisions = new Revisions(state, branch, after);
      return files.map((file) => {
        const heads = revisions.headsOf(file);
        const [only, another] = heads;
        return {
          heads,
          depth: Math.max(0, ...heads.map((id) => depthOf(revisions.draft, id))),
          parents: only && !another ? rows.revisions.need(revisions.draft, only).revision.parents : [],
          ids: revisions.withMergedIn(revisions.newest(file, limit)).map(abbreviated).join(''),
        };
      });
    },
  },
  pathsFreed: {
    args: z.object({ change: changeId, paths: list(z.string().max(4000), MAX_FILES) }),
    run(reader, args) {
      const { state } = reader;
      const change = found(rows.changes.get(state, args.change), 'change');
      const delta = change.state === 'completed' ? rows.deltas.get(state, change.branch, change.delta) : undefined;
      const before = delta ? state.at(delta.record - 1) : state;
      const freers = args.paths.map((path) => {
        const known = rows.knownChangeSets.get(state, rows.freedPaths.get(before, change.branch, path));
        return known ? summaryOf(reader, rows.changes.need(state, known.change)) : null;
      });
      return Promise.all(freers);
    },
  },
};
