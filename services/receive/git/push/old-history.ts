// Refuses a push that would bring back commits which an erasure or a mark has taken out of the history.
import { Problem } from '../../../../events/problem.js';
import { catchUpCommand } from '../../../../protocols/api/push-words.js';
import { shellQuote } from '../../../../protocols/shell-quote.js';
import { gitStepsOf } from '../../../client/git-view.js';
import { Plumbing } from '../../../workspace/area/git/plumbing.js';
import { oldCommitUnder } from '../../../workspace/clone/old-history.js';
import { baselineName, MAX_COMMITS, type Pushing, short } from './pushing.js';

/** `isUpdate` says that the commits are for a change that has an earlier push. */
export async function refuseOldHistory(pushing: Pushing, tip: string, isUpdate: boolean): Promise<void> {
  const { project, clone, workTree, state, remote } = pushing;
  if (workTree === undefined) return;
  const git = new Plumbing(workTree.top);
  const name = baselineName(pushing);
  const known = state?.branch === project.branch.id ? [state.clone?.base.commit] : [];
  const old = await oldCommitUnder(git, project, tip, { tracking: `refs/remotes/${remote}/${name}`, known });
  if (old === undefined) return;
  // If the new history was merged in, git's rebase would replay that too.
  const commits = await clone.commitsOf(tip, [old], `--max-count=${MAX_COMMITS}`);
  const steps = commits.length > 0 ? await gitStepsOf(project, { commits }) : [];
  const isMerged = steps.some(({ commit }) => commits.includes(commit));
  const step = isMerged ? 'aegis update' : catchUpCommand(remote, name, { commit: old });
  const branch = git.head.commit === tip ? undefined : git.branchAt(tip);
  const enter = git.head.commit === tip ? '' : `git switch ${branch ? shellQuote(branch) : `-d ${short(tip)}`} && `;
  throw new Problem(
    `it rests on ${short(old)}, which is no longer in ${name}: the site's commits have new ids, as after an erasure or a local-only mark`,
    `Move your work to the new history, and push again${isUpdate ? ' with --force' : ''}: ${enter}${step}`,
  );
}
