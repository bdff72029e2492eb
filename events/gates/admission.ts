// The grounds on which an arrival enters the baseline whatever its evidence lacks.
import { acceptanceOf, isOwnSite, isTrusted } from '../history/trust.js';
import { acceptanceOfOne, founding, trustedSince } from '../model/grounds.js';
import { isAmong, receiptsFor } from '../model/lookups.js';
import { branches, type Change } from '../model/tables.js';
import { team } from '../model/team-tables.js';
import { isRejection, ofKind } from '../model/transitions.js';
import { type AdmissionGround, type Receipt, type Role, TRUNK } from '../model/types.js';
import type { State } from '../state/store.js';
import { isActiveMember, isInTeam } from '../team/sites.js';
import { trustedTestimoniesOn } from './testimony.js';

export interface Admission {
  readonly ground: AdmissionGround;
  /** The receipt that the ground rests on. */
  readonly receipt: Receipt;
}

/** A change set that failed its review or integration here needs a review here, or an acceptance that names it. */
export function isRejectedHere(state: State, { history, changeSet }: Change): boolean {
  const last = history.findLast((step) => isRejection(step) || ofKind('receive')(step));
  return last !== undefined && isRejection(last) && last.record > (acceptanceOfOne.get(state, changeSet)?.record ?? 0);
}

/** What a site had before this one was made to follow it, or had imported before this one trusted it. */
function isEarlierHistory(state: State, { site, time, review }: Receipt): boolean {
  const founder = founding.get(state);
  if (founder?.site === site && time <= founder.time) return true;
  return review === 'imported' && time <= (trustedSince.get(state, site) ?? -1);
}

function admissionByTeam(state: State, change: Change): Admission | undefined {
  const { settings } = branches.need(state, change.branch);
  const hasRole = (branch: Change['branch'], role: Role, account: Change['developer'] | undefined): boolean =>
    Boolean(account && isAmong(state, branches.need(state, branch).staff[role], account));
  const members = trustedTestimoniesOn(state, change.changeSet).filter(({ receipt }) =>
    isActiveMember(state, receipt.site),
  );
  const steward = members.find(({ receipt }) => receipt.site === team.need(state).steward.site);
  if (steward) return { ground: 'steward', receipt: steward.receipt };
  const accepted = members.find(({ acceptedBy }) => hasRole(TRUNK, 'administrator', acceptedBy));
  if (accepted) return { ground: 'team-accepted', receipt: accepted.receipt };
  const { emergencyRole: role } = settings;
  const urgent = members.find(
    ({ receipt, integrator }) =>
      receipt.evidence?.emergency && role !== 'none' && hasRole(change.branch, role, integrator),
  );
  return urgent && { ground: 'team-emergency', receipt: urgent.receipt };
}

export function admissionOf(state: State, change: Change): Admission | undefined {
  const trusted = receiptsFor(state, change.changeSet).filter(({ site }) => isTrusted(state, site));
  const [first] = trusted;
  if (first === undefined) return undefined;
  const earlier = trusted.find((receipt) => isEarlierHistory(state, receipt));
  if (earlier) return { ground: 'history', receipt: earlier };
  const own = trusted.find(({ site }) => isOwnSite(state, site));
  if (own) return { ground: 'own', receipt: own };
  const byTeam = isInTeam(state) ? admissionByTeam(state, change) : undefined;
  return byTeam ?? (acceptanceOf(state, change.changeSet) && { ground: 'accepted', receipt: first });
}
