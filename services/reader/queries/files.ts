// Queries about trees, and about the history of files.
import { z } from 'zod';
import { branchId, fileId, hash, list, MAX_FILES } from '../../../events/commands/parts.js';
import type { Hash } from '../../../events/hash.js';
import { treeFileOn } from '../../../events/history/advance.js';
import { depthOf, leadsTo, nearestCommonAncestors, storedParentsOf } from '../../../events/history/ancestry.js';
import { headsOn } from '../../../events/history/baseline.js';
import { foldHeads } from '../../../events/history/fold.js';
import { filesUnder, isKnownRoot, testAndConfigFiles, treeDifferences } from '../../../events/history/tree.js';
import type { BranchId, FileId } from '../../../events/ids.js';
import { isTest } from '../../../events/model/digest.js';
import * as rows from '../../../events/model/tables.js';
import type { State } from '../../../events/state/store.js';
import { withFacts } from '../facts.js';
import { summaryOf } from './changes.js';
import { found, type Queries } from './reader.js';

/** How many revisions of a file are searched for tests that changed with it. */
const MAX_CORRELATED_REVISIONS = 200;

const root = z.string().max(64);
const knownRoot = (state: State, name: string): string => found(isKnownRoot(state, name) ? name : undefined, 'tree');
const knownRevisions = (state: State, ids: readonly Hash[]): readonly Hash[] =>
  found(ids.every((id) => rows.revisions.get(state, id)) ? ids : undefined, 'revision');

/** Yields the heads and their ancestors, deepest first, so that a revision comes before its parents. */
export function* ancestry(state: State, heads: readonly Hash[]): Generator<Hash> {
  const waiting = new Set(heads);
  while (waiting.size > 0) {
    const id = [...waiting].reduce((best, next) => (depthOf(state, next) > depthOf(state, best) ? next : best));
    waiting.delete(id);
    yield id;
    for (const parent of storedParentsOf(state, id)) waiting.add(parent);
  }
}

export function writerOf(state: State, revision: Hash): rows.Change | undefined {
  const known = rows.knownChangeSets.get(state, rows.revisionWriters.get(state, revision));
  return known && rows.changes.get(state, known.change);
}

function testCorrelations(
  state: State,
  branch: BranchId,
  files: readonly FileId[],
): { file: FileId; weight: number }[] {
  const weights = new Map<FileId, number>();
  for (const source of files) {
    let left = MAX_CORRELATED_REVISIONS;
    for (const id of ancestry(state, headsOn(state, branch, source)?.heads ?? [])) {
      const tests = (rows.changeFiles.get(state, writerOf(state, id)?.id) ?? []).filter(isTest);
      for (const { file } of tests) weights.set(file, (weights.get(file) ?? 0) + 1 / tests.length);
      left -= 1;
      if (left === 0) break;
    }
  }
  return [...weights].map(([file, weight]) => ({ file, weight })).sort((left, right) => right.weight - left.weight);
}

export const fileQueries: Queries<
  'files' | 'filesByUuid' | 'differences' | 'fileHistory' | 'mergeBase' | 'testCorrelations'
> = {
  files: {
    args: z.object({ root, paths: list(z.string(), MAX_FILES).optional(), special: z.boolean().optional() }),
    run({ state }, { root, paths = [''], special }) {
      knownRoot(state, root);
      return special ? testAndConfigFiles(state, root) : paths.flatMap((path) => [...filesUnder(state, root, path)]);
    },
  },
  filesByUuid: {
    args: z.object({ branch: branchId, files: list(fileId, MAX_FILES) }),
    run({ state }, { branch, files }) {
      found(rows.branches.get(state, branch), 'branch');
      return files.map((file) => ({
        file,
        heads: headsOn(state, branch, file)?.heads ?? [],
        own: rows.ownHeads.get(state, branch, file) !== undefined,
        live: treeFileOn(state, branch, file) ?? null,
      }));
    },
  },
  differences: {
    args: z.object({ from: root, to: root }),
    run: ({ state }, { from, to }) =>
      [...treeDifferences(state, knownRoot(state, from), knownRoot(state, to))].map(({ path, before, after }) => ({
        path,
        before: before ?? null,
        after: after ?? null,
      })),
  },
  fileHistory: {
    args: z.object({ heads: list(hash), limit: z.int().positive().optional() }),
    async run(reader, { heads, limit }) {
      const versions = [];
      for (const id of ancestry(reader.state, knownRevisions(reader.state, heads))) {
        const { revision, depth } = rows.revisions.need(reader.state, id);
        const change = writerOf(reader.state, id);
        versions.push({ id, revision, edit: depth, change: change ? await summaryOf(reader, change) : null });
        if (versions.length === limit) break;
      }
      return versions;
    },
  },
  mergeBase: {
    args: z.object({ left: list(hash), right: list(hash) }),
    async run({ state, blobs }, { left, right }) {
      const common = nearestCommonAncestors(state, knownRevisions(state, left), knownRevisions(state, right));
      const folded =
        common.length === 0
          ? undefined
          : (await withFacts(blobs, ({ merge }) => foldHeads(state, common, merge))).result;
      return { base: folded?.ok ? folded.state : null, holds: right.every((head) => leadsTo(state, head, left)) };
    },
  },
  testCorrelations: {
    args: z.object({ branch: branchId, files: list(fileId, MAX_FILES) }),
    run: ({ state }, { branch, files }) =>
      testCorrelations(state, found(rows.branches.get(state, branch), 'branch').id, files),
  },
};
