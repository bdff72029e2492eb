// Lists the changes that are waiting for a user, across all projects.

import { z } from 'zod';
import { branchId, logId } from '../../../../events/commands/parts.js';
import type { AccountId, ChangeId } from '../../../../events/ids.js';
import { branches, type Change, changes } from '../../../../events/model/tables.js';
import { digestOf } from '../../../../events/rules/conditions.js';
import { unruledOn } from '../../../../events/team/statements.js';
import { owedReviews } from '../../../../projections/project/tables.js';
import { type Advice, adviceInWords, checksDue, mayTake } from '../../../../protocols/api/advice.js';
import { waitsOf } from '../../../../protocols/api/arrival.js';
import { changeName } from '../../../../protocols/api/change-names.js';
import type { Reading } from '../../../../protocols/api/review-views.js';
import { branchName } from '../../../../protocols/api/site-calls.js';
import type { TaskCalls, TaskView } from '../../../../protocols/api/tasks.js';
import { Advisor } from '../../../reader/queries/advice/advisor.js';
import { allBranches } from '../../../reader/queries/branches.js';
import { summaryOf } from '../../../reader/queries/changes.js';
import { nameOf, openChangesOn, optionalText, pageOf, type Reader } from '../../../reader/queries/reader.js';
import type { SitePeers } from '../../replicator/replicator.js';
import { accountOf, maySee, visibleProject } from '../../site/access.js';
import { type LateFail, unansweredLateFails } from '../../site/late-fails.js';
import { Readings } from '../../site/readings.js';
import type { Opened, SiteIdentity, SiteLogs, SiteSecret, SiteStorage } from '../../site/site.js';
import { listedFor } from '../../site/visible-projects.js';
import { liveReader } from '../live-reader.js';
import type { CallContext, Calls } from './call.js';

type Site = SiteSecret & SitePeers & SiteIdentity & SiteLogs & SiteStorage;
type Within = TaskCalls['tasks'][0]['within'];

function taskOf(change: Change, advice: Advice, me: AccountId): TaskView['task'] | undefined {
  const isDeveloper = change.developer === me && change.state !== 'completed';
  const steps = advice.steps.filter((step) => step.change.id === change.id && mayTake(step, me));
  // An integrator may restack too, but it is the developer's task while there is one.
  const isFallback = ({ action, by }: Advice['steps'][number]): boolean =>
    action === 'restack' && by.some(({ id }) => id === change.developer);
  if (advice.awaits?.people.some(({ id }) => id === me))
    return advice.awaits.role === 'reviewer' ? 'review' : 'integrate';
  const isLost = advice.holds.some(({ code }) => code === 'role-lost');
  if (change.state === 'being_developed' && isDeveloper && !isLost && change.source !== 'proposed') return 'develop';
  if (steps.some(({ action }) => action === 'check')) return 'check';
  if (advice.stuck && (isDeveloper || steps.some((step) => !isFallback(step)))) return 'stuck';
  if (/review/.test(change.state) && advice.asked.some(({ id }) => id === me)) return 'review';
  if (advice.openThreads > 0 && (isDeveloper || steps.some(({ action }) => action === 'resolve-thread')))
    return 'answer';
  return isDeveloper && checksDue(advice).length > 0 ? 'check' : undefined;
}

/** Nobody is waited for to begin a change or to end a branch, though they may. */
const isUnderWay = ({ state, child }: Change): boolean =>
  state !== 'awaiting_development' && !(child !== null && state === 'being_developed');

async function changesIn(reader: Reader, within: Within): Promise<Change[]> {
  const found: ChangeId[][] = [];
  for (const { id } of allBranches(reader.state).filter(({ id }) => id === (within?.branch ?? id)))
    found.push(await openChangesOn(reader, id, { limit: within?.limit }), await pageOf(reader, owedReviews.prefix(id)));
  return found
    .flat()
    .map((id) => changes.need(reader.state, id))
    .filter(isUnderWay);
}

async function lateFailTask(reader: Reader, trunk: string, { change, fail }: LateFail): Promise<TaskView> {
  const summary = await summaryOf(reader, change);
  const { number, name, uuid, brief, developer, home } = summary;
  const project = branchName(trunk, branches.need(reader.state, change.branch).path);
  const command = `aegis comment -p ${project} -c ${changeName(summary)} "TEXT"`;
  const note = 'to answer it; mend the fault in a new change';
  const reason = await optionalText(reader, fail.reason);
  return {
    project,
    change: number,
    name,
    uuid,
    home,
    task: 'answer',
    brief,
    developer,
    time: fail.time,
    asked: null,
    reviewOwed: false,
    openThreads: 0,
    checksDue: [],
    stuck: false,
    causes: [
      `${await nameOf(reader, fail.who)} failed it, but its integration came first${reason ? `: ${reason}` : '.'}`,
    ],
    next: { command, by: [developer ?? ''], isMine: true, first: null, note, line: `${command}   (${note})` },
  };
}

/** To name a change to its reviewer is to tell them of its content, and that is noted. */
async function tasksIn(site: Site, opened: Opened, me: AccountId, within: Within): Promise<TaskView[]> {
  const { entry } = opened;
  const snapshot = liveReader(site, opened);
  const readings = new Readings(site, entry.id, snapshot, me);
  const known = new Map<ChangeId, Promise<Reading | null>>();
  const readingOf = (change: Change): Promise<Reading | null> => {
    const reading = known.get(change.id) ?? readings.of(change);
    known.set(change.id, reading);
    return reading;
  };
  const reader: Reader = {
    ...snapshot,
    readingOf: async (account, change) => (account === me ? readingOf(change) : null),
  };
  // What others have read matters only for the few tasks whose next step is theirs.
  const advisor = new Advisor(reader, me);
  const fullAdvisor = new Advisor(snapshot, me);
  const tasks: TaskView[] = [];
  const untold: Change[] = [];
  for (const change of await changesIn(reader, within)) {
    const advice = await advisor.on(change);
    const task = taskOf(change, advice, me);
    if (task === undefined) continue;
    if (task === 'review' && (await readingOf(change)) === null) untold.push(change);
    const summary = await summaryOf(reader, change);
    const { brief, developer, time, provenance, delivery, reviewOwed, name, home } = summary;
    const isOthersVerdict = advice.steps.some(
      (step) => /^review-(begin|pass)$/.test(step.action) && !mayTake(step, me),
    );
    const { causes, next } = adviceInWords(isOthersVerdict ? await fullAdvisor.on(change) : advice, {
      project: entry.label,
      me,
    });
    const waitsFor = waitsOf(summary);
    tasks.push({
      project: branchName(entry.label, branches.need(reader.state, change.branch).path),
      change: change.number,
      name,
      uuid: change.uuid,
      ...(home && {
        home,
        unconfirmed: unruledOn(reader.state, change)
          .filter(({ who }) => who === me)
          .map(({ kind }) => kind),
      }),
      task,
      brief,
      developer,
      time,
      provenance,
      ...(delivery && { version: delivery.version, waitsFor }),
      asked: advice.asked.find(({ id }) => id === me)?.as ?? null,
      reviewOwed,
      openThreads: advice.openThreads,
      checksDue: task === 'develop' && next?.isMine ? [] : checksDue(advice),
      stuck: advice.stuck,
      causes: task === 'develop' && !advice.stuck ? [] : causes,
      next: waitsFor.length > 0 ? null : next,
    });
  }
  for (const late of await unansweredLateFails(reader, me)) {
    const isListed = tasks.some(({ uuid, change }) => uuid === late.change.uuid && change === late.change.number);
    if (!isListed && late.change.branch === (within?.branch ?? late.change.branch))
      tasks.push(await lateFailTask(reader, entry.label, late));
  }
  await readings.note(
    'told',
    untold.map((change) => ({ change: change.id, digest: digestOf(reader.state, change) })),
  );
  return tasks;
}

async function listTasks({ site, caller }: CallContext<Site>, { within }: TaskCalls['tasks'][0]): Promise<TaskView[]> {
  const me = accountOf(caller).id;
  if (within) return tasksIn(site, await visibleProject(site, caller, within.project), me, within);
  const tasks: TaskView[] = [];
  for (const { entry, summary } of await listedFor(site, caller)) {
    if (summary?.hasWork === false) continue;
    const opened = await site.project(entry.id);
    // Someone who has lost their roles may still be named in a change.
    if (maySee(caller, opened.log)) tasks.push(...(await tasksIn(site, opened, me, undefined)));
  }
  return tasks;
}

export const TASK_CALLS: Calls<keyof TaskCalls, Site> = {
  tasks: {
    who: 'member',
    args: z.strictObject({
      within: z.object({ project: logId, branch: branchId, limit: z.int().positive() }).optional(),
    }),
    run: listTasks,
  },
};
