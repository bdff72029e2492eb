// Tells the user what a checkout did.

import type { Host } from '../area/host.js';
import type { CheckedOut } from './checkout.js';

export function reportCheckOut(host: Host, { notices, merged, conflicts }: CheckedOut): void {
  for (const notice of notices) host.say(notice);
  for (const path of merged) host.done(`merged your edits into ${path}`);
  for (const path of conflicts) host.say(`${path} has a conflict. To see how to settle it: aegis status`);
}
