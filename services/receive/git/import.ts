// Imports a linear sequence of commits into a branch, continuing from the last import.
import { derivedUuid } from '../../../events/derived-uuid.js';
import type { BranchId } from '../../../events/ids.js';
import type { TreeFile } from '../../../events/model/types.js';
import { Problem } from '../../../events/problem.js';
import { derivedSalt } from '../../../events/text-blob.js';
import { shown } from '../../../protocols/exchange/path-checks.js';
import type { GitFile } from '../../../protocols/git/index.js';
import { readCommits, readOddEntries } from '../../../protocols/git/index.js';
import type { Project } from '../../client/project.js';
import { Progress } from '../../platform/progress.js';
import { Agreement } from '../../send/git/agreement.js';
import { commitIdOf } from '../../send/git/commit-text.js';
import type { DeltaLine } from '../../send/git/delta-line.js';
import { deltaLine } from '../../send/git/delta-line.js';
import type { Repository } from '../../send/git/repository.js';
import { CommitSender } from './send-commits.js';

export interface Place {
  readonly branch: BranchId;
  readonly number: number;
  readonly names: readonly string[];
}

export interface Imported {
  readonly count: number;
  /** Maps each commit to its delta. */
  readonly places: ReadonlyMap<string, Place>;
  readonly pointers: readonly string[];
  readonly oddEntries: readonly string[];
}

/** Maps the commits that the branch already has, whether imported or exported, to their deltas. */
async function placesHeld(
  project: Project,
  repository: Repository,
  commits: readonly string[],
  line: DeltaLine,
): Promise<Map<string, Place>> {
  const length = Math.min(commits.length, line.shown.length);
  const agreement = new Agreement(project, repository, line);
  const first = (count: number) =>
    commits.slice(0, count).map((id, index) => [id, line.shown[index] as Place] as const);
  if (await agreement.beginsWith(commits.slice(0, length))) return new Map(first(length));
  // The histories have diverged. They share the imported commits, and any prefix that was exported.
  const imported = new Map(line.shown.flatMap((delta) => (commitIdOf(delta) ? [[commitIdOf(delta), delta]] : [])));
  let shared = 0;
  let tooMany = length;
  while (tooMany - shared > 1) {
    const middle = (shared + tooMany) >> 1;
    if (await agreement.beginsWith(commits.slice(0, middle))) shared = middle;
    else tooMany = middle;
  }
  const places = new Map(first(shared));
  for (const id of commits) if (imported.has(id)) places.set(id, imported.get(id) as Place);
  const last = [...imported].at(-1);
  if (last && !places.has(commits.at(-1) ?? '') && ![...places.values()].includes(last[1]))
    throw new Problem(
      `commit ${last[0]}, where the last import ended, is not on this first-parent line`,
      'The history was rewritten, or is another one. Import it into a new project with -p NAME.',
    );
  return places;
}

/** Refuses commits that touch a file edited here. A commit replaces whole files, so it would silently undo the edit. */
async function refuseOverwrites(
  repository: Repository,
  commits: AsyncIterable<{ changes: readonly { before?: GitFile; after?: GitFile }[] }>,
  baseline: readonly TreeFile[],
): Promise<void> {
  const expected = new Map<string, GitFile | undefined>();
  for await (const { changes } of commits) {
    for (const { before } of changes) if (before && !expected.has(before.path)) expected.set(before.path, before);
    for (const { after } of changes) if (after && !expected.has(after.path)) expected.set(after.path, undefined);
  }
  const hashes = await repository.hashes([...expected.values()].filter((file) => file !== undefined));
  const held = new Map(baseline.map((file) => [file.path, file]));
  const clashes = [...expected].filter(
    ([path, file]) => held.get(path)?.blob !== hashes.get(file?.id ?? '') || held.get(path)?.mode !== file?.mode,
  );
  if (clashes.length > 0)
    throw new Problem(
      `the new commits change files that were also changed here: ${listed(clashes.map(([path]) => path))}`,
      'Take them through the gates, where they are merged: git format-patch --stdout RANGE | aepatch -receive',
    );
}

export const listed = (names: readonly string[]): string =>
  names.slice(0, 10).map(shown).join(', ') + (names.length > 10 ? ` and ${names.length - 10} more` : '');

export async function importLine(
  project: Project,
  repository: Repository,
  commits: readonly string[],
): Promise<Imported> {
  const { git } = repository;
  const line = await deltaLine(project);
  const places = await placesHeld(project, repository, commits, line);
  const start = commits.findLastIndex((id) => places.has(id)) + 1;
  const fresh = commits.slice(start);
  if (fresh.length === 0) return { count: 0, places, pointers: [], oddEntries: [] };
  const read = () => readCommits(git, commits, commits[start - 1]);
  const baseline = await project.query('files', { root: project.branch.root });
  if (line.withheld.size > 0 || line.shown.some((delta) => !commitIdOf(delta)))
    await refuseOverwrites(repository, read(), baseline);

  const progress = new Progress('Importing commits', fresh.length);
  const sender = new CommitSender(project, {
    git,
    nameSalt: derivedSalt(commits[0] ?? '', 'names'),
    contents: new Map(baseline.map(({ path, blob }) => [path, blob])),
    onSent: (count) => progress.step(count),
  });
  await project.act('import history', { type: 'BeginImport' });
  const { id: branch, delta } = project.branch;
  try {
    const [oddEntries] = await Promise.all([readOddEntries(git, fresh, commits[start - 1]), sender.send(read())]);
    for (const [index, id] of fresh.entries()) places.set(id, { branch, number: delta + index + 1, names: [] });
    return { count: fresh.length, places, pointers: [...sender.pointers], oddEntries };
  } finally {
    progress.end();
    await project.act('end the import', { type: 'EndImport' });
    await project.refresh();
  }
}

/** Finds or creates the branch for a git branch, pinned to the delta at which it forked from its parent. */
export async function pinnedBranch(parent: Project, name: string, fork: Place | undefined): Promise<Project> {
  const branch = derivedUuid<BranchId>('git-branch', parent.branch.id, name);
  if ((await parent.query('branches', {})).some(({ id }) => id === branch)) return parent.on(branch);
  if (fork?.branch !== parent.branch.id)
    throw new Problem(
      `git branch ${shown(name)} does not start from a commit of ${parent.label()}`,
      'Check it out, and import it as a project of its own.',
    );
  const description = `The git branch ${name}`;
  await parent.act('make a branch', {
    type: 'OpenBranch',
    branch,
    parent: parent.branch.id,
    fromDelta: fork.number,
    brief: parent.text(description, derivedSalt(branch, 'brief')),
    details: parent.text(JSON.stringify({ ...parent.branch.details, description })),
  });
  return parent.on(branch);
}

interface NamedDeltas {
  named: number;
  elsewhere: string[];
  unfit: string[];
  moved: string[];
}

/** Names deltas after their git tags. Also returns the tags that could not be used, grouped by reason. */
export async function nameDeltas(
  project: Project,
  tags: ReadonlyMap<string, string>,
  places: ReadonlyMap<string, Place>,
): Promise<NamedDeltas> {
  const result: NamedDeltas = { named: 0, elsewhere: [], unfit: [], moved: [] };
  const taken = new Set([...places.values()].flatMap(({ branch, names }) => names.map((name) => `${branch} ${name}`)));
  const commands = [...tags].flatMap(([label, commit]) => {
    const place = places.get(commit);
    if (place === undefined) result.elsewhere.push(label);
    else if (place.names.includes(label)) return [];
    else if (!/^(?!\d+$)[^\p{Cc}]{1,200}$/u.test(label)) result.unfit.push(label);
    else if (taken.has(`${place.branch} ${label}`)) result.moved.push(label);
    else return [{ type: 'NameDelta', branch: place.branch, delta: place.number, label, overwrite: false } as const];
    return [];
  });
  for (; result.named < commands.length; result.named += 1000)
    await project.act('name deltas', commands.slice(result.named, result.named + 1000));
  return { ...result, named: commands.length };
}
