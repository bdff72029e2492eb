// `aegis inbox`: a user's tasks at all of their sites.

import { messageOf } from '../../../events/problem.js';
import { marksOf, type TaskView, taskName } from '../../../protocols/api/tasks.js';
import { connect, hasOwnSite } from '../../client/connect.js';
import { connectTo, type Login, loginsOf } from '../../client/logins.js';
import type { Invocation } from '../../command/invocation.js';
import { Session } from '../../command/session.js';
import { plain } from './peer-list.js';

const MAX_CAUSES = 3;

function taskLines(view: TaskView & { site: string }): string[] {
  const { site, project, task, brief, version, waitsFor = [], causes, next } = view;
  const change = taskName(view);
  const marks = [...(version === undefined ? [] : [`version ${version}`]), ...marksOf(view)];
  const note = marks.length === 0 ? '' : `  (${marks.join('; ')})`;
  const reasons = waitsFor.length > 0 ? waitsFor.map((why) => `for ${why}`) : causes.slice(0, MAX_CAUSES);
  const isToRead = task === 'review' && next?.command.startsWith('aegis review-');
  const reading = isToRead ? [`Read it: aegis diff -p ${project} -c ${change}`] : [];
  return [
    `${site}  ${project}  ${change}  ${waitsFor.length > 0 ? 'waits' : task}  ${brief}${note}`,
    ...[...reasons, ...reading, ...(next ? [`Next: ${next.line}`] : [])].map((line) => `    ${line}`),
  ];
}

interface Listed {
  readonly task: TaskView & { readonly site: string; readonly server: string };
  /** Equal for the logins that share a key. */
  readonly person: string;
  readonly isInUse: boolean;
}

const isSameWork = (left: Listed, right: Listed): boolean =>
  left.task.server !== right.task.server &&
  left.task.uuid === right.task.uuid &&
  left.task.name === right.task.name &&
  (left.person === right.person || left.task.task === right.task.task);

const rankOf = ({ task, isInUse }: Listed): number =>
  (task.next?.isMine ? 4 : 0) + (isInUse ? 2 : 0) + (task.home ? 0 : 1);

/** Every site of a team lists a change. Keeps the one where the person can act, and then the one in use, or its home. */
function onceEach(all: readonly Listed[]): Listed[] {
  const kept = new Map<string, Listed[]>();
  for (const each of all.toSorted((left, right) => rankOf(right) - rankOf(left))) {
    const { name } = each.task;
    if (name === undefined) continue;
    const others = kept.get(name) ?? [];
    if (!others.some((other) => isSameWork(other, each))) kept.set(name, [...others, each]);
  }
  return all.filter((each) => each.task.name === undefined || kept.get(each.task.name)?.includes(each));
}

/** Empty for the user's own site, and undefined if there is no telling. */
function serverInUse(call: Invocation, logins: readonly Login[]): string | undefined {
  const named = call.env.AEGIS_SERVER || Session.of(call).area?.state.server;
  if (!named) return hasOwnSite(call) ? '' : logins[0]?.url;
  return logins.find(({ url, site }) => url === named.replace(/\/+$/, '') || site === named)?.url;
}

export async function inbox(call: Invocation): Promise<number> {
  const { home, env, say } = call;
  const logins = loginsOf(home);
  const sites = logins.map((each) => ({
    site: each.site,
    server: each.url,
    person: each.seed,
    open: async () => connectTo(each),
  }));
  const own = home.settings?.name;
  if (own !== undefined)
    sites.unshift({
      site: own,
      server: '',
      person: '',
      open: () => connect({ home, say, env: { ...env, AEGIS_SERVER: '' } }),
    });
  const inUse = serverInUse(call, logins);
  const answers = await Promise.allSettled(
    sites.map(async ({ open, person, ...where }) =>
      (await (await open()).call('tasks', {})).map(
        (task): Listed => ({ task: { ...where, ...task }, person, isInUse: where.server === inUse }),
      ),
    ),
  );
  const listed = answers.flatMap((answer) => (answer.status === 'fulfilled' ? answer.value : []));
  const tasks = onceEach(listed).map(({ task }) => task);
  if (call.flag('JSON')) call.printJson(tasks);
  else if (tasks.length === 0) call.done('nothing waits for you');
  else call.print(tasks.flatMap(taskLines).map(plain).join('\n'));
  for (const [index, answer] of answers.entries())
    if (answer.status === 'rejected') say(plain(`${sites[index]?.site} is left out: ${messageOf(answer.reason)}`));
  return answers.some(({ status }) => status === 'rejected') ? 1 : 0;
}
