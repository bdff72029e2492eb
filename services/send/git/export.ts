// Exports a branch as git commits, with the ids that a clone from the site has. If the repository has an earlier export
// with other ids, it goes on from those. The git branch is only ever fast-forwarded.
import type { BranchId } from '../../../events/ids.js';
import { Problem } from '../../../events/problem.js';
import { shown } from '../../../protocols/exchange/path-checks.js';
import { firstParentLine, readTree } from '../../../protocols/git/index.js';
import { tagName } from '../../../protocols/git/names.js';
import type { ObjectFormat } from '../../../protocols/git/raw-objects.js';
import { Progress } from '../../platform/progress.js';
import type { ReadOnlyProject } from '../../reader/read-only-project.js';
import { localPaths, type Sides, standsFor } from './agreement.js';
import { Blobs } from './blobs.js';
import { type Commit, Commits, type Writers } from './commits.js';
import { type ExportLine, exportLineOf } from './export-line.js';
import { advance, headOf, refuseClash, type WrittenTags, writeTags } from './export-refs.js';
import { knownIn } from './known-in-repository.js';
import { Lines, preparing } from './lines.js';
import { ObjectStore } from './object-store.js';
import { namedCommits, RecordedTargets, type Target, withDeltaNames } from './refs.js';
import type { Repository } from './repository.js';
import { commitOfStep } from './step-commit.js';
import { Trees } from './trees.js';

const STEPS_AT_A_TIME = 500;

export interface Exported {
  readonly count: number;
  readonly branch: string;
  readonly tags: WrittenTags;
  readonly erased: readonly string[];
  /** Submodules whose ids are of another length than the repository's. */
  readonly unfit: readonly string[];
  /** Local-only files that the repository got before they were marked. */
  readonly marked: readonly string[];
}

interface Job extends Sides {
  readonly line: ExportLine;
  readonly writers: Writers;
  readonly includeHidden: boolean;
  /** The branch's first-parent commits. */
  readonly held: readonly string[];
}

interface Written {
  readonly commits: Commits;
  /** The commit of each of the line's steps. */
  readonly ids: readonly string[];
  readonly marked: readonly string[];
}

/** Returns undefined if the branch has commits that the result lacks. */
async function fromTheStart({ project, line, writers, includeHidden, held }: Job): Promise<Written | undefined> {
  const commits = new Commits(writers, new Map<string, Commit>());
  const lines = new Lines();
  const progress = new Progress('Exporting deltas');
  await lines
    .advance(commits, line.outline, { includeHidden, limits: line.limits, onStep: () => progress.step() })
    .finally(() => progress.end());
  const ids = lines.stepsOf(project.branch.id).map(({ commit }) => commit);
  const last = await commits.known.get(ids.at(-1) ?? '');
  const tip = held.at(-1);
  const isAhead = tip === undefined || (last && (await commits.boundary(last, (id) => id === tip)).length > 0);
  return isAhead ? { commits, ids, marked: [] } : undefined;
}

/** The files that were exported before they were marked local-only, and that the last commit still has. */
async function markedSince(job: Job): Promise<string[]> {
  const local = await localPaths(job, job.line.steps[job.held.length - 1]?.root ?? '');
  const files = local.size === 0 ? [] : await readTree(job.repository.git, job.held.at(-1) ?? '');
  return files.map(({ path }) => path).filter((path) => local.has(path));
}

async function fromWhatIsHeld(job: Job): Promise<Written> {
  const { repository, line, writers, held } = job;
  const standIns = held.flatMap((id, index) => {
    const { claim } = line.steps[index] ?? {};
    return claim?.kind === 'joined' && claim.id !== id ? [[claim.id, id] as const] : [];
  });
  const merged = standIns.length === 0 ? [] : (await repository.text(['rev-list', held.at(-1) ?? ''])).split('\n');
  const present = new Set(merged);
  const commits = new Commits(
    writers,
    knownIn(repository, writers, new Map(standIns.filter(([id]) => !present.has(id)))),
  );
  const marked = await markedSince(job);
  const ids = [...held];
  const onLine = new Set(held);
  const progress = new Progress('Exporting deltas', line.steps.length - held.length);
  let removals = marked.map((path) => ({ path, mode: 'plain', blob: null }) as const);
  try {
    for (const rest = line.steps.slice(held.length); rest.length > 0; ) {
      const steps = rest.splice(0, STEPS_AT_A_TIME);
      await preparing(commits)(steps);
      for (const step of steps) {
        const previous = await commits.known.get(ids.at(-1) ?? '');
        const place = { previous, isOnLine: (id: string) => onLine.has(id), mayMerge: !line.hidesImport };
        const { id } = await commitOfStep(commits, { ...step, edits: [...removals, ...step.edits] }, place);
        removals = [];
        ids.push(id);
        onLine.add(id);
      }
      progress.step(steps.length);
    }
  } finally {
    progress.end();
  }
  return { commits, ids, marked };
}

async function write(job: Job): Promise<Written | undefined> {
  const { line, held } = job;
  if (held.length === 0) return fromTheStart(job);
  const continues = await standsFor(job, held.at(-1), line.steps[held.length - 1]);
  // A step that follows the parent branch is a merge with that branch's commit, which only a whole export works out.
  const follows = line.steps.slice(held.length).some(({ delta }) => delta === null);
  if (continues && !follows) return fromWhatIsHeld(job);
  const isRelated = continues || (await standsFor(job, held[0], line.steps[0]));
  const whole = isRelated ? await fromTheStart(job) : undefined;
  return whole ?? (continues ? fromWhatIsHeld(job) : undefined);
}

async function tagsOf({ project, line }: Job, { commits, ids }: Written): Promise<Map<string, Target>> {
  const keyOf = (branch: BranchId, delta: number | null): string => `${branch} ${delta}`;
  const steps = new Map(
    line.steps.map(({ branch, delta, claim }, index) => [
      keyOf(branch, delta),
      { commit: ids[index] ?? '', joined: claim?.kind === 'joined' ? claim.id : undefined },
    ]),
  );
  const recorded = (await project.query('gitRefs', {})).filter(({ name }) => name.startsWith('refs/tags/'));
  return withDeltaNames(
    commits,
    await new RecordedTargets().of(commits, recorded, false),
    await namedCommits(commits, line.outline.lines, (branch, delta) => steps.get(keyOf(branch, delta))),
  );
}

export async function exportLine(
  asked: ReadOnlyProject,
  repository: Repository,
  { name, includeHidden = false }: { name?: string | undefined; includeHidden?: boolean } = {},
): Promise<Exported> {
  const ref = name === undefined ? await headOf(repository) : `refs/heads/${name}`;
  if (ref === undefined) throw new Problem('the repository is on no branch', 'Name one with --branch.');
  const branch = ref.slice('refs/heads/'.length);
  if (tagName(branch) !== branch) throw new Problem(`git cannot name a branch ${shown(branch)}`, 'Choose another.');
  await refuseClash(repository, ref);
  const project = asked.atRecord(await asked.query('position', {}));
  const line = await exportLineOf(project, includeHidden);
  const strict = await project.wayOut();
  const format = (await repository.text(['rev-parse', '--show-object-format'])) as ObjectFormat;
  const store = new ObjectStore(repository.git, format, { mayHaveThem: true });
  const blobs = new Blobs(project, store);
  const held = (await repository.commitAt(ref)) ? await firstParentLine(repository.git, ref) : [];
  const writers = { project, store, blobs, trees: new Trees(store) };
  const wayOut = includeHidden ? strict.includingHidden() : strict;
  const job = { project, repository, wayOut, withheld: line.withheld, line, writers, includeHidden, held };
  try {
    const written = await write(job);
    if (written === undefined)
      throw new Problem(
        `git branch ${shown(branch)} holds commits that are not deltas of ${project.label()}`,
        'If they were made on top of an export, take them in first: aegis git import',
        'If a change was hidden after it was exported, the branch cannot go on.',
        'Otherwise export to a new directory, or to another git branch with --branch.',
      );
    const tags = await tagsOf(job, written);
    await store.flush();
    const { ids, marked } = written;
    const last = ids.at(-1);
    if (last !== undefined && last !== held.at(-1)) await advance(repository, ref, held.at(-1), last);
    const had = new Set(held);
    const count = ids.filter((id) => !had.has(id)).length;
    return {
      count,
      branch,
      marked,
      erased: [...blobs.erased],
      unfit: [...blobs.unfit],
      tags: await writeTags(repository, tags),
    };
  } finally {
    await store.close();
  }
}
