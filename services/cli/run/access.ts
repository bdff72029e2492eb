// Invitations, logins and keys, and what waits for a person across sites.
import { randomBytes } from 'node:crypto';
import { fingerprintOf } from '../../../events/log/checkpoint.js';
import { messageOf, Problem } from '../../../events/problem.js';
import { keyPairFromSeed } from '../../../events/signing.js';
import { ACCOUNT_KINDS } from '../../../events/site/rows.js';
import type { AccountView } from '../../../protocols/api/views.js';
import { makeToken } from '../../../protocols/api/wire.js';
import { readInvitation } from '../../../protocols/replication/invitation.js';
import { connect, connectAsOwner, loginName, userName } from '../../client/connect.js';
import { SiteError } from '../../client/connection.js';
import { connectTo, forgetLogin, loginFor, loginsOf, saveLogin } from '../../client/logins.js';
import { writeState } from '../../home/files.js';
import type { Invocation } from '../invocation.js';
import { Session } from '../session.js';
import { plain, wholeProject } from './peer-list.js';
import { soleArgument, trunkOf } from './peers.js';

async function invitePeer(call: Invocation): Promise<string> {
  if (call.flag('ROLE')) throw call.misuse('--role goes with --user');
  const session = Session.of(call);
  const [connection, { id: project }] = [await session.connection(), await wholeProject(session)];
  const { invitation, id } = await connection.call('invitePeer', { project });
  if (call.flag('TRUST'))
    await (await trunkOf(connection, project)).act('promise trust', { type: 'PromiseTrust', invitation: id });
  return invitation;
}

async function inviteUser(call: Invocation, name: string): Promise<string> {
  if (call.flag('TRUST')) throw call.misuse('--trust goes with --peer');
  const kind = ACCOUNT_KINDS.find((each) => each === call.value('ROLE'));
  if (call.flag('ROLE') && kind === undefined)
    throw new Problem(
      '--role is auditor or service',
      `Roles in a project are given there, as in: aegis new-reviewer ${name} -p PROJECT`,
    );
  return (await (await Session.of(call).connection()).call('inviteUser', { name, kind })).invitation;
}

export async function invite(call: Invocation): Promise<void> {
  if (call.choice('PEER', 'User') === undefined) throw call.misuse('say whom to invite: --user NAME, or --peer');
  const name = call.value('User');
  const invitation = name === undefined ? await invitePeer(call) : await inviteUser(call, name);
  if (call.flag('JSON')) return call.printJson({ invitation });
  call.print(invitation);
  if (process.stderr.isTTY)
    call.say(`it works once, within seven days: aegis ${name ? 'login' : 'peer add'} INVITATION`);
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
  const { url, pinned, key, secret } = readInvitation(soleArgument(call, 'invitation'), 'user');
  const way = { url, pinned, key, seed: randomBytes(32).toString('hex') };
  const { site, account } = await connectTo(way).json<{ site: string; account: AccountView }>('/login/v1', { secret });
  saveLogin(call.home, { ...way, site, user: account.name, time: Date.now() });
  if (call.flag('JSON')) return call.printJson({ site, url, user: account.name });
  call.done(plain(`you are ${account.name} at ${site}. To work there: export AEGIS_SERVER=${url}`));
}

export async function logout(call: Invocation): Promise<void> {
  const found = loginFor(
    call.home,
    call.args[0] ?? (call.env.AEGIS_SERVER || soleArgument(call, 'site')),
    call.env.AEGIS_USER,
  );
  const connection = connectTo(found);
  await connection.call('revokeKey', { key: connection.endpoint.pair.publicKey }).catch((error: unknown) => {
    // The site has revoked it already.
    if (!(error instanceof SiteError && error.status === 401)) throw error;
  });
  forgetLogin(call.home, found);
  call.done(plain(`your key at ${found.site} is revoked`));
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
  else
    call.print(
      tasks
        .map(({ site, project, change, task, brief }) => plain(`${site}  ${project}  ${change}  ${task}  ${brief}`))
        .join('\n'),
    );
  for (const [index, answer] of answers.entries())
    if (answer.status === 'rejected') say(plain(`${sites[index]?.site} is left out: ${messageOf(answer.reason)}`));
  return answers.some(({ status }) => status === 'rejected') ? 1 : 0;
}

export async function listKeys(call: Invocation): Promise<void> {
  const connection = await Session.of(call).connection();
  const keys = await connection.call('keys', { all: call.flag('ALL') });
  if (call.flag('JSON')) return call.printJson(keys);
  const inUse = connection.endpoint.pair.publicKey;
  const lines = keys.map(
    ({ user, key, revoked, held }) =>
      `${key}  ${user}  ${revoked ? 'revoked' : held ? 'held by the site' : 'valid'}${key === inUse ? ', in use' : ''}`,
  );
  call.print(lines.map(plain).join('\n'));
}

/** The old key goes last, so that a failure on the way leaves one that works. */
export async function rotateKey(call: Invocation): Promise<void> {
  const { home, env } = call;
  const old = await Session.of(call).connection();
  const seed = randomBytes(32);
  if (env.AEGIS_SERVER) {
    await old.call('addKey', { proof: makeToken(keyPairFromSeed(seed), old.endpoint.siteKey, Date.now()) });
    saveLogin(home, { ...loginFor(home, env.AEGIS_SERVER, env.AEGIS_USER), seed: seed.toString('hex') });
  } else {
    const name = userName(env);
    if (name !== loginName(env))
      throw new Problem(
        `the key of ${name} is held by the site`,
        `Give them one of their own: aegis site invite --user ${name}`,
      );
    await old.call('me', {});
    await (await connectAsOwner(call)).call('enrol', { name, key: keyPairFromSeed(seed).publicKey, held: false });
    writeState(home.path('keys', `${encodeURIComponent(name)}.key`), { seed: seed.toString('hex') }, { durable: true });
  }
  await (await connect(call)).call('revokeKey', { key: old.endpoint.pair.publicKey });
  call.done(`your key is now ${keyPairFromSeed(seed).publicKey}, and the old one is revoked`);
}

export async function revokeKey(call: Invocation): Promise<void> {
  const connection = await Session.of(call).connection();
  const name = call.value('User');
  const start = name === undefined || call.args.length > 0 ? soleArgument(call, 'key, or --user NAME') : undefined;
  if (start !== undefined && start.length < 8) throw call.misuse('give at least eight digits of the key');
  const found = (await connection.call('keys', { all: connection.endpoint.embedded })).filter(
    ({ key, user, held }) => (name ?? user) === user && (start === undefined ? !held : key.startsWith(start)),
  );
  if (found.length === 0) throw new Problem('there is no such key for you to revoke', 'See them: aegis key list --all');
  // The one in use goes last.
  const inUse = connection.endpoint.pair.publicKey;
  if (connection.endpoint.embedded && found.some(({ key }) => key === inUse))
    throw new Problem('that is the key that you use at your own site', 'Replace it: aegis key rotate');
  for (const { key, user } of found.toSorted(
    (left, right) => Number(left.key === inUse) - Number(right.key === inUse),
  )) {
    await connection.call('revokeKey', { key });
    call.done(plain(`the key ${key.slice(0, 16)} of ${user} is revoked`));
  }
}
