// The outward half of a sync: the branches that are ahead of the remote's, and the branches and tags that it lacks.
import { TRUNK } from '../../../../events/model/types.js';
import { Problem } from '../../../../events/problem.js';
import { shown } from '../../../../protocols/exchange/path-checks.js';
import { CommitGraph } from '../../../../protocols/git/commit-graph.js';
import type { Git } from '../../../../protocols/git/run-git.js';
import { HEADS, importedBranchId } from '../git-branches.js';
import { TAGS } from '../import-tags.js';
import type { Side } from './meeting-place.js';
import type { Pair } from './pairs.js';
import type { PushRefusal, Remote } from './remote.js';
import { heldUp } from './stops.js';
import type { Meeting } from './take-news.js';

/** A branch that came from git is the remote's to delete, or may be someone's private one. */
function isMadeHere(pair: Pair | undefined): boolean {
  const parent = pair?.project.branch.ancestors[0];
  return pair !== undefined && (!parent || pair.project.branch.id !== importedBranchId(parent.id, pair.name));
}

export const refusedProblem = ({ ref, why }: PushRefusal): Problem =>
  new Problem(
    `the remote refused ${shown(ref)}: ${why}`,
    'Let this user push to it there, and sync again.',
    'A branch that is checked out takes no push, but "aegis git export" can move it with its work tree.',
  );

const flattened = (name: string): string => name.replaceAll('/', '_').replace(/_+$/, '');

/** Tells the names that git's view gave to the remote's refs, where one such as `rel/1` cannot stand beside a `rel`. */
function standInsFor(names: Iterable<string>, here: ReadonlyMap<string, string>): ReadonlyMap<string, string> {
  const displaced = new Map([...names].filter((name) => !here.has(name)).map((name) => [flattened(name), name]));
  return new Map(
    [...here.keys()].flatMap((name) => {
      const original = name.includes('/') ? undefined : displaced.get(flattened(name));
      return original === undefined ? [] : [[name, original] as const];
    }),
  );
}

/** `here` is the project as it is after the remote's news. Returns how many tags were sent, and what was refused. */
export async function sendNews(meeting: Meeting, here: Side, remote: Remote, userGit: Git) {
  const { project, intake, memory, there, pairs } = meeting;
  const graph = await CommitGraph.read(intake.git, [...here.branches.values(), ...there.branches.values()]);
  const isWhole = project.branch.id === TRUNK;
  const isEmpty = there.branches.size === 0;
  const updates = new Map<string, string>();
  const counts = new Map<string, number>();
  const branchStandIns = standInsFor(there.branches.keys(), here.branches);
  for (const [nameHere, tip] of here.branches) {
    const pair = pairs.find((each) => each.nameHere === nameHere);
    const name = pair?.name ?? nameHere;
    const old = there.branches.get(name);
    if (old === tip || pair?.stop || !(pair || (isWhole && !branchStandIns.has(nameHere)))) continue;
    if (old === undefined && !isEmpty && (memory.branches.has(name) || !isMadeHere(pair))) {
      intake.warnings.add('gone-there', name);
      continue;
    }
    const commits = graph.reach([tip], new Set(graph.reach(old ? [old] : there.branches.values())));
    if (old && !commits.some((id) => graph.parentsOf(id).includes(old))) continue;
    updates.set(HEADS + name, tip);
    counts.set(HEADS + name, commits.length);
  }
  const tagStandIns = standInsFor([...there.tags.keys(), ...memory.tags], here.tags);
  for (const [name, id] of isWhole ? here.tags : [])
    if (there.tags.has(name)) memory.tags.add(name);
    else if (tagStandIns.has(name)) memory.tags.add(tagStandIns.get(name) ?? name);
    else if (memory.tags.has(name) && !isEmpty) intake.warnings.add('gone-there', name);
    else updates.set(TAGS + name, id);

  const refusals = await remote.push(userGit, updates);
  for (const { ref } of refusals) updates.delete(ref);
  const tags = [...updates.keys()].filter((ref) => ref.startsWith(TAGS));
  for (const ref of tags) memory.tags.add(ref.slice(TAGS.length));
  for (const pair of pairs) {
    const tip = updates.get(HEADS + pair.name);
    if (refusals.some(({ ref }) => ref === HEADS + pair.name)) pair.push = 'refused';
    if (tip) pair.push = 'taken';
    if (tip) pair.sent += counts.get(HEADS + pair.name) ?? 0;
    if (tip) memory.note(pair.name, { seen: tip, shared: tip });
    if (pair.holdUp) pair.stop ??= heldUp(pair.holdUp, pair.project);
  }
  return { tags: tags.length, refusals };
}
