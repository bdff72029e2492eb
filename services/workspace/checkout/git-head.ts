// In a git clone, HEAD and the index move with a checkout. Git's own lock is held from before the first rename until
// they have moved, so that no git command can act on half of it, even after `kill -9`.
import { copyFileSync, renameSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf, Problem } from '../../../events/problem.js';
import type { Area } from '../area/area.js';
import type { AreaState } from '../area/area-state.js';
import { type CloneState, type HeadMove, NO_COMMIT } from '../area/clone-state.js';
import { readGitConfig } from '../area/git/config.js';
import { statIfAny, textIfAny } from '../area/git/files.js';
import { namesIn, Plumbing } from '../area/git/plumbing.js';

const OUR_LOCK = 'aegis was moving HEAD. To finish that, run: aegis status\n';
/** An editor that refreshes the index has the lock for a moment only. */
const LOCK_WAIT_MS = 1000;
const POLL_MS = 50;
const KEEPER = {
  GIT_AUTHOR_NAME: 'aegis',
  GIT_AUTHOR_EMAIL: '',
  GIT_COMMITTER_NAME: 'aegis',
  GIT_COMMITTER_EMAIL: '',
};

const indexOf = ({ repository }: Plumbing): string => `${repository.gitDirectory}/index`;
const lockOf = (git: Plumbing): string => `${indexOf(git)}.lock`;
const isOurs = (git: Plumbing): boolean =>
  statIfAny(lockOf(git))?.size === OUR_LOCK.length && textIfAny(lockOf(git)) === OUR_LOCK;

const locked = (git: Plumbing): Problem =>
  new Problem(
    `another git command is running here, since ${lockOf(git)} exists`,
    'Wait for it to end. If none is running, delete that file. Then run this again.',
  );

export async function awaitIndex(git: Plumbing): Promise<void> {
  for (let waited = 0; statIfAny(lockOf(git)) && !isOurs(git); waited += POLL_MS) {
    if (waited >= LOCK_WAIT_MS) throw locked(git);
    await sleep(POLL_MS);
  }
}

function lock(git: Plumbing): void {
  try {
    if (!isOurs(git)) writeFileSync(lockOf(git), OUR_LOCK, { flag: 'wx' });
  } catch (error) {
    throw codeOf(error) === 'EEXIST' ? locked(git) : error;
  }
}

/** Git will not write the index while we have its lock, so it works on a copy. Returns the environment for that. */
function copyIndex(git: Plumbing): { GIT_INDEX_FILE: string } {
  const copy = `${indexOf(git)}.aegis`;
  for (const stale of [copy, `${copy}.lock`]) rmSync(stale, { force: true });
  const stat = statIfAny(indexOf(git));
  if (stat) {
    copyFileSync(indexOf(git), copy);
    // Git trusts the stamps of the files that are older than the index.
    utimesSync(copy, stat.atime, Math.floor(stat.mtimeMs / 1000));
  }
  return { GIT_INDEX_FILE: copy };
}

function keep(git: Plumbing, commit: string): string {
  const ref = `refs/aegis/kept/${commit.slice(0, 12)}`;
  git.run(['update-ref', ref, commit]);
  return ref;
}

/** What is staged, and is neither committed nor on disk, would be lost with its entry. */
function keepStagedOnly(git: Plumbing, head: string, paths: readonly string[]): string[] {
  const env = copyIndex(git);
  git.ask(['update-index', '-q', '--refresh'], { env });
  const differing = new Set(namesIn(git.run(['diff-files', '-z', '--name-only'], { env })));
  const tree = paths.some((path) => differing.has(path)) && git.run(['write-tree'], { env });
  rmSync(env.GIT_INDEX_FILE, { force: true });
  if (!tree) return [];
  const parent = head === NO_COMMIT ? [] : ['-p', head];
  const commit = git.run(['commit-tree', '--no-gpg-sign', '-m', 'What was staged', ...parent, tree], { env: KEEPER });
  return [`what you had staged, and then edited, is kept in a commit. See it: git show ${keep(git, commit)}`];
}

function moveIndex(git: Plumbing, { head }: CloneState, { from, unstages = [] }: HeadMove): void {
  const isWhole = head.commit !== from.commit;
  if (!isWhole && unstages.length === 0) return;
  const env = copyIndex(git);
  const tree = git.treeOf(head.commit);
  const named = ['--pathspec-from-file=-', '--pathspec-file-nul'];
  if (isWhole) git.run(['read-tree', '--reset', '--no-recurse-submodules', tree], { env });
  else git.run(['reset', '--quiet', ...named, tree], { env, input: unstages.join('\0') });
  git.ask(['update-index', '-q', '--refresh'], { env });
  renameSync(env.GIT_INDEX_FILE, indexOf(git));
}

/** Returns what the user must be told. */
export const keepCommits = (git: Plumbing, branch: string, commit: string): string =>
  `the commits that ${branch} had are kept. See them: git log ${keep(git, commit)}`;

/** Keeps a commit that the move takes `ref` away from, unless something else leads to it. */
function keepLeft(git: Plumbing, commit: string | undefined, ref: string, next: string): string[] {
  if (!commit || git.leadsTo(commit, next)) return [];
  const holders = git.lines(['for-each-ref', '--format=%(refname)', '--contains', commit]);
  if (holders.some((each) => each !== ref && /^refs\/(heads|tags|aegis)\//.test(each))) return [];
  return [keepCommits(git, ref.replace('refs/heads/', ''), commit)];
}

/** `git pull` then brings the baseline, and `git push` sends the branch under its own name. */
function track(git: Plumbing, branch: string, remote: string, line: string): void {
  git.run(['config', `branch.${branch}.remote`, remote]);
  git.run(['config', `branch.${branch}.merge`, `refs/heads/${line}`]);
  const pushes = readGitConfig(git.repository).get('push.default') ?? 'simple';
  if (branch !== line && pushes === 'simple') git.run(['config', 'push.default', 'current']);
}

function moveRefs(git: Plumbing, { head, remote }: CloneState, move: HeadMove): string[] {
  const { branch, commit } = head;
  const { from, fromBase, hasNoOwn, tracks, deletes = [] } = move;
  const notices = from.branch === null && from.commit !== fromBase ? keepLeft(git, from.commit, 'HEAD', commit) : [];
  const reason = ['-m', `checkout: moving from ${from.branch ?? from.commit} to ${branch ?? commit}`];
  if (branch === null) git.run(['update-ref', '--no-deref', ...reason, 'HEAD', commit]);
  else {
    const ref = `refs/heads/${branch}`;
    const old = branch === from.branch ? from.commit : git.tipOf(branch);
    if (old !== fromBase && !hasNoOwn) notices.push(...keepLeft(git, old, ref, commit));
    if (old !== commit && commit !== NO_COMMIT) git.run(['update-ref', '-m', 'aegis: moved', ref, commit]);
    if (branch !== from.branch) git.run(['symbolic-ref', ...reason, 'HEAD', ref]);
    if (tracks !== undefined) track(git, branch, remote, tracks);
  }
  for (const spent of deletes) git.ask(['branch', '--quiet', '-D', spent]);
  return notices;
}

/** Finishes the move that a checkout has left to do, if any. It can be repeated. Returns what the user must be told. */
export function finishMove(area: Area, git: Plumbing): string[] {
  const { clone } = area.state;
  let notices: string[] = [];
  if (clone?.move) {
    const { move, head } = clone;
    const now = git.head;
    // Otherwise the user has deleted the lock, and has gone on with git.
    const isAsLeft = [move.from, head].some(({ branch }) => branch === now.branch);
    const goesOn = isAsLeft && [move.from, head].some(({ commit }) => commit === now.commit);
    if (goesOn) {
      lock(git);
      moveIndex(git, clone, move);
      const isMoved = move.from.branch !== head.branch || move.from.commit !== head.commit;
      if (isMoved) notices = moveRefs(git, clone, move);
    }
    area.update({ clone: { ...clone, move: undefined, logged: git.logged, isUnread: clone.isUnread || !goesOn } });
  }
  if (isOurs(git)) rmSync(lockOf(git));
  return notices;
}

/** Runs `commit`, which writes these paths and stores the state that it is given, and then brings git into step. */
export function inStepWithGit<Result>(
  area: Area,
  { state, written, notices }: { state: AreaState; written: readonly string[]; notices: string[] },
  commit: (state: AreaState) => Result,
): Result {
  const git = new Plumbing(area.directory);
  const clone = state.clone as CloneState;
  lock(git);
  let move = clone.move;
  try {
    const now = git.head;
    if (move && (now.branch !== move.from.branch || now.commit !== move.from.commit))
      throw new Problem('git has moved HEAD while this command ran', 'See what is here now: aegis status');
    const staged = namesIn(git.run(['diff-index', '--cached', '-z', '--name-only', git.treeOf(now.commit)]));
    const replaced = new Set(written);
    const isWhole = move !== undefined && clone.head.commit !== now.commit;
    const unstages = isWhole ? staged : staged.filter((path) => replaced.has(path));
    if (unstages.length > 0) notices.push(...keepStagedOnly(git, now.commit, unstages));
    const isSeen = now.branch === clone.head.branch && now.commit === clone.head.commit;
    if (unstages.length > 0 && !isWhole && (move || isSeen))
      move = { from: now, fromBase: clone.base.commit, ...move, unstages };
  } catch (error) {
    rmSync(lockOf(git));
    throw error;
  }
  const result = commit({ ...state, clone: { ...clone, move } });
  notices.push(...finishMove(area, git));
  return result;
}
