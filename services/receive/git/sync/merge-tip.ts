// Merges the remote's tip into a baseline, with the merge that work areas use.
import type { FileEdit } from '../../../../events/commands/project.js';
import { originOf } from '../../../../events/history/revision.js';
import { sameVersion, type TreeEntry } from '../../../../events/merge/conflict.js';
import { type MergedFile, mergeTrees } from '../../../../events/merge/tree-merge.js';
import type { TreeFile } from '../../../../events/model/types.js';
import { parentsOf } from '../../../../events/paths.js';
import { Problem } from '../../../../events/problem.js';
import type { ProjectConfig } from '../../../../protocols/aegis5/index.js';
import { listed } from '../../../../protocols/exchange/listed.js';
import { type GitFile, readCompared } from '../../../../protocols/git/read-history.js';
import { readTree } from '../../../../protocols/git/read-trees.js';
import { type Git, gitLines } from '../../../../protocols/git/run-git.js';
import { type Project, uploadOf } from '../../../client/project.js';
import { configOfTree, filesIn, specOf } from '../../../reader/trees.js';
import { withConflicts } from '../../../workspace/checkout/conflicts.js';
import { Contents } from '../../contents.js';
import { usageOfNew } from '../../plan.js';
import { BlobSender } from '../blob-sender.js';

const LABELS = { ours: 'yours', theirs: 'remote' };

type Tree = ReadonlyMap<string, GitFile>;

/** The tips of both sides, and their merge bases. Only a branch with no history has no tip. */
export interface Fork {
  readonly ours: string | undefined;
  readonly theirs: string;
  readonly bases: readonly string[];
}

const treeOf = async (git: Git, commit: string | undefined): Promise<Tree> =>
  new Map(commit === undefined ? [] : (await readTree(git, commit)).map((file) => [file.path, file]));

const isSame = (one: GitFile | undefined, other: GitFile | undefined): boolean =>
  one?.id === other?.id && one?.mode === other?.mode;

const differing = (one: Tree, other: Tree): string[] =>
  [...new Set([...one.keys(), ...other.keys()])].filter((path) => !isSame(one.get(path), other.get(path)));

/** Several merge bases are merged file by file. Where they disagree, their own base stands in. */
async function baseTree(git: Git, bases: readonly string[]): Promise<Tree> {
  if (bases.length < 2) return treeOf(git, bases[0]);
  // Git fails if they have no ancestor in common.
  const [ancestor] = await gitLines(git, ['merge-base', '--octopus', ...bases]).catch(() => []);
  const older = await treeOf(git, ancestor);
  const trees = await Promise.all(bases.map((base) => treeOf(git, base)));
  const merged = new Map(older);
  for (const path of new Set(trees.flatMap((tree) => differing(older, tree)))) {
    const [edit, ...others] = trees.map((tree) => tree.get(path)).filter((file) => !isSame(file, older.get(path)));
    if (!others.every((other) => isSame(other, edit))) continue;
    if (edit) merged.set(path, edit);
    else merged.delete(path);
  }
  return merged;
}

/** Maps the new paths of the files that the remote renamed to their old ones. */
async function renamesIn(git: Git, { theirs, bases: [base] }: Fork): Promise<Map<string, string>> {
  const renames = new Map<string, string>();
  if (base === undefined) return renames;
  for await (const { changes } of readCompared(git, [{ id: theirs, parent: base }]))
    for (const { before, after } of changes) if (before && after) renames.set(after.path, before.path);
  return renames;
}

function editOf({ ours, result, conflicts }: MergedFile<TreeEntry>, now: TreeFile | undefined, config: ProjectConfig) {
  const file = { file: now?.file ?? null, origin: now ? originOf(now) : null, attributes: now?.attributes ?? [] };
  if (result === undefined)
    return (
      now && ({ ...file, path: now.path, mode: now.mode, usage: now.usage, blob: null, action: 'remove' } as const)
    );
  if (sameVersion(result, ours) && conflicts.length === 0) return undefined;
  const { path, mode, blob } = result;
  // Imported history does not mark tests, so a file becomes one when it is first edited.
  const usage = now && now.usage !== 'source' && now.path === path ? now.usage : usageOfNew(config, path);
  return withConflicts({ ...file, path, mode, blob, usage, action: now ? 'modify' : 'create' }, conflicts);
}

/** Returns the edits to the baseline, with their conflicts. Their contents are uploaded. */
export async function mergeTip(project: Project, git: Git, fork: Fork): Promise<FileEdit[]> {
  const spec = specOf(project.branch.root);
  const baseline = await filesIn(project, spec);
  const base = await baseTree(git, fork.bases);
  const theirs = await treeOf(git, fork.theirs);
  const changedThere = differing(base, theirs);
  const wayOut = await project.wayOut();
  const hidden = changedThere.filter((path) => {
    const file = baseline.get(path);
    return file && theirs.has(path) && !base.has(path) && wayOut.isLeftOutOfTrees(file);
  });
  if (hidden.length > 0)
    throw new Problem(
      `the remote has new files with the names of files that are hidden here: ${listed(hidden)}`,
      'Rename or remove them on one side, and sync again.',
    );

  const paths = new Set([...changedThere, ...differing(base, await treeOf(git, fork.ours))]);
  const listedIn = <File>(tree: ReadonlyMap<string, File>): File[] =>
    [...paths].flatMap((path) => tree.get(path) ?? []);
  const blobs = new BlobSender(git, (uploads) => project.upload(uploads), baseline);
  try {
    await blobs.read(listedIn(base).map((after) => ({ after })));
    await blobs.read(listedIn(theirs).map((after) => ({ before: base.get(after.path), after })));
    await blobs.flush();
  } finally {
    await blobs.close();
  }
  const renames = await renamesIn(git, fork);
  const entryOf = (file: GitFile, oldPath = file.path): TreeEntry => ({
    path: file.path,
    mode: file.mode,
    blob: blobs.hashOf(file),
    file: base.has(oldPath) ? baseline.get(oldPath)?.file : undefined,
  });
  const others = [...baseline.keys()].filter((path) => !paths.has(path));
  const taken = new Set(others.flatMap((path) => [path, ...parentsOf(path)]));
  const merged = await mergeTrees<TreeEntry>({
    base: listedIn(base).map((file) => entryOf(file)),
    ours: listedIn(baseline),
    theirs: listedIn(theirs).map((file) => entryOf(file, renames.get(file.path))),
    labels: LABELS,
    read: new Contents(project).read,
    unlisted: async (asked) => new Set(asked.filter((path) => taken.has(path))),
  });
  await project.upload(merged.flatMap(({ result, ours }) => (result?.bytes ? uploadOf(result.bytes, ours?.blob) : [])));
  const config = await configOfTree(project, spec);
  return merged.flatMap((file) => editOf(file, file.ours && baseline.get(file.ours.path), config) ?? []);
}
