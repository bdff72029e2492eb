// Decides whether a git commit corresponds to a delta. They are compared directly, since neither side stores a mapping.
import { readCommitText, readTree } from '../../../protocols/git/index.js';
import type { ReadOnlyProject } from '../../reader/read-only-project.js';
import { commitIdOf, commitTexts, WITHHELD_MESSAGE } from './commit-text.js';
import { type DeltaLine, goesToGit, type LineDelta, localPaths } from './delta-line.js';
import type { Repository } from './repository.js';

export class Agreement {
  private readonly project: ReadOnlyProject;
  private readonly repository: Repository;
  private readonly line: DeltaLine;
  private readonly textOf: ReturnType<typeof commitTexts>;

  constructor(project: ReadOnlyProject, repository: Repository, line: DeltaLine) {
    this.project = project;
    this.repository = repository;
    this.line = line;
    this.textOf = commitTexts(project, line.wayOut);
  }

  /** Whether the deltas begin with these commits, judged by their count and the last one's message, date and files. */
  async beginsWith(commits: readonly string[]): Promise<boolean> {
    const commit = commits.at(-1);
    const delta = this.line.shown[commits.length - 1];
    if (commit === undefined || delta === undefined) return commit === undefined;
    return commitIdOf(delta) === commit || ((await this.sameText(commit, delta)) && this.sameFiles(commit, delta));
  }

  private async sameText(commit: string, delta: LineDelta): Promise<boolean> {
    const theirs = await readCommitText(this.repository.git, commit);
    const ours = await this.textOf(delta);
    const sameMessage = theirs.message === ours.message || ours.message === WITHHELD_MESSAGE;
    return sameMessage && theirs.author.seconds === ours.author.seconds;
  }

  private async sameFiles(commit: string, { root }: LineDelta): Promise<boolean> {
    const { wayOut, withheld } = this.line;
    // The commit may have a file that was marked only after it was exported.
    const local = await localPaths(this.project, wayOut, root);
    const isShared = ({ path }: { path: string }): boolean => !withheld.has(path) && !local.has(path);
    const ours = (await this.project.query('files', { root }))
      .filter((file) => goesToGit(wayOut, file))
      .filter(isShared);
    const theirs = (await readTree(this.repository.git, commit)).filter(isShared);
    if (ours.length !== theirs.length) return false;
    const hashes = await this.repository.hashes(theirs);
    const held = new Set(ours.map(({ path, mode, blob }) => `${mode} ${blob} ${path}`));
    return theirs.every(({ path, mode, id }) => held.has(`${mode} ${hashes.get(id)} ${path}`));
  }
}
