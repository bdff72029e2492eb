// Shows the status of a site's links, optionally after an exchange.
import { Problem } from '../../../events/problem.js';
import type { PeerView } from '../../../protocols/api/peer-calls.js';
import type { ProjectView } from '../../../protocols/api/site-calls.js';
import type { Invocation } from '../../command/invocation.js';
import { Session } from '../../command/session.js';

const MAX_WAITING_SHOWN = 20;
const FAILED: readonly PeerView['state'][] = ['paused', 'unreachable', 'failing', 'restored', 'conflict'];

/** Removes control characters, since this text comes from other sites. */
export const plain = (text: string): string => text.replace(/\p{Cc}/gu, ' ');

/**
 * A link belongs to a whole project. A mirror that is still empty has no branch to resolve, so the name is tried first.
 */
export async function wholeProject(session: Session): Promise<ProjectView> {
  const name = await session.projectName();
  const found = (await (await session.connection()).call('projects', {})).find((project) => project.name === name);
  return found ?? (await session.project()).resolved.project;
}

async function viewsOf(call: Invocation, sync: boolean): Promise<PeerView[]> {
  const session = Session.of(call);
  const connection = await session.connection();
  const named = (await session.projectName()) ?? session.area;
  const projects = named ? [await wholeProject(session)] : await connection.call('projects', {});
  return (await Promise.all(projects.map(({ id }) => connection.call('peers', { project: id, sync })))).flat();
}

function peerLines(view: PeerView): string[] {
  const { name, project, role, lag, state, problem, next } = view;
  const roleNames = { peer: view.trusted ? 'trusted' : 'untrusted', mirror: 'a mirror', origin: 'the origin' };
  const way = view.url ?? (role === 'offline' ? 'by file' : 'it dials');
  const silent = state === 'unreachable' ? `, silent since ${view.silentSince}` : '';
  const behind = lag.send + lag.fetch > 0 ? `; ${lag.send} to send, ${lag.fetch} to fetch` : '';
  return [
    `${project}: ${name} (${roleNames[role === 'offline' ? 'peer' : role]}, ${way}): ${state}${silent}${behind}`,
    ...(problem ? [`  - ${problem.charAt(0).toUpperCase()}${problem.slice(1)}.`, `      ${next}`] : []),
    ...view.notes.flatMap((note) => [`  - ${note.text}`, ...(note.next ? [`      Next: ${note.next}`] : [])]),
  ];
}

function show(call: Invocation, views: readonly PeerView[]): void {
  if (call.flag('JSON')) return call.printJson(views);
  const lines = views.flatMap((view) => {
    if (call.flag('TERse')) return view.name;
    return [...peerLines(view), ...(call.flag('Verbose') ? [`  Key ${view.key}, ${view.fingerprint}`] : [])];
  });
  const byProject = new Map(
    views.filter(({ waiting }) => waiting.length > 0).map((view) => [view.project, view.waiting]),
  );
  for (const all of call.flag('TERse') ? [] : byProject.values()) {
    const waiting = all.toSorted((left, right) => Number(right.kind === 'conflict') - Number(left.kind === 'conflict'));
    const shown = call.flag('Verbose') ? waiting : waiting.slice(0, MAX_WAITING_SHOWN);
    for (const { project, change, name, brief, why, next } of shown)
      lines.push(
        `${project}: change ${name ?? change} waits: ${brief}`,
        `  - ${why}`,
        ...(next ? [`      Next: ${next}`] : []),
      );
    if (waiting.length > shown.length)
      lines.push(`${waiting.length - shown.length} more wait; --verbose shows them all.`);
  }
  if (lines.length > 0) call.print(lines.map(plain).join('\n'));
}

const HOW_TO_JOIN = 'Invite one: aegis site invite --peer -p PROJECT';

export async function list(call: Invocation): Promise<void> {
  const views = await viewsOf(call, false);
  show(call, views);
  if (views.length === 0 && !call.flag('JSON')) call.done(`there are no peers. ${HOW_TO_JOIN}`);
}

export async function sync(call: Invocation): Promise<number> {
  const views = await viewsOf(call, true);
  if (views.length === 0) throw new Problem('there are no peers to exchange with', HOW_TO_JOIN);
  show(call, views);
  const failed = views.filter(({ state }) => FAILED.includes(state));
  for (const { name, project, problem } of failed)
    call.say(plain(`${project}: ${name}: ${problem ?? 'a conflict holds a change back'}`));
  return failed.length > 0 ? 1 : 0;
}
