// The people of a run. Keys are made once, since deriving one is slow.
import { sha256 } from '../../events/hash.js';
import { keyPairFromSeed } from '../../events/signing.js';

const KEYS = new Map();

export function keyNamed(name: string) {
  if (!KEYS.has(name)) KEYS.set(name, Object.freeze(keyPairFromSeed(Buffer.from(sha256(name), 'hex'))));
  return KEYS.get(name);
}

/** The people of a site that can work alone, with their roles. The owner is an administrator too. */
export const STAFF = {
  owner: ['developer'],
  reviewer: ['reviewer'],
  integrator: ['integrator'],
};

export const newPerson = (site, name: string) => ({
  account: site.world.newId(),
  name: site.store(site.world.newText(name)),
  label: `${name}@${site.name}`,
  keys: [],
});
