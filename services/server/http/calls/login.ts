// Browser login: a user with an existing key requests a one-time link, which lets the browser register its own key.

import { z } from 'zod';
import { fingerprintOf } from '../../../../events/log/checkpoint.js';
import { keys } from '../../../../events/log/rows.js';
import type { PublicKey } from '../../../../events/signing.js';
import type { SiteCommand } from '../../../../events/site/machine.js';
import { accountOf, Forbidden } from '../../site/access.js';
import { invitationOf, makeInvitation, redeemInvitation } from '../../site/invitations.js';
import type { SiteIdentity, SiteLogs } from '../../site/site.js';
import type { Calls } from './call.js';

/** A browser that is logged in to that account already keeps its key. */
export async function logBrowserIn(site: SiteIdentity & SiteLogs, key: PublicKey, secret: string): Promise<null> {
  const { account, held, by } = await invitationOf(site, secret, 'browser');
  const directory = await site.directory();
  const known = keys.get(directory.snapshot().state, key);
  if (key === site.key.publicKey || (known && (known.revoked || known.account !== account || known.held !== held)))
    throw new Forbidden('that key is known here already', 'Log in with a new one.');
  const granted: SiteCommand = known
    ? { type: 'SuspendKey', key, suspended: false, by }
    : { type: 'AddKey', account, key, held, vouchedBy: by };
  await redeemInvitation(site, secret, key, granted);
  return null;
}

export const LOGIN_CALLS: Calls<'inviteBrowser' | 'about', SiteIdentity & SiteLogs> = {
  inviteBrowser: {
    who: 'member',
    args: z.strictObject({}),
    async run({ site, caller }) {
      const { id: account } = accountOf(caller);
      // A key vouched for by a site-held key is itself marked as site-held.
      const { held } = keys.need((await site.directory()).snapshot().state, caller.key);
      return { secret: await makeInvitation(site, caller, { kind: 'browser', account, held }) };
    },
  },
  about: {
    who: 'member',
    args: z.strictObject({}),
    run: async ({ site }) => ({
      name: site.settings.name,
      fingerprint: fingerprintOf(site.key.publicKey),
    }),
  },
};
