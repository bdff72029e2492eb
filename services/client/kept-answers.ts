// Reads the answers that a client keeps for working offline. Those that the first release kept have no account ids and
// no gates. They get what can be known here, until the site is in reach again and replaces them.
import { byRole } from '../../events/model/defaults.js';
import { kindOfWord } from '../../events/model/transitions.js';
import type { Resolved } from '../../protocols/api/site-calls.js';
import type { AccountView, ChangeView } from '../../protocols/api/views.js';
import { readState } from '../platform/files.js';

export function readKeptProject(file: string): Resolved | undefined {
  const kept = readState<Resolved>(file);
  if (kept === undefined || Object.hasOwn(kept.branch, 'staffIds')) return kept;
  const { me, branch } = kept;
  // Nothing that works offline needs another person's id, so their name stands in for it.
  const staffIds = byRole((role) => branch.staff[role].map((name) => (name === me.name ? me.id : name)));
  return { ...kept, branch: { ...branch, staffIds } };
}

/** Only the user's own changes are kept. */
export function readKeptChange(file: string, me: AccountView): ChangeView | undefined {
  const kept = readState<ChangeView>(file);
  if (kept === undefined || Object.hasOwn(kept, 'accounts')) return kept;
  return {
    ...kept,
    accounts: { developer: me.id, claimedBy: null, reviewers: [], integrator: null },
    history: kept.history.map((step) => ({ ...step, kind: kindOfWord(step.what), account: null })),
    checks: kept.checks.map((check) => ({ ...check, counts: true })),
    gates: [],
    baselineTests: [],
  };
}
