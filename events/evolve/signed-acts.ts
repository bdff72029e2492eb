// Keeps the signed commands that are evidence about a change, or about who holds a role.
import type { Occasion } from '../log/machine.js';
import { identity } from '../log/rows.js';
import { signedActs } from '../model/signed-acts.js';
import type { ProjectEvent } from '../project-events.js';
import type { Draft } from '../state/store.js';

const KEPT = new Set<string>([
  'CommentAdded',
  'ReviewPassed',
  'ReviewFailed',
  'ReviewPassUndone',
  'ReviewSettled',
  'OwedReviewGiven',
  'VerdictStated',
  'CheckRecorded',
  'ReviewRequested',
  'ReviewRequestWithdrawn',
  'DevelopEnded',
  'RestackEnded',
  'TryRequested',
  'NewTestWaived',
  'IntegrationBegun',
  'IntegrationPassed',
  'RoleGranted',
  'RoleRevoked',
  'SettingsChanged',
  'ImportBegun',
  'ArrivalsAccepted',
]);

export function keepSignedAct(draft: Draft, events: readonly ProjectEvent[], { n, key, signed }: Occasion): void {
  if (key === undefined || signed === undefined || !events.some(({ type }) => KEPT.has(type))) return;
  signedActs.set(draft, [n], {
    site: identity.need(draft).site,
    text: Buffer.from(signed.command).toString(),
    key,
    signature: Buffer.from(signed.signature).toString('base64'),
  });
}
