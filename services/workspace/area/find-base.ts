// Finds the delta that a copy of a project was made from. Against a newer one, its files would look like edits that
// undo other people's work.
import type { Hash } from '../../../events/hash.js';
import { treeHashOf } from '../../../events/history/tree-hash.js';
import type { TreeFile } from '../../../events/model/types.js';
import { Problem } from '../../../events/problem.js';
import type { DeltaView } from '../../../protocols/api/views.js';
import { readTree } from '../../../protocols/git/read-trees.js';
import type { Project } from '../../client/project.js';
import { Repository } from '../../send/git/repository.js';
import { fingerprintNew, type OnDisk, obstacleAbove, readContents } from './disk.js';
import { commitAt } from './git/repository.js';
import { unlessDenied } from './unreadable.js';

const PAGE = 50;
/** The search ends after this many deltas in a row that fit worse than the best so far. */
const PATIENCE = 200;
const MAX_TIES = 50;
const MAX_COMPARED_BYTES = 1024 * 1024;

/** The hash of the tree that git has checked out. It only narrows the search, which works without git. */
async function treeOfHead(directory: string, env: NodeJS.ProcessEnv): Promise<Hash | undefined> {
  const commit = commitAt(directory);
  if (commit === undefined) return undefined;
  try {
    const repository = Repository.open(directory, env);
    const files = await readTree(repository.git, commit);
    const hashes = await repository.hashes(files);
    const hashed = files.flatMap(({ path, mode, id }) => {
      const blob = hashes.get(id);
      return blob ? [{ path, mode, blob }] : [];
    });
    return treeHashOf(hashed);
  } catch (error) {
    if (error instanceof Problem) return undefined;
    throw error;
  }
}

async function* newestFirst(project: Project): AsyncGenerator<DeltaView> {
  let after = project.branch.delta + 1;
  for (;;) {
    const page = await project.query('deltas', { branch: project.branch.id, reverse: true, after, limit: PAGE });
    yield* page;
    const last = page[PAGE - 1];
    if (last === undefined) return;
    after = last.number;
  }
}

/** The number of lines that only one of two texts has. */
function linesApart(left: Buffer, right: Buffer): number {
  const counts = new Map<string, number>();
  for (const line of left.toString('latin1').split(/\r?\n/)) counts.set(line, (counts.get(line) ?? 0) + 1);
  for (const line of right.toString('latin1').split(/\r?\n/)) counts.set(line, (counts.get(line) ?? 0) - 1);
  return [...counts.values()].reduce((sum, count) => sum + Math.abs(count), 0);
}

class Copy {
  private readonly project: Project;
  private readonly directory: string;
  private readonly files = new Map<string, OnDisk | undefined>();

  constructor(project: Project, directory: string) {
    this.project = project;
    this.directory = directory;
  }

  private at(path: string): OnDisk | undefined {
    const { directory, files } = this;
    const read = () => (obstacleAbove(directory, path) ? undefined : fingerprintNew(directory, path));
    if (!files.has(path)) files.set(path, unlessDenied(`${directory}/${path}`, read));
    return files.get(path);
  }

  private has(path: string, file: TreeFile | null): boolean {
    const disk = this.at(path);
    if (!disk || !file) return !disk && !file;
    return disk.mode === file.mode && (disk.blob === file.blob || disk.raw?.blob === file.blob);
  }

  /** How many more of its files match the tree `to` than the tree `from`. */
  async filesGained(from: string, to: string): Promise<number> {
    let gained = 0;
    for (const { path, before, after } of await this.project.query('differences', { from, to }))
      gained += Number(this.has(path, after)) - Number(this.has(path, before));
    return gained;
  }

  /** The same, for the lines of its files. */
  async linesGained(from: string, to: string): Promise<number> {
    let gained = 0;
    for (const { path, before, after } of await this.project.query('differences', { from, to })) {
      const disk = this.at(path);
      if (disk === undefined || disk.size > MAX_COMPARED_BYTES) continue;
      const blobs = await this.project.readAll([before?.blob, after?.blob]);
      const apart = (file: TreeFile | null): number => {
        const recorded = (file && blobs.get(file.blob)) ?? Buffer.alloc(0);
        return linesApart(readContents(this.directory, path), recorded);
      };
      gained += apart(before) - apart(after);
    }
    return gained;
  }
}

export interface Base {
  readonly root: string;
  /** 0 for the tree that a branch began with. */
  readonly delta: number;
}

/** The branch's trees, newest first. They end at the one that git has checked out, since the copy is no older. */
async function* candidates(project: Project, head: Hash | undefined): AsyncGenerator<Base> {
  yield { root: project.branch.root, delta: project.branch.delta };
  if (project.branch.tree === head) return;
  for await (const { number, root, rootBefore, tree } of newestFirst(project)) {
    yield { root, delta: number };
    if (tree === head) return;
    if (number === 1 && project.branch.ancestors.length > 0) yield { root: rootBefore, delta: 0 };
  }
}

/**
 * Picks the tree that the most files match, and then the most lines. If that leaves a tie, the oldest wins: an edit
 * then conflicts with a newer version, rather than replacing it unseen.
 */
export async function findBase(project: Project, directory: string, env: NodeJS.ProcessEnv): Promise<Base> {
  const copy = new Copy(project, directory);
  let best: Base = { root: project.branch.root, delta: project.branch.delta };
  let ties: Base[] = [];
  let previous = best;
  let lead = 0;
  let worse = 0;
  for await (const candidate of candidates(project, await treeOfHead(directory, env))) {
    if (candidate.root === previous.root) continue;
    lead += await copy.filesGained(previous.root, candidate.root);
    previous = candidate;
    worse = lead < 0 ? worse + 1 : 0;
    if (worse > PATIENCE) break;
    if (lead === 0 && ties.length < MAX_TIES) ties.push(candidate);
    if (lead <= 0) continue;
    best = candidate;
    ties = [];
    lead = 0;
  }
  for (const tie of ties) if (await isAsClose(copy, best, tie)) best = tie;
  return best;
}

const isAsClose = async (copy: Copy, best: Base, older: Base): Promise<boolean> =>
  (await copy.linesGained(best.root, older.root)) >= 0;
