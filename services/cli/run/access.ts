// The commands for logging in and out.

import { randomBytes } from 'node:crypto';
import { fingerprintOf } from '../../../events/log/checkpoint.js';
import { Problem } from '../../../events/problem.js';
import { SITE_NAME } from '../../../events/team/sites.js';
import type { AccountView } from '../../../protocols/api/views.js';
import { readInvitation } from '../../../protocols/replication/invitation.js';
import { hasOwnSite, loginInUse } from '../../client/connect.js';
import { SiteError } from '../../client/connection.js';
import { connectTo, forgetLogin, type Login, loginFor, loginsOf, saveLogin } from '../../client/logins.js';
import { logInThroughTeam, withTeamSites } from '../../client/team-login.js';
import type { Invocation } from '../../command/invocation.js';
import { plain } from './peer-list.js';
import { soleArgument } from './peers.js';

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

async function enter(call: Invocation, site: string): Promise<Login> {
  const made = await logInThroughTeam(call.home, site, call.env.AEGIS_USER);
  if (made) return made;
  throw new Problem(
    plain(`no login of yours knows a site called ${site}`),
    ...(hasOwnSite(call) ? ["Your own site's key is not a login, and works only there."] : []),
    'Ask for an invitation, then run: aegis login INVITATION',
  );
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
  const isSiteName = !word.includes('aegis1_') && (SITE_NAME.test(word) || URL.canParse(word));
  const made = await (isSiteName ? enter(call, word) : redeem(call, word));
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
