// The rules for another site's open changes: hearing of them, their withdrawal, and taking one over.
import type { NoticeOf } from '../commands/notices.js';
import type { CommandOf } from '../commands/project.js';
import { derivedUuid } from '../derived-uuid.js';
import { nextChangeNumber } from '../history/numbers.js';
import type { ChangeId } from '../ids.js';
import { type Context, refuse, unless } from '../log/machine.js';
import { branches, type Change, changes } from '../model/tables.js';
import { type Home, homes, localChanges, proposalsByToken } from '../model/team-tables.js';
import { isOpenState, type Receipt } from '../model/types.js';
import type { ProjectEvent } from '../project-events.js';
import type { State } from '../state/store.js';
import { ownSite } from '../team/sites.js';
import { unruledOn } from '../team/statements.js';
import { needsOpen, needsRole, type OnChange, type Verdict } from './conditions.js';
import { needsTeam } from './team.js';

/** This site's row for a change, by the id that it has at the site that made it. */
export const changeOfTeam = (state: State, id: ChangeId | null): Change | undefined =>
  changes.get(state, localChanges.get(state, id) ?? id);

/** The latest take-over wins, and of two rivals the site with the lower key. */
function isLater({ site, time, record, body }: NoticeOf<'proposal'>, home: Home): boolean {
  if (body.takeovers !== home.takeovers) return body.takeovers > home.takeovers;
  if (site !== home.site || home.heard === null) return site <= home.site;
  return time > home.heard.time || (time === home.heard.time && record > home.heard.record);
}

export function takeProposal({ state }: Context, notice: NoticeOf<'proposal'>): Verdict {
  const { site, time, record, body: proposal } = notice;
  const found = changeOfTeam(state, proposal.change);
  // Every site has a row of its own for a branch, so another site's proposal to end it needs a second.
  const known = found?.child && site !== ownSite(state) ? undefined : found;
  const heard = { time, record };
  if (known !== undefined) {
    const { id: change, branch, number } = known;
    const applies = known.source === 'proposed' && isLater(notice, homes.need(state, change));
    return unless<ProjectEvent>(
      [],
      applies && { type: 'ProposalUpdated', change, branch, number, site, heard, proposal },
    );
  }
  const branch = branches.get(state, proposal.branch);
  if (branch === undefined) return refuse({ code: 'not-found', what: 'the branch' });
  if (!proposal.content || !proposal.terms) return refuse({ code: 'not-found', what: 'the change' });
  const change = found ? derivedUuid<ChangeId>('proposal', proposal.change) : proposal.change;
  const number = nextChangeNumber(state, branch);
  return { ok: true, events: [{ type: 'ProposalUpdated', change, branch: branch.id, number, site, heard, proposal }] };
}

export function takeWithdrawal({ state }: Context, { site, body }: NoticeOf<'withdrawal'>): Verdict {
  const change = changes.get(state, proposalsByToken.get(state, body.token));
  if (change === undefined) return refuse({ code: 'not-found', what: 'the change' });
  const applies =
    change.source === 'proposed' && isOpenState(change.state) && homes.need(state, change.id).site === site;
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
  const rulings = unruledOn(state, change).map(
    ({ id, kind }): ProjectEvent => ({
      type: 'StatementRuled',
      change: change.id,
      statement: id,
      standing: kind === 'comment' ? 'counted' : 'stale',
    }),
  );
  return unless<ProjectEvent>(
    [needsRole(on, 'administrator'), needsRole(on, 'developer', command.developer), needsOpen(on), needsTeam(state)],
    { ...command, type: 'ChangeTakenOver' },
    ...rulings,
  );
}
