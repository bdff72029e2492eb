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
import { gitStepsOf, gitViewOf } from '../../../client/git-view.js';
import { isAlready, pushAgain } from './again.js';
import { deliver } from './deliver.js';
import { groundOf } from './ground.js';
import { refuseOthers, refuseOutsider, refuseOverwrite } from './guard.js';
import { baselineName, HEADS, lastPushedTo, MAX_COMMITS, openChanges, type Pushing, short } from './pushing.js';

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

/**
 * The baseline that the commit's first parents reach soonest, directly or through one of its open changes. Where
 * several share that commit, it is the one that the change is on, or the git branch tracks, or the address names.
 */
async function baselineOf(pushing: Pushing, tip: string, topic: string, change: ChangeView | undefined) {
  const { project, clone, view } = pushing;
  if (view.branches.length < 2) return project;
  const line = await clone.commitsOf(tip, [], '--first-parent', `--max-count=${MAX_COMMITS + 1}`);
  const upstream = await clone.lookUp('config', `branch.${topic}.merge`);
  const preferred = [change?.branch, view.branches.find(({ ref }) => ref === upstream)?.branch, project.branch.id];
  const ranked = await Promise.all(
    view.branches.map(async ({ branch }) => {
      const on = await project.on(branch);
      const steps = await gitStepsOf(on, { commits: line });
      const open = view.changes.filter((each) => each.branch === branch && each.change !== change?.id);
      const known = new Set([...steps, ...open].flatMap((each) => [each.commit, 'joined' in each && each.joined]));
      const distance = line.findIndex((commit) => known.has(commit));
      const rank = preferred.includes(branch) ? preferred.indexOf(branch) : preferred.length;
      return { on, distance: distance < 0 ? line.length : distance, rank };
    }),
  );
  return ranked.sort((left, right) => left.distance - right.distance || left.rank - right.rank)[0]?.on ?? project;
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

export async function pushTopic(pushing: Pushing, tip: string, ref: string): Promise<boolean> {
  const topic = ref.slice(HEADS.length);
  const known = (await topicsOf(pushing)).get(topic);
  const change = known ? await pushing.project.change(known.id) : await startedHere(pushing, tip);
  const on = { ...pushing, project: await baselineOf(pushing, tip, topic, change) };
  if (change && change.branch !== on.project.branch.id)
    throw new Problem(
      `it now grows from ${baselineName(on)}, and its change, ${changeName(change)}, cannot move to another baseline`,
      `Abandon that, and push again: git push ${pushing.remote} --delete ${topic}`,
    );
  return pushAsOne(on, tip, change, topic);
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
