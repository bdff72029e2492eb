// Fixed ids, hashes and keys for the tests of the rules. Each derives from a name, so equal names give equal values.
import { createHash } from 'node:crypto';
import { keyPairFromSeed } from '../../../events/signing.js';

/** The name of the blob that holds this text. */
export const hashFor = (text: string) => createHash('sha256').update(text).digest('hex');

export const uuidFor = (name: string) =>
  hashFor(name).replace(/^(.{8})(.{4}).(.{3}).(.{3})(.{12}).*/, '$1-$2-4$3-8$4-$5');

export const keyFor = (name: string) => keyPairFromSeed(Buffer.from(hashFor(name), 'hex'));

/** The UUID of the file that was created at this path. */
export const fileId = (path: string) => uuidFor(`file ${path}`);

export const LOG = uuidFor('log');
export const SITE_KEY = keyFor('this site');
export const PEER_KEY = keyFor('peer');

export const SITE = 'site';
export const ADMIN = uuidFor('administrator');
export const DEV = uuidFor('developer');
export const OTHER_DEV = uuidFor('other developer');
export const REVIEWER = uuidFor('reviewer');
export const OTHER_REVIEWER = uuidFor('other reviewer');
export const INTEGRATOR = uuidFor('integrator');
export const CHECKER = uuidFor('checker');
/** Has an account, and no role. */
export const OUTSIDER = uuidFor('outsider');
/** Names nothing in any log. */
export const UNKNOWN = uuidFor('unknown');

export const TRUNK = '00000000-0000-4000-8000-000000000000';
export const BRANCH = uuidFor('branch');
export const SUB_BRANCH = uuidFor('sub-branch');
/** The change that a command is about, unless it names another. */
export const CHANGE = uuidFor('change');
export const OTHER_CHANGE = uuidFor('other change');

/** Stands for any text that no rule reads. */
export const TEXT = hashFor('some text');
export const REASON = hashFor('a reason');
/** A digest or a tree that nothing has. */
export const WRONG_HASH = hashFor('something else');
