// Applies events about a team's sites and people, and about what it relays.

import type { Notice } from '../commands/notices.js';
import { onceTrusted } from '../git/tables.js';
import { SITE_ACTOR } from '../log/envelope.js';
import { evolveKeys } from '../log/key-rules.js';
import type { Occasion } from '../log/machine.js';
import { peopleMovedAt } from '../log/rows.js';
import { announce } from '../model/replication-tables.js';
import { signedActs } from '../model/signed-acts.js';
import { formerAccounts, trustedSites } from '../model/tables.js';
import {
  addresses,
  followedRules,
  keysOfAccount,
  lastHeard,
  type Member,
  notices,
  passedActs,
  people,
  siteMakers,
  team,
} from '../model/team-tables.js';
import type { EventOf, TeamEvent } from '../project-events.js';
import type { Draft } from '../state/store.js';
import { memberOf, ownSite } from '../team/sites.js';

export function evolveAccountKeys(draft: Draft, event: EventOf<'KeyAdded' | 'KeyRevoked'>, { n }: Occasion): void {
  peopleMovedAt.set(draft, [], n);
  if (event.type === 'KeyAdded')
    keysOfAccount.set(draft, [event.account], [...(keysOfAccount.get(draft, event.account) ?? []), event.key]);
  evolveKeys(draft, event);
}

/** The trust is the team's, so it does not end with the person who invited the site. */
function trust(draft: Draft, { site, dismissed }: Member): void {
  if (dismissed || site === ownSite(draft)) return;
  trustedSites.set(draft, [site], SITE_ACTOR);
  onceTrusted.set(draft, [site], true);
}

function setMember(draft: Draft, member: Member): void {
  const before = team.need(draft);
  if (memberOf(draft, member.site) === undefined) trust(draft, member);
  const members = [...before.members.filter(({ site }) => site !== member.site), member];
  team.set(draft, [], { ...before, members: members.sort((left, right) => (left.site < right.site ? -1 : 1)) });
}

function keepNotice(draft: Draft, { id, notice }: EventOf<'NoticeTaken'>, record: number): void {
  notices.set(draft, [id], notice);
  announce(draft, record, { kind: 'relayed', notice: id });
  const { site, body, ...stamp }: Notice = JSON.parse(notice.text);
  if (stamp.time >= (lastHeard.get(draft, site)?.time ?? 0))
    lastHeard.set(draft, [site], { time: stamp.time, record: stamp.record });
  if ('act' in body && body.act !== null) signedActs.set(draft, [record], body.act);
}

export function evolveTeam(draft: Draft, event: TeamEvent, { n }: Occasion): void {
  if (event.type !== 'NoticeTaken' && event.type !== 'RulesFollowed') peopleMovedAt.set(draft, [], n);
  switch (event.type) {
    case 'TeamJoined':
      team.set(draft, [], { id: event.team, steward: event.steward, members: [] });
      for (const member of event.members) setMember(draft, member);
      return;
    case 'SiteAdmitted': {
      const { member, owner, by } = event;
      const makers = [...(siteMakers.get(draft, member.site) ?? []), ...(owner ? [by, owner.account] : [])];
      siteMakers.set(draft, [member.site], [...new Set(makers)]);
      return setMember(draft, member);
    }
    case 'AddressShared':
      return addresses.set(draft, [event.site], { ...event.address, time: event.time });
    case 'SiteDismissed':
      return setMember(draft, event.member);
    case 'StewardChanged':
      return team.set(draft, [], { ...team.need(draft), steward: event.steward });
    case 'RulesFollowed': {
      const { type, branch, ...edition } = event;
      return followedRules.set(draft, [branch], edition);
    }
    case 'PersonUpdated': {
      const { account, person } = event;
      people.set(draft, [account], person);
      const former = new Set([...(formerAccounts.get(draft, account) ?? []), ...person.same]);
      return person.same.length > 0 ? formerAccounts.set(draft, [account], [...former]) : undefined;
    }
    case 'AccountsMatched':
      // The events beside it have the effect.
      return;
    case 'NoticeTaken':
      return keepNotice(draft, event, n);
    case 'ActPassed':
      passedActs.set(draft, [event.author.id], true);
      return signedActs.set(draft, [n], event.act);
  }
}
