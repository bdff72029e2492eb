// Exports a branch's deltas as git commits, continuing from the last export. The git branch is only ever
// fast-forwarded.

import type { TreeFile } from '../../../events/model/types.js';
import { Problem } from '../../../events/problem.js';
import type { Frame } from '../../../protocols/api/frames.js';
import { collect } from '../../../protocols/collect.js';
import { shown } from '../../../protocols/exchange/path-checks.js';
import {
  type ExportedCommit,
  firstParentLine,
  readTags,
  readTree,
  tagName,
  writeFastImport,
} from '../../../protocols/git/index.js';
import { Progress } from '../../platform/progress.js';
import { erasedProblem, type ReadOnlyProject } from '../../reader/read-only-project.js';
import { Agreement } from './agreement.js';
import { commitTexts } from './commit-text.js';
import { type DeltaLine, deltaLine, goesToGit, type LineDelta, localPaths } from './delta-line.js';
import type { Repository } from './repository.js';

const READ_AHEAD = 16;

export interface Exported {
  readonly count: number;
  readonly branch: string;
  /** Tags that already exist in the repository, on commits with different files. They are left unchanged. */
  readonly movedTags: readonly string[];
  readonly erased: readonly string[];
  /** Local-only files that the repository got before they were marked. */
  readonly marked: readonly string[];
}

async function commitFor(
  project: ReadOnlyProject,
  { wayOut }: DeltaLine,
  delta: LineDelta,
): Promise<Pick<ExportedCommit<TreeFile>, 'removed' | 'written'>> {
  const leaves = (file: TreeFile | null): file is TreeFile => file !== null && goesToGit(wayOut, file);
  const differences = await project.query('differences', { from: delta.previousRoot, to: delta.root });
  const versions = differences.flatMap(({ before, after }) => [before, after]).filter(leaves);
  const hiders = [
    ...delta.changes.map((change) => wayOut.hiderOf(change)),
    ...versions.map((file) => wayOut.hiderOfEdits(file)),
  ];
  const hider = hiders.find(Boolean);
  if (hider)
    throw new Problem(
      `delta ${delta.number} rests on change ${hider.number}, which is local-only work`,
      `Export the history before it with --at delta:${delta.number - 1}. An administrator can give --include-hidden.`,
    );
  return {
    removed: differences.filter(({ before, after }) => leaves(before) && !leaves(after)).map(({ path }) => path),
    written: differences.map(({ after }) => after).filter(leaves),
  };
}

/** The files that were exported before they were marked local-only, and that the commit still has. */
async function markedSince(project: ReadOnlyProject, repository: Repository, line: DeltaLine, done: readonly string[]) {
  const commit = done.at(-1);
  const root = line.shown[done.length - 1]?.root;
  if (commit === undefined || root === undefined) return [];
  const local = await localPaths(project, line.wayOut, root);
  if (local.size === 0) return [];
  return (await readTree(repository.git, commit)).map(({ path }) => path).filter((path) => local.has(path));
}

async function writeCommits(
  project: ReadOnlyProject,
  repository: Repository,
  line: DeltaLine,
  { ref, done, marked }: { ref: string; done: readonly string[]; marked: readonly string[] },
): Promise<string[]> {
  const deltas = line.shown.slice(done.length);
  const progress = new Progress('Exporting deltas', deltas.length);
  const textOf = commitTexts(project, line.wayOut);
  const erased = new Set<string>();
  let frames: AsyncIterator<Frame>;
  async function* commits(): AsyncGenerator<ExportedCommit<TreeFile>> {
    for (let at = 0; at < deltas.length; at += READ_AHEAD) {
      const group = await Promise.all(
        deltas.slice(at, at + READ_AHEAD).map(async (delta) => {
          const { removed, written } = await commitFor(project, line, delta);
          return {
            ...(await textOf(delta)),
            written,
            removed: delta === deltas[0] ? [...marked, ...removed] : removed,
          };
        }),
      );
      frames = project.fetch(group.flatMap(({ written }) => written.map(({ blob }) => blob)))[Symbol.asyncIterator]();
      yield* group;
      await frames.next();
      progress.step(group.length);
    }
  }
  const open = async ({ path, mode }: TreeFile) => {
    const { size, body } = (await frames.next()).value as Frame;
    if (size !== undefined) return { size, stream: body };
    if (mode === 'submodule') throw erasedProblem(path);
    erased.add(path);
    return { size: 0, stream: [] };
  };
  try {
    const stream = writeFastImport(commits(), open, { ref, parent: done.at(-1) });
    await collect(repository.git(['fast-import', '--quiet', '--force'], stream));
  } finally {
    progress.end();
  }
  return [...erased];
}

/**
 * Fast-forwards `ref`. If it is checked out, the work tree is updated too, and git refuses if that would lose an edit.
 */
async function advance(repository: Repository, ref: string, from: string | undefined, to: string): Promise<void> {
  const checkedOut = (await repository.text(['for-each-ref', '--format=%(worktreepath)', ref])) !== '';
  const isHere =
    (await repository.text(['rev-parse', '--is-bare-repository'])) === 'false' && (await headOf(repository)) === ref;
  const quiet = ['-c', 'core.hooksPath=/dev/null'];
  if (isHere) await repository.text([...quiet, 'merge', '--ff-only', '--quiet', to]);
  else if (checkedOut && (await headOf(repository)) !== ref)
    throw new Problem(`${ref} is checked out in another work tree`, 'Export to that directory.');
  else await repository.text([...quiet, 'update-ref', ref, to, from ?? '']);
}

/** Returns the checked-out ref, or undefined if HEAD is detached. */
async function headOf(repository: Repository): Promise<string | undefined> {
  const branch = await repository.text(['branch', '--show-current']);
  return branch === '' ? undefined : `refs/heads/${branch}`;
}

/**
 * Compares trees rather than ids: an imported tag points at the original commit, whose id an export may not reproduce.
 */
async function haveSameFiles(repository: Repository, one: string, other: string): Promise<boolean> {
  if (one === other) return true;
  const trees = await repository.text(['rev-parse', `${one}^{tree}`, `${other}^{tree}`]);
  return new Set(trees.split('\n')).size === 1;
}

async function writeTags(repository: Repository, line: DeltaLine, commits: readonly string[]): Promise<string[]> {
  const tags = await readTags(repository.git);
  const moved: string[] = [];
  let updates = '';
  for (const [index, commit] of commits.entries())
    for (const name of (line.shown[index]?.names ?? []).map(tagName)) {
      if (!tags.has(name)) updates += `create refs/tags/${name} ${commit}\n`;
      else if (!(await haveSameFiles(repository, tags.get(name) ?? '', commit))) moved.push(name);
      tags.set(name, commit);
    }
  await repository.text(['-c', 'core.hooksPath=/dev/null', 'update-ref', '--stdin'], updates);
  return moved;
}

export async function exportLine(
  project: ReadOnlyProject,
  repository: Repository,
  { name, includeHidden }: { name?: string | undefined; includeHidden?: boolean } = {},
): Promise<Exported> {
  const ref = name === undefined ? await headOf(repository) : `refs/heads/${name}`;
  if (ref === undefined) throw new Problem('the repository is on no branch', 'Name one with --branch.');
  const branch = ref.slice('refs/heads/'.length);
  if (tagName(branch) !== branch) throw new Problem(`git cannot name a branch ${shown(branch)}`, 'Choose another.');
  const line = await deltaLine(project, { includeHidden });
  const [hidden] = line.wayOut.withheld.branches.filter((each) => each.branch === project.branch.id);
  if (hidden)
    throw new Problem(`${project.label()} is a local-only branch`, 'An administrator can give --include-hidden.');
  const agreement = new Agreement(project, repository, line);
  const commitsAt = async (at: string) => ((await repository.commitAt(at)) ? firstParentLine(repository.git, at) : []);
  const held = await commitsAt(ref);
  if (!(await agreement.beginsWith(held)))
    throw new Problem(
      `git branch ${shown(branch)} holds commits that are not deltas of ${project.label()}`,
      'If they were made on top of an export, take them in first: aegis git import',
      'If a change was hidden after it was exported, the branch cannot go on.',
      'Otherwise export to a new directory, or to another git branch with --branch.',
    );
  // Commits go to a staging ref first, from which an interrupted export can resume.
  const aside = `refs/aegis/export/${branch}`;
  const begun = await commitsAt(aside);
  const resumes = begun.length > held.length && begun[held.length - 1] === held.at(-1);
  const done = resumes && (await agreement.beginsWith(begun)) ? begun : held;
  const marked = await markedSince(project, repository, line, done);
  const erased =
    done.length < line.shown.length ? await writeCommits(project, repository, line, { ref: aside, done, marked }) : [];
  const count = line.shown.length - held.length;
  const commits = count > 0 ? await commitsAt(aside) : held;
  if (count > 0) await advance(repository, ref, held.at(-1), commits.at(-1) ?? '');
  await repository.text(['update-ref', '-d', aside]);
  return { count, branch, erased, marked, movedTags: await writeTags(repository, line, commits) };
}
