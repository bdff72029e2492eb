// A push that makes or updates one change: of a git branch, or to refs/changes/NUMBER.
import { derivedUuid } from '../../../../events/derived-uuid.js';
import { BRANCH_ATTRIBUTE } from '../../../../events/git/commit-uuid.js';
import { attributeOf } from '../../../../events/history/revision.js';
import { Problem } from '../../../../events/problem.js';
import { changeName } from '../../../../protocols/api/change-names.js';
import { isDevelopingHere } from '../../../../protocols/api/people.js';
import type { ChangeView } from '../../../../protocols/api/views.js';
import { checkObjects } from '../../../../protocols/git/check-commits.js';
import { type CommitText, parseCommit } from '../../../../protocols/git/commit.js';
import { gitViewOf } from '../../../client/git-view.js';
import { isAlready, pushAgain } from './again.js';
import { baselineOf } from './baseline.js';
import { deliver } from './deliver.js';
import { groundOf } from './ground.js';
import { refuseOthers, refuseOutsider, refuseOverwrite } from './guard.js';
import { refuseOldHistory } from './old-history.js';
import { baselineName, HEADS, lastPushedTo, openChanges, type Pushing, short } from './pushing.js';

/** The user's own open changes that have a git branch, by its name. */
export async function topicsOf({ project, view }: Pick<Pushing, 'project' | 'view'>) {
  const lists = await Promise.all(
    view.branches.map(async ({ branch }) => openChanges({ project: await project.on(branch) })),
  );
  return new Map(
    lists.flat().flatMap((change) => {
      const topic = attributeOf(change, BRANCH_ATTRIBUTE);
      return topic && change.source === 'local' && change.accounts.developer === project.me.id ? [[topic, change]] : [];
    }),
  );
}

/** Returns whether anything was recorded. */
async function pushAsOne(
  given: Pushing,
  tip: string,
  change: ChangeView | undefined,
  topic?: string,
): Promise<boolean> {
  // Asked after the change was read, so that an edit in between cannot go unseen.
  const pushing = change ? { ...given, view: await gitViewOf(given.project) } : given;
  const { project, clone } = pushing;
  await refuseOutsider(pushing, change === undefined);
  if (change) await refuseOthers(pushing, change);
  if (change && isAlready(pushing, change, tip)) return pushAgain(pushing, change, true);
  await refuseOldHistory(pushing, tip, change !== undefined && lastPushedTo(change) !== undefined);
  if (change) await refuseOverwrite(pushing, change, tip, topic === undefined);
  const ground = await groundOf(pushing, tip, change?.id);
  const { fresh, below } = ground;
  if (fresh.length === 0)
    throw new Problem(
      `commit ${short(tip)} is already ${below ? `change ${changeName(below)}` : `in ${baselineName(pushing)}`}`,
      'Commit some new work on it, and push again.',
    );
  const [last] = await clone.read([tip], ground.from);
  if (last === undefined) return false;
  const commits: CommitText[] = [];
  await checkObjects(clone.git, 'commit', fresh, (_, raw) => {
    const commit = parseCommit(raw);
    if (commit.parents.length < 2) commits.push(commit);
  });
  await deliver(pushing, ground, [
    {
      tip: last,
      commits: commits.length > 0 ? commits : [last],
      isOneCommit: fresh.length === 1,
      names: topic === undefined ? [] : [[BRANCH_ATTRIBUTE, topic]],
      target: change ?? derivedUuid('pushed-branch', project.branch.id, topic ?? '', tip),
    },
  ]);
  return true;
}

/** The first push of a started change's commits is for that change, whatever name they are pushed under. */
async function startedHere({ project, held }: Pushing, tip: string): Promise<ChangeView | undefined> {
  const change = held?.tip === tip ? await project.query('change', { change: held.id }) : null;
  return change && isDevelopingHere(change, project.me.id) && lastPushedTo(change) === undefined ? change : undefined;
}

export async function pushTopic(pushing: Pushing, source: string, tip: string, ref: string): Promise<boolean> {
  const topic = ref.slice(HEADS.length);
  const known = (await topicsOf(pushing)).get(topic);
  const change = known ? await pushing.project.change(known.id) : await startedHere(pushing, tip);
  const { project, rivals, branch } = await baselineOf(pushing, source, tip, change);
  const on = { ...pushing, project };
  if (change && change.branch !== on.project.branch.id)
    throw new Problem(
      `it now grows from ${baselineName(on)}, and its change, ${changeName(change)}, cannot move to another baseline`,
      `Abandon that, and push again: git push ${pushing.remote} --delete ${topic}`,
    );
  const isNews = await pushAsOne(on, tip, change, topic);
  const [rival] = rivals;
  if (rival === undefined) return isNews;
  const { remote, say } = pushing;
  const choose =
    branch === undefined
      ? `git switch -c NAME ${short(tip)} && git branch -u ${remote}/${rival}`
      : `git branch -u ${remote}/${rival} ${branch}`;
  say(
    `${rivals.join(', ')} and ${baselineName(on)} have the commit that it grew from, and ${baselineName(on)} was chosen`,
  );
  say(`  For ${rival}, run this and push again: git push ${remote} --delete ${topic} && ${choose}`);
  return isNews;
}

/** `name` is `NUMBER` or `SITE/NUMBER`, with `@BRANCH` after it for a change that is not on the trunk. */
export async function pushToChange(pushing: Pushing, tip: string, name: string): Promise<boolean> {
  const { project, view } = pushing;
  const [, called = '', at] = /^([^@]*)(?:@(.*))?$/s.exec(name) ?? [];
  const line = at === undefined ? view.branches[0] : view.branches.find(({ ref }) => ref === HEADS + at);
  if (line === undefined) throw new Problem(`there is no baseline ${at}`, `See them: git ls-remote ${pushing.remote}`);
  const change = await (await project.on(line.branch)).changeCalled(called);
  return pushAsOne({ ...pushing, project: await project.on(change.branch) }, tip, change);
}

/** Deleting a branch gives its change up. */
export async function deleteTopic(pushing: Pushing, ref: string): Promise<boolean> {
  const topic = ref.slice(HEADS.length);
  const change = (await topicsOf(pushing)).get(topic);
  if (change === undefined) return false;
  const project = await pushing.project.on(change.branch);
  if (pushing.isDryRun) pushing.say(`would abandon ${project.label(change)}`);
  else {
    await project.act('abandon it', { type: 'AbandonChange', change: change.id }, change);
    pushing.say(`abandoned change ${changeName(change)} of ${project.name}: ${change.brief}`);
  }
  return true;
}
