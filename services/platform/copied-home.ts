// Detects a copied home. A copy has the original's key, address, peers and webhooks, so it must not accidentally act as
// the original site.
import { Problem } from '../../events/problem.js';
import { readFileIfAny, readState, writeState } from './files.js';
import { Home } from './home.js';
import { isSameDirectory } from './processes.js';

const PLACE_FILE = 'place.json';

/** Records that this directory is the site's own home. */
export const claimHome = (home: Home): void => writeState(home.path(PLACE_FILE), { directory: home.directory });

/** Returns the home that this one was copied from, if it still exists. A home that was moved has no original. */
export function originalOf(home: Home): Home | undefined {
  try {
    const place = readState<{ directory: string }>(home.path(PLACE_FILE));
    if (place === undefined || isSameDirectory(place.directory, home.directory)) return undefined;
    const original = new Home(place.directory);
    const key = readFileIfAny(home.path('site.key'));
    return key && readFileIfAny(original.path('site.key'))?.equals(key) ? original : undefined;
  } catch {
    // A corrupt file, or an old location that now belongs to another user, must not stop the site from starting.
    return undefined;
  }
}

export const copyNotice = (original: Home): string =>
  `this home is a copy of ${original.directory}, so its site is on a loopback port of its own, and calls no peer or webhook. ` +
  (original.running
    ? 'The original is running. To take its place, stop it, and then run here: aegis site start'
    : "To take the original's place, run here: aegis site start");

export const sharedLogsProblem = (original: Home): Problem =>
  new Problem(
    `this home is a copy of ${original.directory}, whose logs are on a NATS server, so it would write to the original's`,
    'To serve the same logs from here as well: aegis site start --listen HOST:PORT',
    'To get a site of its own, restore a backup into an empty home: aegis site restore FILE',
  );
