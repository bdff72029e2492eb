// The rules for another site's open changes: hearing of them, their withdrawal, and taking one over.
import type { NoticeOf } from '../commands/notices.js';
import type { CommandOf } from '../commands/project.js';
import { isNumberTaken, nextChangeNumber } from '../history/numbers.js';
import { versionsOf } from '../history/versions.js';
import type { ChangeId } from '../ids.js';
import { type Context, refuse, unless } from '../log/machine.js';
import { branches, type Change, changes } from '../model/tables.js';
import {
  arrivedChanges,
  type Home,
  homes,
  ownEndings,
  proposalsByToken,
  type Stamp,
  team,
} from '../model/team-tables.js';
import { isOpenState, type Receipt } from '../model/types.js';
import type { ProjectEvent } from '../project-events.js';
import type { State } from '../state/store.js';
import { branchEndedBy } from '../team/names.js';
import { ownSite } from '../team/sites.js';
import { unruledOn } from '../team/statements.js';
import { needsOpen, needsRole, type OnChange, type Verdict } from './conditions.js';
import { needsTeam } from './team.js';

/** This site's row for a change, by the id that it has at the site that made it. */
export function changeOfTeam(state: State, id: ChangeId | null): Change | undefined {
  const arrived = () => team.get(state)?.members.map(({ site }) => arrivedChanges.get(state, id, site));
  return changes.get(state, ownEndings.get(state, id) ?? id) ?? changes.get(state, arrived()?.find(Boolean));
}

const isAfter = ({ time, record }: Stamp, heard: Stamp | null): boolean =>
  heard === null || time > heard.time || (time === heard.time && record > heard.record);

/** The latest take-over wins, and of two rivals the site with the lower key. */
function isLater({ site, time, record, body }: NoticeOf<'proposal'>, home: Home): boolean {
  if (body.takeovers !== home.takeovers) return body.takeovers > home.takeovers;
  if (site !== home.site || home.heard === null) return site <= home.site;
  return isAfter({ time, record }, home.heard);
}

export function takeProposal({ state }: Context, notice: NoticeOf<'proposal'>): Verdict {
  const { site, time, record, body: proposal } = notice;
  // Its change set came first, before the two sites shared notices.
  if (arrivedChanges.get(state, proposal.change, site)) return unless([]);
  const known = changeOfTeam(state, proposal.change);
  const heard = { time, record };
  if (known !== undefined) {
    const { id: change, branch, number } = known;
    const applies = known.source === 'proposed' && isLater(notice, homes.need(state, change));
    // A version that a mark held back is offered again, and what came after it must then follow it.
    const lacksVersion = !proposal.content && !versionsOf(state, known).some((each) => each.time === proposal.version);
    return unless<ProjectEvent>(
      [applies && lacksVersion && { code: 'not-found', what: 'the version' }],
      applies && { type: 'ProposalUpdated', change, branch, number, site, heard, proposal },
    );
  }
  const branch = branches.get(state, proposal.branch);
  if (branch === undefined) return refuse({ code: 'not-found', what: 'the branch' });
  if (!proposal.content || !proposal.terms) return refuse({ code: 'not-found', what: 'the change' });
  const { change } = proposal;
  // A change that a restore has lost takes its number back, so that no new one gets its name.
  const { named } = proposal;
  const isOwn = named.site === ownSite(state) && !isNumberTaken(state, branch, named.number);
  const number = isOwn ? named.number : nextChangeNumber(state, branch);
  return { ok: true, events: [{ type: 'ProposalUpdated', change, branch: branch.id, number, site, heard, proposal }] };
}

/** One that comes late, by another way, is older than the proposal that a lifted mark has let out since. */
export function takeWithdrawal({ state }: Context, { site, body, ...stamp }: NoticeOf<'withdrawal'>): Verdict {
  const change = changes.get(state, proposalsByToken.get(state, body.token));
  if (change === undefined) return refuse({ code: 'not-found', what: 'the change' });
  if (change.source !== 'proposed') return unless([]);
  const home = homes.need(state, change.id);
  const applies = isOpenState(change.state) && home.site === site && isAfter(stamp, home.heard);
  return unless<ProjectEvent>([], applies && { type: 'ProposalWithdrawn', change: change.id });
}

/** The proposal that a change set completes, by the receipt of the site that integrated it. */
export function proposalFor(state: State, receipts: readonly Receipt[]): Change | undefined {
  for (const receipt of receipts) {
    const change = changeOfTeam(state, receipt.origin?.change ?? null);
    if (change?.source === 'proposed' && homes.need(state, change.id).site === receipt.site) return change;
  }
  return undefined;
}

/** The change goes back to development here, so no verdict that was on its way to the old home can count. */
export function takeOver(on: OnChange, { type: _, ...command }: CommandOf<'TakeOver'>): Verdict {
  const { state, change } = on;
  if (change.source !== 'proposed')
    return refuse({ code: 'malformed', detail: 'the change is not open at another site' });
  if (branchEndedBy(state, change)) return refuse({ code: 'is-branch' });
  const rulings = unruledOn(state, change).map(
    ({ id, kind }): ProjectEvent => ({
      type: 'StatementRuled',
      change: change.id,
      statement: id,
      standing: kind === 'comment' ? 'counted' : 'stale',
    }),
  );
  const resumesOwn =
    homes.need(state, change.id).site === ownSite(state) &&
    [change.developer, command.developer].every((each) => each === on.actor);
  return unless<ProjectEvent>(
    [
      !resumesOwn && needsRole(on, 'administrator'),
      needsRole(on, 'developer', command.developer),
      needsOpen(on),
      needsTeam(state),
    ],
    { ...command, type: 'ChangeTakenOver' },
    ...rulings,
  );
}
