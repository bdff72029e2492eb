// The past of a site's directory, in which the site writes every record.
import { siteMachine } from '../../../events/site/machine.js';
import { Past } from './given.js';
import { ADMIN, DEV, hashFor, keyFor, LOG, SITE, SITE_KEY, TEXT } from './names.js';

export const ADMIN_KEY = keyFor('administrator').publicKey;
export const DEV_KEY = keyFor('developer').publicKey;

function joined(account, key) {
  return [
    { type: 'AccountCreated', account, handle: hashFor(account), name: TEXT, kind: 'user', by: SITE },
    { type: 'KeyAdded', account, key, held: false, vouchedBy: ADMIN },
  ];
}

/** Two accounts, each with one key. */
export function siteDirectory({ rules = 2 } = {}) {
  return new Past(siteMachine)
    .withEvents(SITE, [{ type: 'LogCreated', log: LOG, site: SITE_KEY.publicKey, rules }])
    .withEvents(SITE, [...joined(ADMIN, ADMIN_KEY), ...joined(DEV, DEV_KEY)]);
}
