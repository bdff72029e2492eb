// Notes where grants, waivers, trust and acceptances are in the log, and which sites have signed receipts.
import type { Occasion } from '../log/machine.js';
import * as rows from '../model/grounds.js';
import type { Member } from '../model/team-tables.js';
import type { Receipt } from '../model/types.js';
import type { EventOf, ProjectEvent } from '../project-events.js';
import type { Draft } from '../state/store.js';

export function evolveAcceptance(
  draft: Draft,
  { changeSet, seenAt }: EventOf<'ArrivalsAccepted'>,
  { n: record }: Occasion,
): void {
  if (changeSet !== undefined) rows.acceptanceOfOne.set(draft, [changeSet], { record, seenAt });
  else if (seenAt >= (rows.acceptanceOfAll.get(draft)?.seenAt ?? 0))
    rows.acceptanceOfAll.set(draft, [], { record, seenAt });
}

function noteSigners(draft: Draft, { receipts }: EventOf<'ReceiptsAdded'>): void {
  for (const { text } of receipts) {
    const { site }: Receipt = JSON.parse(text);
    if (!rows.receiptSigners.get(draft, site)) rows.receiptSigners.set(draft, [site], true);
  }
}

function noteMembers(draft: Draft, members: readonly Pick<Member, 'site'>[], time: number): void {
  for (const { site } of members)
    if (rows.trustedSince.get(draft, site) === undefined) rows.trustedSince.set(draft, [site], time);
}

export function noteGrounds(draft: Draft, events: readonly ProjectEvent[], { n, time }: Occasion): void {
  for (const event of events) {
    if (event.type === 'RoleGranted') rows.grantRecords.set(draft, [event.branch, `${event.role} ${event.account}`], n);
    else if (event.type === 'NewTestWaived') rows.waiverRecords.set(draft, [event.change], n);
    else if (event.type === 'ReceiptsAdded') noteSigners(draft, event);
    else if (event.type === 'SiteTrusted') rows.trustedSince.set(draft, [event.site], time);
    else if (event.type === 'TeamJoined') noteMembers(draft, event.members, time);
    else if (event.type === 'SiteAdmitted') noteMembers(draft, [event.member], time);
    else if (event.type === 'TrunkOpened' && event.follows)
      rows.founding.set(draft, [], { site: event.follows.site, time: event.follows.until ?? time });
  }
}
