// How a site follows the roles and settings that its team's steward has set.
import type { BodyOf, NoticeOf } from '../commands/notices.js';
import { sameData } from '../data.js';
import { type Context, present, refuse, unless } from '../log/machine.js';
import { accountNames } from '../log/rows.js';
import { childrenOf } from '../model/lookups.js';
import { type Branch, branches } from '../model/tables.js';
import { followedRules, team } from '../model/team-tables.js';
import type { ProjectEvent } from '../project-events.js';
import type { State } from '../state/store.js';
import { isShutOut, removalsOf } from '../team/people.js';
import { holds, type Verdict } from './conditions.js';
import { holdingsOn, roleLosses, wasGrantedOn } from './staff.js';

function staffEvents(state: State, branch: Branch, body: BodyOf<'rules'>): ProjectEvent[] {
  const heard = new Set(body.removals);
  const staff = body.staff.filter(
    ({ account }) =>
      accountNames.get(state, account) &&
      !isShutOut(state, account) &&
      removalsOf(state, account).every(({ id }) => heard.has(id)),
  );
  const wanted = new Set(staff.map(({ role, account }) => `${role} ${account}`));
  const lost = holdingsOn(branch).filter(({ role, account }) => !wanted.has(`${role} ${account}`));
  const gained = staff.filter(
    (each) => !holds(branch, each.role, each.account) || wasGrantedOn(branch, each) === each.inherited,
  );
  const administrators = staff.filter(({ role }) => role === 'administrator').map(({ account }) => account);
  // The steward speaks for every branch that it has. One that it lacks follows its parent, as at a single site.
  const unruled = childrenOf(state, branch).filter(({ id }) => !followedRules.get(state, id));
  return [
    ...lost.map((holding): ProjectEvent => ({ type: 'RoleRevoked', branch: branch.id, ...holding })),
    ...gained.map(
      ({ account, role, inherited }): ProjectEvent => ({
        type: 'RoleGranted',
        branch: branch.id,
        account,
        role,
        inherited: inherited || undefined,
      }),
    ),
    ...unruled.flatMap((child) => roleLosses(state, child, () => false, { lost, administrators })),
  ];
}

/** What an earlier steward, or a rival that lost, says after this site has heard of the present one is void. */
export function takeRules({ state }: Context, { site, time, body }: NoticeOf<'rules'>): Verdict {
  const { steward, sequence, settings, selfReviewIsProvisional } = body;
  const branch = branches.get(state, body.branch);
  if (branch === undefined) return refuse({ code: 'not-found', what: 'the branch' });
  const last = followedRules.get(state, branch.id);
  const isNewer =
    !last ||
    !sameData(last.steward, steward) ||
    sequence > last.sequence ||
    (sequence === last.sequence && time > last.time);
  if (site !== steward.site || !sameData(steward, team.need(state).steward) || !isNewer) return unless([]);
  const isSame = sameData(settings, branch.settings) && selfReviewIsProvisional === branch.selfReviewIsProvisional;
  const selfReview = selfReviewIsProvisional ? 'provisional' : 'chosen';
  return {
    ok: true,
    events: present<ProjectEvent>(
      { type: 'RulesFollowed', branch: branch.id, steward, sequence, time },
      ...staffEvents(state, branch, body),
      !isSame && { type: 'SettingsChanged', branch: branch.id, settings, details: branch.details, selfReview },
    ),
  };
}
