// Takes a clone's branches from the site's old commits to its new ones. A merge would bring back what was removed.
import { bytesToText, textToBytes } from '../../../events/byte-text.js';
import { relinkedCommit } from '../../../protocols/git/raw-objects.js';
import type { Project } from '../../client/project.js';
import { NO_COMMIT } from '../area/clone-state.js';
import type { Plumbing } from '../area/git/plumbing.js';
import { keepCommits } from '../checkout/git-head.js';
import { isInAnotherWorkTree } from './branches.js';
import type { Clone } from './clone.js';

const NEW_IDS = "the site's commits have new ids, as after an erasure or a local-only mark";

export interface Rebased {
  readonly commit: string;
  /** What became of the branch's own commits. */
  readonly own: 'none' | 'rebased' | 'uncommitted';
}

/** Undefined if one of them conflicts, or if git is older than 2.38. It needs no work tree. */
function replay(git: Plumbing, commits: readonly string[], onto: string): string | undefined {
  let tip = onto;
  for (const commit of commits) {
    const body = textToBytes(`${git.run(['cat-file', 'commit', commit])}\n`);
    const write = (tree: string, parent: string): string =>
      git.run(['hash-object', '-t', 'commit', '-w', '--stdin'], {
        input: bytesToText(relinkedCommit(body, tree, [parent])),
      });
    const parent = git.commitOf(`${commit}^`);
    const before = git.run(['rev-parse', `${tip}^{tree}`]);
    // With the same parent, the merge takes only this commit's edits.
    const tree = parent && git.ask(['merge-tree', '--write-tree', '--no-messages', write(before, parent), commit]);
    if (tree === undefined) return undefined;
    if (tree !== before) tip = write(tree, tip);
  }
  return tip;
}

/** The branch's own commits are those that lead to none of `others`. */
export function rebase(git: Plumbing, tip: string, others: readonly (string | undefined)[], onto: string): Rebased {
  const excluded = [...others, onto].flatMap((commit) => (commit ? `^${commit}` : []));
  const own = git.lines(['rev-list', '--topo-order', '--reverse', '--no-merges', tip, ...excluded, '--']);
  if (own.length === 0) return { commit: onto, own: 'none' };
  const commit = onto === NO_COMMIT ? undefined : replay(git, own, onto);
  return commit ? { commit, own: 'rebased' } : { commit: onto, own: 'uncommitted' };
}

export function sayRebased({ host }: Clone, branch: string | null, { own }: Rebased, wasPushed = false): void {
  const outcome = {
    none: 'is now on the new history',
    rebased: 'is now on the new history, with your commits rebased',
    uncommitted: 'starts again on the new history, with the work of your commits as uncommitted edits',
  }[own];
  host.say(`${NEW_IDS}: ${branch ?? 'HEAD'} ${outcome}${wasPushed ? '; its next push may need --force' : ''}`);
}

/** Moves the local branch of the baseline, such as `main`, while HEAD is elsewhere. */
export async function moveIdleLine(clone: Clone, project: Project): Promise<void> {
  const { git, state, host } = clone;
  const name = clone.lines[project.branch.id];
  const tip = name === undefined || name === git.head.branch || project.isOffline ? undefined : git.tipOf(name);
  const old = tip && (await clone.oldCommitUnder(project, tip));
  if (!name || !tip || !old || isInAnotherWorkTree(clone, name)) return;
  await clone.fetchLine(project);
  const onto = git.commitOf(`refs/remotes/${state.remote}/${name}`);
  if (onto === undefined) return;
  const rebased = rebase(git, tip, [old], onto);
  if (rebased.own === 'uncommitted') {
    host.say(
      `${NEW_IDS}, and your commits on ${name} conflict with them. Move those: git rebase --onto ${state.remote}/${name} ${old.slice(0, 10)} ${name}`,
    );
    return;
  }
  if (rebased.own === 'rebased') host.say(keepCommits(git, name, tip));
  git.run(['update-ref', '-m', 'aegis: moved', `refs/heads/${name}`, rebased.commit, tip]);
  sayRebased(clone, name, rebased);
}
