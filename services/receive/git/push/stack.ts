// A push to refs/for/BRANCH: a stack with a change for each commit.
import { derivedUuid } from '../../../../events/derived-uuid.js';
import { CHANGE_ID_ATTRIBUTE } from '../../../../events/git/commit-uuid.js';
import { attributeOf } from '../../../../events/history/revision.js';
import type { Uuid } from '../../../../events/ids.js';
import { Problem } from '../../../../events/problem.js';
import { changeName } from '../../../../protocols/api/change-names.js';
import type { ChangeView } from '../../../../protocols/api/views.js';
import type { GitCommit } from '../../../../protocols/git/read-history.js';
import { gitViewOf } from '../../../client/git-view.js';
import { pushAgain } from './again.js';
import { deliver, type Part } from './deliver.js';
import { changeIdOf } from './describe.js';
import { type Ground, groundOf } from './ground.js';
import { refuseOthers, refuseOutsider, refuseOverwrite } from './guard.js';
import { refuseOldHistory } from './old-history.js';
import { baselineName, lastPushedTo, MAX_STACK, openChanges, type Pushing, rebaseHint, short } from './pushing.js';

const HOOK_COMMAND = 'git remote-aegis --install-hook';

async function targetOf(pushing: Pushing, commit: GitCommit, open: ReadonlyMap<string, ChangeView['id']>) {
  const { project } = pushing;
  const changeId = changeIdOf(commit);
  const branch = project.branch.id;
  const uuid = derivedUuid<Uuid>('pushed-commit', branch, changeId ?? commit.id);
  const known = changeId === undefined ? undefined : open.get(changeId);
  const holders = known ? [] : await project.query('changesByUuid', { prefix: uuid });
  const id = known ?? holders.find(({ state }) => state !== 'abandoned')?.id;
  const change = id && (await project.change(id));
  if (change?.state !== 'completed') return change ?? uuid;
  throw new Problem(
    `commit ${short(commit.id)} belongs to change ${changeName(change)}, which is completed`,
    rebaseHint(pushing),
    'If it is new work, amend it, and take any Change-Id out of its message.',
  );
}

const sameChangeId = (one: string, other: string): Problem =>
  new Problem(
    `commits ${short(one)} and ${short(other)} have the same Change-Id`,
    'Squash them, or take that line out of one message: git rebase -i',
  );

function refuseOddShapes(pushing: Pushing, commits: readonly GitCommit[]): void {
  const seen = new Map<string, string>();
  for (const commit of commits) {
    if (commit.parents.length > 1)
      throw new Problem(`commit ${short(commit.id)} is a merge, and a stack is a line of commits`, rebaseHint(pushing));
    const changeId = changeIdOf(commit);
    const twin = changeId && seen.get(changeId);
    if (twin) throw sameChangeId(twin, commit.id);
    if (changeId) seen.set(changeId, commit.id);
  }
}

/** A commit that the change had before would take it back in time. */
async function refuseOldVersion({ project, isForced }: Pushing, change: ChangeView, { id }: GitCommit): Promise<void> {
  const [kept] = await project.query('gitCommits', { ids: [id] });
  if (kept?.change === change.id && !isForced)
    throw new Problem(
      `commit ${short(id)} is an earlier version of change ${changeName(change)}`,
      'Rebase onto its present version. To go back to this one, add --force.',
    );
}

/** The changes that have the pushed commits already, from the bottom up. */
async function changesBelow({ project }: Pushing, { below, unlanded }: Ground): Promise<ChangeView[]> {
  const found: ChangeView[] = [];
  for (let id = below?.id; id !== undefined; ) {
    const change = await project.change(id);
    if (unlanded.includes(lastPushedTo(change) ?? '') || id === below?.id) found.unshift(change);
    id = change.after?.open ? change.after.id : undefined;
  }
  return found;
}

/** Returns whether anything was recorded. */
export async function pushStack(given: Pushing, tip: string): Promise<boolean> {
  await refuseOldHistory(given, tip, false);
  const ground = await groundOf(given, tip);
  const { fresh } = ground;
  if (fresh.length > MAX_STACK)
    throw new Problem(
      `it would make a stack of ${fresh.length} changes, and the limit of a push is ${MAX_STACK}`,
      `Push fewer commits, or push them as one change: git push ${given.remote} HEAD:refs/heads/NAME`,
    );
  if (fresh.length === 0 && ground.below === undefined)
    throw new Problem(
      `commit ${short(tip)} is already in ${baselineName(given)}`,
      'Commit some new work, and push again.',
    );
  const commits = await given.clone.read(fresh, ground.from);
  refuseOddShapes(given, commits);
  const open = new Map(
    (await openChanges(given)).map((change) => [attributeOf(change, CHANGE_ID_ATTRIBUTE) ?? '', change.id]),
  );
  const parts: Part[] = [];
  for (const commit of commits) {
    const changeId = changeIdOf(commit);
    const names = changeId === undefined ? [] : [[CHANGE_ID_ATTRIBUTE, changeId] as const];
    parts.push({
      tip: commit,
      commits: [commit],
      isOneCommit: true,
      names,
      target: await targetOf(given, commit, open),
    });
  }
  const lower = await changesBelow(given, ground);
  // Asked after the changes were read, so that an edit in between cannot go unseen.
  const pushing = { ...given, view: await gitViewOf(given.project) };
  await refuseOutsider(
    pushing,
    parts.some(({ target }) => typeof target === 'string'),
  );
  for (const { target, tip: commit } of parts) {
    if (typeof target === 'string') continue;
    const twin = lower.some(({ id }) => id === target.id) && lastPushedTo(target);
    if (twin) throw sameChangeId(twin, commit.id);
    await refuseOthers(pushing, target);
    await refuseOldVersion(pushing, target, commit);
    await refuseOverwrite(pushing, target, commit.id, true);
  }
  if (parts.length > 0) await deliver(pushing, ground, parts);
  let isNews = parts.length > 0;
  for (const change of lower) if (await pushAgain(pushing, change, lastPushedTo(change) === tip)) isNews = true;
  if (commits.some((commit) => changeIdOf(commit) === undefined)) {
    pushing.say('a commit without a Change-Id makes a new change once it is amended or rebased');
    pushing.say(
      `  To update its change, push to refs/changes/NUMBER. To give each commit a Change-Id: ${HOOK_COMMAND}`,
    );
  }
  return isNews;
}
