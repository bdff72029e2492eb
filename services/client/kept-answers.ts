// Reads the responses that a client caches for offline work. Those cached by the first release lack account ids and
// gates, which are filled in from local information until the site is reachable and replaces them.
import type { AccountId } from '../../events/ids.js';
import { newUuid } from '../../events/ids.js';
import { byRole } from '../../events/model/defaults.js';
import { kindOfWord } from '../../events/model/transitions.js';
import type { Resolved } from '../../protocols/api/site-calls.js';
import type { AccountView, ChangeView } from '../../protocols/api/views.js';
import { readState } from '../platform/files.js';

export function readKeptProject(file: string): Resolved | undefined {
  const kept = readState<Resolved>(file);
  if (kept === undefined || Object.hasOwn(kept.branch, 'staffIds')) return kept;
  const { me, branch } = kept;
  // No offline operation needs another person's id, so a random one stands in for it.
  const staffIds = byRole((role) =>
    branch.staff[role].map((name) => (name === me.name ? me.id : newUuid<AccountId>())),
  );
  return { ...kept, branch: { ...branch, staffIds, label: null, path: branch.version } };
}

/** Only the user's own changes are cached, so `me` is always the developer. */
export function readKeptChange(file: string, me: AccountView): ChangeView | undefined {
  const kept = readState<ChangeView>(file);
  if (kept === undefined || Object.hasOwn(kept, 'accounts')) return kept;
  return {
    ...kept,
    accounts: { developer: me.id, claimedBy: null, reviewers: [], integrator: null },
    history: kept.history.map((step) => ({ ...step, kind: kindOfWord(step.what), account: null })),
    checks: kept.checks.map((check) => ({ ...check, counts: true })),
    versions: [],
    gates: [],
    baselineTests: [],
  };
}
