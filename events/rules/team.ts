// The rules for a team's sites: admitting, joining and dismissing them, and choosing the steward.
import type { BodyOf, NoticeOf } from '../commands/notices.js';
import type { CommandOf } from '../commands/project.js';
import { type AccountId, type BranchId, changeOfBranch } from '../ids.js';
import { type Context, present, refuse, unless } from '../log/machine.js';
import { accountNames, identity } from '../log/rows.js';
import { childrenOf } from '../model/lookups.js';
import { type Branch, branches, changes, trustedSites } from '../model/tables.js';
import { addresses, followedRules, type Member, type Stewardship, team } from '../model/team-tables.js';
import { type Role, TRUNK } from '../model/types.js';
import type { ProjectEvent } from '../project-events.js';
import type { Refusal } from '../refusals.js';
import type { State } from '../state/store.js';
import { isShutOut, newPerson, personOf } from '../team/people.js';
import { isActiveMember, isFollower, isInTeam, isSteward, memberOf, ownSite, sameSiteName } from '../team/sites.js';
import { holds, needsRole, type OnBranch, type Verdict } from './conditions.js';

export const needsTeam = (state: State): Refusal | false => !isInTeam(state) && { code: 'not-found', what: 'the team' };

export const needsSteward = (state: State): Refusal | false => isFollower(state) && { code: 'steward-only' };

/**
 * The steward never gets a local-only branch, and may wait for a pinned one. Each is this site's until the steward
 * speaks of it.
 */
function isBeyondSteward(state: State, branch: Branch): boolean {
  if (branch.parent === null || followedRules.get(state, branch.id)) return false;
  const isApart = branch.pinnedAt !== null || changes.need(state, changeOfBranch(branch.id)).localOnly;
  return isApart || isBeyondSteward(state, branches.need(state, branch.parent));
}

/** Whether this site may itself set the branch's roles and settings. */
export const needsOwnRules = (state: State, branch: Branch): Refusal | false =>
  isFollower(state) && !isBeyondSteward(state, branch) && { code: 'steward-only' };

export const needsPresence = (state: State, account: AccountId): Refusal | false =>
  isShutOut(state, account) && { code: 'shut-out', account };

const needsMember = (state: State, site: Member['site']): Refusal | false =>
  !isActiveMember(state, site) && { code: 'not-found', what: 'the site in the team' };

function grantsFrom(state: State, id: BranchId, account: AccountId, role: Role): ProjectEvent[] {
  const branch: Branch = branches.need(state, id);
  const inherited = id !== TRUNK || undefined;
  return [
    ...present<ProjectEvent>(
      !holds(branch, role, account) && { type: 'RoleGranted', branch: id, account, role, inherited },
    ),
    ...childrenOf(state, branch).flatMap((child) => grantsFrom(state, child.id, account, role)),
  ];
}

/** A dismissal is final, and a site keeps its first name. */
function memberEvents(
  state: State,
  { member, owner, by }: Omit<BodyOf<'site'>, 'kind'>,
  grants: boolean,
): ProjectEvent[] {
  const known = memberOf(state, member.site);
  const merged: Member = {
    site: member.site,
    name: known !== undefined && known.name < member.name ? known.name : member.name,
    logs: [...new Set([...(known?.logs ?? []), ...member.logs])].sort(),
    dismissed: member.dismissed || known?.dismissed === true,
  };
  const type = member.dismissed ? 'SiteDismissed' : 'SiteAdmitted';
  const events = present<ProjectEvent>(
    { type, member: merged, owner, by },
    merged.dismissed &&
      trustedSites.get(state, member.site) !== undefined && { type: 'SiteDistrusted', site: member.site },
  );
  if (owner === null || merged.dismissed) return events;
  const { account, name } = owner;
  return events.concat(
    present<ProjectEvent>(
      !accountNames.get(state, account) && { type: 'AccountIntroduced', account, name },
      !personOf(state, account) && { type: 'PersonUpdated', account, person: newPerson(member.site) },
    ),
    grants && !isShutOut(state, account) ? grantsFrom(state, TRUNK, account, 'integrator') : [],
  );
}

export function admitSite(on: OnBranch, { site, name, log, owner, ownName, by }: CommandOf<'AdmitSite'>): Verdict {
  const { state } = on;
  const me = identity.need(state);
  const founder: Member = { site: me.site, name: ownName, logs: [me.log], dismissed: false };
  const founds = team.get(state) === undefined;
  const members = team.get(state)?.members ?? [founder];
  const known = members.find((each) => each.site === site);
  const member = { site, name: known?.name ?? name, logs: [log], dismissed: false };
  return unless<ProjectEvent>(
    [
      needsRole(on, 'administrator', by),
      !founds && needsTeam(state),
      (known?.dismissed || site === me.site) && { code: 'taken', what: "the site's key" },
      !known &&
        members.some((each) => sameSiteName(each.name, name)) && { code: 'taken', what: `the site name "${name}"` },
    ],
    founds && { type: 'TeamJoined', team: on.id, steward: { number: 1, site: me.site }, members, by },
    ...memberEvents(state, { member, owner, by }, founds || isSteward(state)),
  );
}

/** A member may join its own team again, to make another link. */
export function joinTeam(on: OnBranch, command: CommandOf<'JoinTeam'>): Verdict {
  const { state } = on;
  const known = team.get(state);
  const isListed = command.members.some(({ site, dismissed }) => site === ownSite(state) && !dismissed);
  const isIn = isInTeam(state);
  if (!isListed) return refuse({ code: 'not-found', what: 'this site in the team' });
  if (known !== undefined && isIn) {
    const unknown = command.members.filter(({ site }) => !memberOf(state, site));
    return unless<ProjectEvent>(
      [known.id !== command.team && { code: 'taken', what: "the project's place in a team" }],
      ...unknown.flatMap((member) => memberEvents(state, { member, owner: null, by: command.by }, false)),
    );
  }
  return unless<ProjectEvent>([needsRole(on, 'administrator', command.by)], { ...command, type: 'TeamJoined' });
}

export const takeSite = ({ state }: Context, { body }: NoticeOf<'site'>): Verdict => ({
  ok: true,
  events: memberEvents(state, body, isSteward(state)),
});

export const noteAddress = (
  state: State,
  site: Member['site'],
  address: BodyOf<'address'>['address'],
  time: number,
): Verdict =>
  unless<ProjectEvent>(
    [needsTeam(state)],
    time >= (addresses.get(state, site)?.time ?? 0) && { type: 'AddressShared', site, address, time },
  );

export const shareAddress = ({ state, time }: Context, { address }: CommandOf<'ShareAddress'>): Verdict =>
  noteAddress(state, ownSite(state), address, time);

/** Like shutting a person out, this acts at once at any site. */
export function dismissSite(on: OnBranch, { site }: CommandOf<'DismissSite'>): Verdict {
  const { state, actor } = on;
  const member = memberOf(state, site);
  if (member === undefined) return refuse({ code: 'not-found', what: 'the site in the team' });
  const isNeeded = site === ownSite(state) || site === team.need(state).steward.site;
  return unless<ProjectEvent>(
    [
      needsRole(on, 'administrator'),
      needsTeam(state),
      isNeeded && { code: 'malformed', detail: 'neither this site nor the steward can be dismissed here' },
    ],
    ...(member.dismissed
      ? []
      : memberEvents(state, { member: { ...member, dismissed: true }, owner: null, by: actor }, false)),
  );
}

const nextStewardship = (state: State, site: Member['site']): Stewardship => ({
  number: (team.get(state)?.steward.number ?? 0) + 1,
  site,
});

export function handStewardship(on: OnBranch, { site }: CommandOf<'HandStewardship'>): Verdict {
  const { state, actor } = on;
  const moves = team.get(state)?.steward.site !== site;
  return unless<ProjectEvent>(
    [needsRole(on, 'administrator') || needsTeam(state) || needsMember(state, site) || (moves && needsSteward(state))],
    moves && { type: 'StewardChanged', steward: nextStewardship(state, site), by: actor, isClaimed: false },
  );
}

/** The lost steward may have held every administrator's key, so whoever claims becomes an administrator. */
export function claimStewardship({ state }: Context, { by }: CommandOf<'ClaimStewardship'>): Verdict {
  const barred =
    needsTeam(state) ||
    needsPresence(state, by) ||
    (!accountNames.get(state, by) && ({ code: 'not-found', what: 'the account' } as const));
  if (barred || isSteward(state)) return unless([barred]);
  const steward = nextStewardship(state, ownSite(state));
  return unless<ProjectEvent>(
    [],
    { type: 'StewardChanged', steward, by, isClaimed: true },
    ...grantsFrom(state, TRUNK, by, 'administrator'),
  );
}

/** The highest number wins, and then the lowest key. */
export function takeSteward({ state }: Context, { body }: NoticeOf<'steward'>): Verdict {
  const { steward, by, isClaimed } = body;
  const { number, site } = team.need(state).steward;
  const wins = steward.number > number || (steward.number === number && steward.site < site);
  return unless<ProjectEvent>([], wins && { type: 'StewardChanged', steward, by, isClaimed });
}
