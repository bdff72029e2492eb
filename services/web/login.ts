// How a browser comes by a key of its user's: a link that works once, asked for with a key that the user has already.
import { randomBytes } from 'node:crypto';
import { z } from 'zod';
import { fingerprintOf } from '../../events/log/checkpoint.js';
import { keys } from '../../events/log/rows.js';
import { invitationId } from '../../protocols/replication/invitation.js';
import { accountOf, Forbidden } from '../api/access.js';
import type { Calls } from '../api/site-calls.js';
import { invitationOf, useUp } from '../replicator/joining.js';
import { record } from '../site/accounts.js';
import type { Site } from '../site/site.js';

const LINK_VALID_FOR_MS = 10 * 60 * 1000;

/** A browser that is logged in to that account already keeps its key. */
export async function logBrowserIn(site: Site, key: string, secret: string): Promise<null> {
  const [{ account, held, by }, directory] = [await invitationOf(site, secret, 'browser'), await site.directory()];
  const known = keys.get(directory.snapshot().state, key);
  if (
    key === site.parts.key.publicKey ||
    (known && (known.revoked || known.account !== account || known.held !== held))
  )
    throw new Forbidden('that key is known here already', 'Log in with a new one.');
  await useUp(site, secret, key);
  if (!known) await record(directory, { type: 'AddKey', account, key, held, vouchedBy: by });
  return null;
}

export const LOGIN_CALLS: Calls<'inviteBrowser' | 'about'> = {
  inviteBrowser: {
    who: 'member',
    args: z.strictObject({}),
    async run({ site, caller }) {
      const [{ id }, directory, secret] = [accountOf(caller), await site.directory(), randomBytes(32).toString('hex')];
      // What a key held by the site vouches for is only the site's word too.
      const { held } = keys.need(directory.snapshot().state, caller.key);
      await record(directory, {
        ...{ type: 'MakeInvitation', invitation: invitationId(secret), by: id },
        ...{ grant: { kind: 'browser', account: id, held }, expires: Date.now() + LINK_VALID_FOR_MS },
      });
      return { secret };
    },
  },
  about: {
    who: 'member',
    args: z.strictObject({}),
    run: async ({ site: { parts } }) => ({
      name: parts.settings.name,
      fingerprint: fingerprintOf(parts.key.publicKey),
    }),
  },
};
