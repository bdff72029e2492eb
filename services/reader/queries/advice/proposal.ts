// Advice on a change that is open at another site of the team. Here it can only be discussed, checked and reviewed.
import { gapsOf } from '../../../../events/gates/gates.js';
import { toBeginIntegration, toPassReview } from '../../../../events/gates/inputs.js';
import type { Hold } from '../../../../protocols/api/advice.js';
import { homeView, namedAs } from '../team.js';
import { checksAndThreads, withHolds } from './remedies.js';
import { toPass, toSatisfyOwners } from './review.js';
import type { Finding, Trial } from './trial.js';

type Wait = Extract<Hold, { code: 'at-home' }>['waits'];

/** A take-over is never the next step, since only a person can know that a site is lost. */
export function atHome({ reader, state, change }: Trial, waits: Wait): Finding {
  const { site = 'another site', reachable, landed } = homeView(reader, change) ?? {};
  const lost = reachable === false && !landed ? namedAs(state, change).name : undefined;
  return { holds: [{ code: 'at-home', site, waits: landed ? 'arrival' : waits, takeOver: lost }], steps: [] };
}

function lostHere({ state, change }: Trial): Finding {
  const { number, name = String(number) } = namedAs(state, change);
  return { holds: [{ code: 'at-home', site: 'this site', waits: 'restore', takeOver: name }], steps: [] };
}

async function toBeReviewed(trial: Trial): Promise<Finding> {
  const { state, change, viewer } = trial;
  const judges = trial.unconfirmedJudges;
  if (viewer !== undefined && judges.includes(viewer)) return atHome(trial, 'ruling');
  const finding = await toPass(trial);
  // Whoever could give a verdict has, so nothing is amiss but the gates.
  if (judges.length === 0 || finding.awaits) return finding;
  const gates = await checksAndThreads(trial, gapsOf(toPassReview(state, change)));
  return gates ?? atHome(trial, 'ruling');
}

async function toBeIntegrated(trial: Trial): Promise<Finding> {
  const { state, change } = trial;
  const waiting = atHome(trial, 'integration');
  if (homeView(trial.reader, change)?.landed) return waiting;
  const gaps = await trial.withOracle((oracle) => {
    const { owners, threads } = toBeginIntegration(state, change, oracle);
    return gapsOf({ owners, threads });
  });
  const owners = gaps.filter((gap) => gap.code === 'owner-needed');
  const first = (await checksAndThreads(trial, gaps)) ?? (owners.length > 0 && (await toSatisfyOwners(trial, owners)));
  return first ? withHolds(waiting.holds, first) : waiting;
}

export function toFollow(trial: Trial): Finding | Promise<Finding> {
  const { state } = trial.change;
  if (state !== 'abandoned' && homeView(trial.reader, trial.change) === undefined) return lostHere(trial);
  if (state === 'awaiting_review' || state === 'being_reviewed') return toBeReviewed(trial);
  if (state === 'abandoned') return { holds: [], steps: [] };
  return state === 'awaiting_integration' ? toBeIntegrated(trial) : atHome(trial, 'development');
}
