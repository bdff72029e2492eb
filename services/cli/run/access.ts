// The commands for logging in and out, and for listing a user's tasks across sites.

import { randomBytes } from 'node:crypto';
import { fingerprintOf } from '../../../events/log/checkpoint.js';
import { messageOf } from '../../../events/problem.js';
import { marksOf, type TaskView, taskName } from '../../../protocols/api/tasks.js';
import type { AccountView } from '../../../protocols/api/views.js';
import { readInvitation } from '../../../protocols/replication/invitation.js';
import { connect, hasOwnSite, loginInUse } from '../../client/connect.js';
import { SiteError } from '../../client/connection.js';
import { connectTo, forgetLogin, type Login, loginFor, loginsOf, saveLogin } from '../../client/logins.js';
import { logInThroughTeam, withTeamSites } from '../../client/team-login.js';
import type { Invocation } from '../../command/invocation.js';
import { plain } from './peer-list.js';
import { soleArgument } from './peers.js';

const MAX_CAUSES = 3;

async function redeem({ home }: Invocation, invitation: string): Promise<Login> {
  const { url, pinned, key, secret } = readInvitation(invitation, 'user');
  const way = { url, pinned, key, seed: randomBytes(32).toString('hex') };
  const { site, account } = await connectTo(way).json<{ site: string; account: AccountView }>('/login/v1', { secret });
  const made = { ...way, site, user: account.name, time: Date.now() };
  // The invitation is used up, so the key is saved before anything else can fail.
  saveLogin(home, made);
  saveLogin(home, await withTeamSites(made));
  return made;
}

export async function login(call: Invocation): Promise<void> {
  if (call.args.length === 0) {
    const logins = loginsOf(call.home).map(({ site, url, user, key }) => ({
      site,
      url,
      user,
      fingerprint: fingerprintOf(key),
    }));
    if (call.flag('JSON')) return call.printJson(logins);
    if (logins.length === 0) throw call.misuse('you are logged in nowhere: give an invitation');
    return call.print(logins.map((each) => plain(Object.values(each).join('  '))).join('\n'));
  }
  const word = soleArgument(call, 'invitation, or site of your team');
  const isSiteName = !word.includes('aegis1_');
  const made =
    (isSiteName ? await logInThroughTeam(call.home, word, call.env.AEGIS_USER) : undefined) ??
    (await redeem(call, word));
  const { site, url, user, key, seed } = made;
  if (call.flag('JSON')) return call.printJson({ site, url, user });
  const all = loginsOf(call.home);
  const isDefault =
    !hasOwnSite(call) && (all.every((each) => each.key === key) || all.every((each) => each.seed === seed));
  const next = isDefault ? `Commands now go to ${url}` : `To work there: export AEGIS_SERVER=${url}`;
  call.done(plain(`you are ${user} at ${site}. ${next}`));
}

export async function logout(call: Invocation): Promise<void> {
  const found = loginFor(
    call.home,
    call.args[0] ?? (await loginInUse(call))?.url ?? soleArgument(call, 'site'),
    call.env.AEGIS_USER,
  );
  const connection = connectTo(found);
  await connection.call('revokeKey', { key: connection.endpoint.pair.publicKey }).catch((error: unknown) => {
    // A 401 means that the site has already revoked the key.
    if (!(error instanceof SiteError && error.status === 401)) throw error;
  });
  for (const each of loginsOf(call.home)) if (each.seed === found.seed) forgetLogin(call.home, each);
  call.done(plain(`your key at ${found.site} is revoked`));
}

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

export async function inbox(call: Invocation): Promise<number> {
  const { home, env, say } = call;
  const sites = loginsOf(home).map((each) => ({
    site: each.site,
    server: each.url,
    open: async () => connectTo(each),
  }));
  const own = home.settings?.name;
  if (own !== undefined)
    sites.unshift({ site: own, server: '', open: () => connect({ home, say, env: { ...env, AEGIS_SERVER: '' } }) });
  const answers = await Promise.allSettled(
    sites.map(async ({ open, ...where }) =>
      (await (await open()).call('tasks', {})).map((task) => ({ ...where, ...task })),
    ),
  );
  const tasks = answers.flatMap((answer) => (answer.status === 'fulfilled' ? answer.value : []));
  if (call.flag('JSON')) call.printJson(tasks);
  else if (tasks.length === 0) call.done('nothing waits for you');
  else call.print(tasks.flatMap(taskLines).map(plain).join('\n'));
  for (const [index, answer] of answers.entries())
    if (answer.status === 'rejected') say(plain(`${sites[index]?.site} is left out: ${messageOf(answer.reason)}`));
  return answers.some(({ status }) => status === 'rejected') ? 1 : 0;
}
