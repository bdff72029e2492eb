// The repository that a push comes from, and the questions that a push asks of it.
import { Problem } from '../../../../events/problem.js';
import { collect } from '../../../../protocols/collect.js';
import { checkCommits } from '../../../../protocols/git/check-commits.js';
import { GitObjects } from '../../../../protocols/git/objects.js';
import { type GitCommit, readCompared } from '../../../../protocols/git/read-history.js';
import { type Git, gitLines } from '../../../../protocols/git/run-git.js';
import { Repository } from '../../../send/git/repository.js';

export class Clone {
  readonly repository: Repository;
  readonly git: Git;

  constructor(repository: Repository) {
    this.repository = repository;
    this.git = repository.git;
  }

  /** `directory` is git's own, which a remote helper is given in GIT_DIR. */
  static at(directory: string, env: NodeJS.ProcessEnv): Clone {
    // Grafts would give commits other parents than those in their ids.
    return new Clone(new Repository(directory, { ...env, GIT_GRAFT_FILE: '/dev/null/none' }));
  }

  /** Undefined if git fails, as it does for something that is not there. */
  async lookUp(...args: string[]): Promise<string | undefined> {
    return this.repository.text(args).catch((error: unknown) => {
      if (error instanceof Problem) return undefined;
      throw error;
    });
  }

  /** Unlike `cat-file`, this does not make a partial clone fetch the commit. */
  async has(commit: string): Promise<boolean> {
    return (await this.lookUp('rev-list', '--missing=allow-any', '--no-walk', commit, '--')) === commit;
  }

  /** The commits that lead to `tip` and to none of `excluded`, each before its parents. */
  commitsOf(tip: string, excluded: Iterable<string>, ...options: string[]): Promise<string[]> {
    const revisions = [tip, ...[...excluded].map((id) => `^${id}`)];
    return gitLines(this.git, ['rev-list', '--topo-order', ...options, '--stdin'], revisions);
  }

  /** Whether one of `tips` is the commit or descends from it. */
  async includes(tips: readonly string[], commit: string | undefined): Promise<boolean> {
    if (commit === undefined || !(await this.has(commit))) return false;
    return (await this.commitsOf(commit, tips, '--max-count=1')).length === 0;
  }

  /** Whether the commit was ever part of what was checked out here. Without a reflog, having it must do. */
  async hasWorkedOn(commit: string | undefined): Promise<boolean> {
    const logged = await this.lookUp('rev-list', '--walk-reflogs', 'HEAD', '--branches', '--');
    return logged ? this.includes([...new Set(logged.split('\n'))], commit) : commit !== undefined && this.has(commit);
  }

  /** The commits that are no ancestor of another among them. */
  async newestOf(commits: readonly string[]): Promise<string[]> {
    return commits.length < 2 ? [...commits] : gitLines(this.git, ['merge-base', '--independent', ...commits]);
  }

  /** A commit that only lets a tree be compared with. Nothing refers to it, so git prunes it in time. */
  private standInFor(tree: string): Promise<string> {
    const person = 'aegis <aegis> 0 +0000';
    const text = `tree ${tree}\nauthor ${person}\ncommitter ${person}\n\nThe base of a push\n`;
    return this.repository.text(['hash-object', '-t', 'commit', '-w', '--stdin'], text);
  }

  async nothing(): Promise<string> {
    return this.standInFor(await this.repository.text(['hash-object', '-t', 'tree', '-w', '--stdin']));
  }

  /** Undefined if they conflict, or if git is older than 2.38. */
  async merged(one: string, other: string): Promise<string | undefined> {
    const tree = await this.lookUp('merge-tree', '--write-tree', '--no-messages', one, other);
    return tree && this.standInFor(tree);
  }

  /** Each commit with its differences from the one before, and the first with those from `from`. */
  async read(line: readonly string[], from: string): Promise<GitCommit[]> {
    const commits: GitCommit[] = [];
    const comparisons = line.map((id, index) => ({ id, parent: line[index - 1] ?? from }));
    try {
      for await (const commit of readCompared(this.git, comparisons)) commits.push(commit);
    } catch (error) {
      // This names a damaged object, where git's comparison only fails.
      await checkCommits(this.git, line);
      throw error;
    }
    return commits;
  }

  /** Each blob in turn, with its size and no more than its first `most` bytes. */
  async *startsOf(blobs: readonly string[], most: number): AsyncGenerator<{ id: string; size: number; start: Buffer }> {
    const objects = new GitObjects(this.git);
    try {
      for await (const { id, size, stream } of objects.read(blobs)) {
        const pieces: Uint8Array[] = [];
        let length = 0;
        for await (const piece of stream) {
          if (length < most) pieces.push(piece);
          length += piece.length;
        }
        yield { id, size, start: Buffer.concat(pieces, Math.min(size, most)) };
      }
    } finally {
      await objects.close();
    }
  }

  contentsOf(blob: string): Promise<Buffer> {
    return collect(this.git(['cat-file', 'blob', blob]));
  }
}
