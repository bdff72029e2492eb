// The projects that a listing shows to a caller.
import { auditsProject, type Caller } from './access.js';
import type { SiteLogs } from './site.js';
import type { Summarised } from './summary.js';

/** Agrees with `maySee`. Only the site's owner is told of a project whose log cannot be opened. */
const isListedFor = ({ owner, account }: Caller, { entry, summary }: Summarised): boolean =>
  owner ||
  (summary !== undefined &&
    account !== undefined &&
    (auditsProject(account, entry.id) || summary.staff.includes(account.id)));

export const listedFor = async (site: SiteLogs, caller: Caller): Promise<Summarised[]> =>
  (await site.summarised()).filter((project) => isListedFor(caller, project));
