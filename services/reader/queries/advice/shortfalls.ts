// Says where the evidence that came with a change set fails to meet this site's rules, and who may accept it anyway.
import { SITE_ACTOR } from '../../../../events/log/envelope.js';
import { branches } from '../../../../events/model/tables.js';
import { TRUNK } from '../../../../events/model/types.js';
import type { Refusal } from '../../../../events/refusals.js';
import { checksAndThreads } from './remedies.js';
import type { Finding, Trial } from './trial.js';

const isShortfall = ({ code }: Refusal): boolean =>
  code === 'falls-short' || code === 'check-needed' || code === 'threads-open';

/** The ordinary steps come first, since a review, a check or an integration here mends any shortfall. */
export async function withShortfalls(trial: Trial, finding: Finding): Promise<Finding> {
  const { state, change, reader } = trial;
  const type = change.state === 'awaiting_integration' ? 'IntegrateTrusted' : 'AcceptTrusted';
  const shortfalls = (await trial.try({ type, change: change.id }, [SITE_ACTOR])).holds.filter(isShortfall);
  if (shortfalls.length === 0) return finding;
  const checks = type === 'IntegrateTrusted' ? await checksAndThreads(trial, shortfalls) : undefined;
  const accept = await trial.step(
    { action: 'accept' },
    { type: 'AcceptArrivals', changeSet: change.changeSet ?? undefined, seenAt: reader.position },
    branches.need(state, TRUNK).staff.administrator,
  );
  const known = new Set(finding.holds.map((hold) => JSON.stringify(hold)));
  return {
    ...finding,
    holds: [...shortfalls.filter((hold) => !known.has(JSON.stringify(hold))), ...finding.holds],
    steps: [...(checks?.steps ?? []), ...finding.steps, ...accept],
  };
}
