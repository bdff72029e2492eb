// Runs git's plumbing in a clone. It is synchronous, so that a signal waits for it as for the renames of a checkout.
import { spawnSync } from 'node:child_process';
import { bytesToText, textToBytes } from '../../../../events/byte-text.js';
import { Problem } from '../../../../events/problem.js';
import { withoutLocation } from '../../../../protocols/git/run-git.js';
import { bytesIfAny, statIfAny } from './files.js';
import { branchOf, commitAt, type Repository, repositoryAt } from './repository.js';

/** None of the repository's own programs are run. */
export const WITHOUT_HOOKS = ['-c', 'core.hooksPath=/dev/null', '-c', 'core.fsmonitor=false'];

interface RunOptions {
  readonly input?: string;
  readonly env?: NodeJS.ProcessEnv;
}

export const namesIn = (listing: string): string[] => listing.split('\0').filter(Boolean);

/** An empty string stands for the commit of a branch that has no history. */
export class Plumbing {
  readonly repository: Repository;

  constructor(directory: string) {
    const repository = repositoryAt(directory);
    if (repository === undefined)
      throw new Problem(`${directory} is no longer a git repository`, 'Run the command again.');
    this.repository = repository;
  }

  private spawn(args: readonly string[], { input = '', env }: RunOptions) {
    // In a process group of its own, it does not get the terminal's Ctrl-C.
    const options = { cwd: this.repository.top, detached: true, maxBuffer: Number.POSITIVE_INFINITY };
    const result = spawnSync('git', [...WITHOUT_HOOKS, '--literal-pathspecs', '--no-replace-objects', ...args], {
      ...options,
      env: { ...withoutLocation(process.env), ...env },
      input: textToBytes(input),
    });
    if (result.pid === 0) throw new Problem('the git program cannot be run', 'Install git, and try again.');
    return { ...result, text: bytesToText(result.stdout).replace(/\n$/, '') };
  }

  run(args: readonly string[], options: RunOptions = {}): string {
    const { status, stderr, text } = this.spawn(args, options);
    if (status === 0) return text;
    throw new Problem(`git ${args[0]} failed: ${stderr.toString().trim()}`, 'Remove the cause, and run this again.');
  }

  /** Undefined if git fails. */
  ask(args: readonly string[], options: RunOptions = {}): string | undefined {
    const { status, text } = this.spawn(args, options);
    return status === 0 ? text : undefined;
  }

  /** Undefined if the commit has no such file. */
  contentsAt(commit: string, path: string): Buffer | undefined {
    const { status, stdout } = this.spawn(['cat-file', 'blob', `${commit}:${path}`], {});
    return status === 0 ? stdout : undefined;
  }

  lines(args: readonly string[]): string[] {
    return this.run(args).split('\n').filter(Boolean);
  }

  get head(): { branch: string | null; commit: string } {
    const branch = branchOf(this.repository);
    const commit = commitAt(this.repository.top);
    if (commit !== undefined) return { branch: branch ?? null, commit };
    // Refs may be stored in a form that only git reads.
    const ref = this.ask(['symbolic-ref', '--quiet', 'HEAD']);
    return { branch: ref?.replace(/^refs\/heads\//, '') ?? null, commit: this.commitOf('HEAD') ?? '' };
  }

  /** The length of HEAD's reflog, which grows with every commit, checkout, reset and stash. */
  get logged(): number {
    return statIfAny(`${this.repository.gitDirectory}/logs/HEAD`)?.size ?? 0;
  }

  /** What HEAD's reflog has gained since it had this length. */
  logSince(length: number): string {
    if (length === this.logged) return '';
    return bytesIfAny(`${this.repository.gitDirectory}/logs/HEAD`)?.toString('utf8', length) ?? '';
  }

  commitOf(name: string): string | undefined {
    return this.ask(['rev-parse', '--quiet', '--verify', `${name}^{commit}`]);
  }

  tipOf(branch: string): string | undefined {
    return this.commitOf(`refs/heads/${branch}`);
  }

  /** One of the local branches that are at this commit. */
  branchAt(commit: string): string | undefined {
    return this.lines(['for-each-ref', '--format=%(refname:lstrip=2)', `--points-at=${commit}`, 'refs/heads'])[0];
  }

  treeOf(commit: string): string {
    return commit || this.run(['mktree']);
  }

  /** Whether `commit` is `descendant`, or one of its ancestors. */
  leadsTo(commit: string, descendant: string): boolean {
    if (commit === '' || commit === descendant) return true;
    return descendant !== '' && this.ask(['merge-base', '--is-ancestor', commit, descendant]) !== undefined;
  }

  pathsBetween(from: string, to: string): string[] {
    if (from === to) return [];
    return namesIn(this.run(['diff-tree', '-r', '-z', '--name-only', this.treeOf(from), this.treeOf(to)]));
  }
}
