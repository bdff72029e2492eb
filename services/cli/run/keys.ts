// Lists, replaces, revokes and confirms keys.
import { randomBytes } from 'node:crypto';
import { Problem } from '../../../events/problem.js';
import { keyPairFromSeed } from '../../../events/signing.js';
import type { KeyView } from '../../../protocols/api/access-calls.js';
import { makeToken } from '../../../protocols/api/wire.js';
import { connect, connectAsOwner, loginInUse, loginName, userName } from '../../client/connect.js';
import type { Connection } from '../../client/connection.js';
import { loginsOf, saveLogin } from '../../client/logins.js';
import type { Invocation } from '../../command/invocation.js';
import { Session } from '../../command/session.js';
import { writeState } from '../../platform/files.js';
import { plain } from './peer-list.js';
import { soleArgument } from './peers.js';

function statusOf({ revoked, suspended, held }: KeyView): string {
  if (revoked) return 'revoked';
  if (suspended) return 'waits to be confirmed';
  return held ? 'held by the site' : 'valid';
}

export async function listKeys(call: Invocation<'ALL'>): Promise<void> {
  const connection = await Session.of(call).connection();
  const keys = await connection.call('keys', { all: call.flag('ALL') });
  if (call.flag('JSON')) return call.printJson(keys);
  const inUse = connection.endpoint.pair.publicKey;
  const lines = keys.map(
    (view) => `${view.key}  ${view.user}  ${statusOf(view)}${view.key === inUse ? ', in use' : ''}`,
  );
  call.print(lines.map(plain).join('\n'));
}

/** The old key is revoked last, so that a failure part of the way through still leaves a working key. */
export async function rotateKey(call: Invocation): Promise<void> {
  const { home, env } = call;
  const old = await Session.of(call).connection();
  const seed = randomBytes(32);
  const login = await loginInUse(call);
  if (login) {
    await old.call('addKey', { proof: makeToken(keyPairFromSeed(seed), old.endpoint.siteKey, Date.now()) });
    // The key may be in use at several sites of a team.
    for (const each of loginsOf(home))
      if (each.seed === login.seed) saveLogin(home, { ...each, seed: seed.toString('hex') });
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

/** Finds the keys that match the argument (a key prefix) and --user. */
async function keysNamed(call: Invocation<'User'>, connection: Connection): Promise<KeyView[]> {
  const name = call.value('User');
  const start = name === undefined || call.args.length > 0 ? soleArgument(call, 'key, or --user NAME') : undefined;
  if (start !== undefined && start.length < 8) throw call.misuse('give at least eight digits of the key');
  const all = await connection.call('keys', { all: connection.endpoint.embedded });
  return all.filter(
    ({ key, user, held }) => (name ?? user) === user && (start === undefined ? !held : key.startsWith(start)),
  );
}

export async function revokeKey(call: Invocation<'User'>): Promise<void> {
  const connection = await Session.of(call).connection();
  const { embedded, pair } = connection.endpoint;
  const found = await keysNamed(call, connection);
  if (embedded && found.some(({ key }) => key === pair.publicKey))
    throw new Problem('that is the key that you use at your own site', 'Replace it: aegis key rotate');
  const name = call.value('User');
  if (name !== undefined && call.args.length === 0) {
    for (const key of await connection.call('revokeKeys', { name }))
      call.done(plain(`the key ${key.slice(0, 16)} of ${name} is revoked`));
    return call.done(plain(`${name} has no login and no open invitation now`));
  }
  if (found.length === 0) throw new Problem('there is no such key for you to revoke', 'See them: aegis key list --all');
  for (const { key, user } of found) {
    await connection.call('revokeKey', { key });
    call.done(plain(`the key ${key.slice(0, 16)} of ${user} is revoked`));
  }
}

export async function confirmKeys(call: Invocation<'ALL' | 'User'>): Promise<void> {
  const connection = await Session.of(call).connection();
  if (call.flag('ALL') && (call.flag('User') || call.args.length > 0))
    throw call.misuse('--all goes with neither a key nor --user');
  const named = call.flag('ALL') ? await connection.call('keys', { all: true }) : await keysNamed(call, connection);
  const waiting = named.filter(({ suspended }) => suspended);
  if (waiting.length === 0 && !call.flag('ALL'))
    throw new Problem('no such key waits to be confirmed', 'See them: aegis key list --all');
  await connection.call('confirmKeys', { keys: waiting.map(({ key }) => key) });
  for (const { key, user } of waiting) call.done(plain(`the key ${key.slice(0, 16)} of ${user} works again`));
}
