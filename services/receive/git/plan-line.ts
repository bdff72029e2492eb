// Works out which commits a branch lacks of a git branch, and whether they can be imported one by one.
import type { TreeFile } from '../../../events/model/types.js';
import { parentsOf } from '../../../events/paths.js';
import type { CommitGraph } from '../../../protocols/git/commit-graph.js';
import { alongLine, type GitFile, readCompared } from '../../../protocols/git/read-history.js';
import type { Git } from '../../../protocols/git/run-git.js';
import type { Project } from '../../client/project.js';
import { filesIn, specOf } from '../../reader/trees.js';
import { siteHashes } from './blob-sender.js';
import type { Place } from './held-line.js';

export interface LinePlan {
  /** The latest commit that the branch has. */
  readonly after: string | undefined;
  /** The commits that lead from there to the tip. */
  readonly fresh: readonly string[];
  /** Whether the baseline is just that commit, so that each new delta will have its commit's tree. */
  readonly isExact: boolean;
  /** Whether the branch has nothing but imported commits, so that no work here can be overwritten. */
  readonly isPlain: boolean;
  /** The commit at which the last import ended, if the git branch no longer has it. */
  readonly lost: string | undefined;
}

export function planLine(graph: CommitGraph, places: readonly Place[], tip: string): LinePlan {
  const last = places.at(-1);
  const isPlain = places.every(({ commit, joined }) => commit !== undefined && commit === joined);
  const nothing = { after: tip, fresh: [], isExact: last?.commit === tip, isPlain, lost: undefined };
  if (nothing.isExact) return nothing;
  if (graph.reach(places.flatMap(({ commit, joined }) => [commit, joined])).includes(tip)) return nothing;
  const reached = new Set(graph.reach([tip]));
  const idAmong = (place: Place | undefined) => [place?.commit, place?.joined].find((id) => id && reached.has(id));
  const anchor = places.findLastIndex(idAmong);
  const after = idAmong(places[anchor]);
  return {
    after,
    fresh: after === undefined ? graph.firstParentLine(tip) : graph.lineAfter(after, tip),
    isExact: last === undefined || (after !== undefined && last.commit === after),
    isPlain,
    lost: places.slice(anchor + 1).findLast(({ joined }) => joined)?.joined,
  };
}

/** The paths at which a new file and the baseline's other files disagree on what is a directory. */
function obstructed(baseline: ReadonlyMap<string, TreeFile>, touched: ReadonlyMap<string, unknown>): string[] {
  const others = new Set([...baseline.keys()].filter((path) => !touched.has(path)));
  const directories = new Set([...others].flatMap(parentsOf));
  return [...touched.keys()].filter((path) => directories.has(path) || parentsOf(path).some((up) => others.has(up)));
}

/** The files that the commits change, and that were changed here too. A commit replaces whole files, so it would undo that. */
export async function clashesOf(
  project: Project,
  git: Git,
  { after, fresh, isExact, isPlain }: LinePlan,
): Promise<string[]> {
  if (fresh.length === 0 || (isExact && isPlain)) return [];
  const expected = new Map<string, GitFile | undefined>();
  for await (const { changes } of readCompared(git, alongLine(fresh, after))) {
    for (const { before } of changes) if (before && !expected.has(before.path)) expected.set(before.path, before);
    for (const { after } of changes) if (after && !expected.has(after.path)) expected.set(after.path, undefined);
  }
  const hashes = await siteHashes(
    git,
    [...expected.values()].filter((file) => file !== undefined),
  );
  const baseline = await filesIn(project, specOf(project.branch.root));
  const edited = [...expected].filter(([path, file]) => {
    const held = baseline.get(path);
    return held?.blob !== (file && hashes.hashOf(file)) || held?.mode !== file?.mode;
  });
  return [...new Set([...edited.map(([path]) => path), ...obstructed(baseline, expected)])];
}
