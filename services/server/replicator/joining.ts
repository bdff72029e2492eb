// Links two sites by invitation, as peers or as an origin and its mirror.
import type { AccountId, LogId } from '../../../events/ids.js';
import { timeOfRecord } from '../../../events/log/rows.js';
import { branches } from '../../../events/model/tables.js';
import { TRUNK } from '../../../events/model/types.js';
import { Problem } from '../../../events/problem.js';
import { isPromised } from '../../../events/rules/peers.js';
import type { PublicKey } from '../../../events/signing.js';
import { links } from '../../../events/site/peers.js';
import { aliases, projectNames, projects } from '../../../events/site/rows.js';
import type { Foreign } from '../../../protocols/api/peer-calls.js';
import { type Invitation, invitationId, readInvitation } from '../../../protocols/replication/invitation.js';
import type { ArgsOf, Description, ResultOf } from '../../../protocols/replication/messages.js';
import { readJson } from '../../reader/blobs.js';
import { streamsOf } from '../../storage/log/open-log.js';
import { Forbidden } from '../site/access.js';
import { record } from '../site/accounts.js';
import { invitationOf, redeemInvitation } from '../site/invitations.js';
import type { SiteIdentity, SiteLogs, SiteStorage } from '../site/site.js';
import { Remote } from './remote.js';
import type { SitePeers } from './replicator.js';
import { admitToTeam, checkNewcomer, checkTerms, joinTeam, ownerToJoin, teamOnOffer } from './team-joining.js';

/** The attributes that are copied to a peer. Commands and paths are excluded, since they are specific to a machine. */
const SHARED_DETAILS = { description: 'string', umask: 'number', protect_development_directory: 'boolean' };

function travelling(details: unknown): Foreign['details'] {
  const entries = Object.entries(typeof details === 'object' && details !== null ? details : {});
  return Object.fromEntries(entries.filter(([name, value]) => typeof value === SHARED_DETAILS[name as 'umask']));
}

export async function describeProject(site: SiteIdentity & SiteLogs, project: LogId): Promise<Description> {
  const { entry, log } = await site.project(project);
  const { settings, details } = branches.need(log.snapshot().state, TRUNK);
  const shown = JSON.stringify(travelling(await readJson(log.content, details)));
  const time = timeOfRecord(log.snapshot().state, log.size);
  return { site: site.settings.name, project: entry.label, log: project, settings, details: shown, time };
}

export function foreignOf(key: PublicKey, description: Description): Foreign {
  const { site, project, settings, details, time } = description;
  const foreign = { site, key, project, settings, time };
  try {
    return { ...foreign, details: travelling(JSON.parse(details)) };
  } catch {
    return { ...foreign, details: {} };
  }
}

export async function refuseMirror(site: SiteLogs, project: LogId): Promise<void> {
  const { log, entry } = await site.project(project);
  if (log.isMirror)
    throw new Problem(
      `project "${entry.label}" is a mirror, and is read-only`,
      `Work at its origin. If that is lost: aegis peer promote -p ${entry.label}`,
    );
}

/** Runs at the inviting site. */
export async function admitPeer(
  site: SiteIdentity & SiteLogs & SitePeers,
  key: PublicKey,
  { secret, name, log: remote, mirror, owner }: ArgsOf<'join'>,
): Promise<ResultOf<'join'>> {
  const { project, by, mirror: mayMirror, team } = await invitationOf(site, secret, 'peer');
  const { log, entry } = await site.project(project);
  if (mirror && !mayMirror)
    throw new Forbidden(
      'the invitation is for a peer, and a mirror would also get open changes and local-only work',
      `Leave out --mirror, or ask for: aegis site invite --peer -p ${entry.label} --mirror`,
    );
  checkTerms(team === true, owner !== undefined, entry.label);
  if (team) checkNewcomer(await teamOnOffer(site, project), key, name);
  const role = mirror ? 'mirror' : 'peer';
  await redeemInvitation(site, secret, key, {
    type: 'AddPeer',
    project,
    site: key,
    label: name,
    remote,
    address: null,
    role,
    by,
  });
  const invitation = invitationId(secret);
  if (!mirror && isPromised(log.snapshot().state, invitation))
    await record(log, { type: 'RedeemTrust', invitation, site: key });
  const joined = owner && (await admitToTeam(site, log, { site: key, name, log: remote, by }, owner));
  await site.peers.arrange();
  await site.peers.settle(project);
  return joined ? { team: joined } : {};
}

async function withInviter<Result>(
  site: SiteIdentity,
  word: string,
  task: (remote: Remote, invitation: Invitation) => Promise<Result>,
): Promise<Result> {
  const invitation = readInvitation(word, 'peer');
  if (invitation.key === site.key.publicKey)
    throw new Problem(
      'the invitation is from this very site',
      'Use it at the other one, which has another home: set AEGIS_PATH.',
    );
  const remote = new Remote(invitation, { own: site.key, theirs: invitation.key });
  return task(remote, invitation).finally(() => remote.close());
}

/** It refuses here what would be refused on joining, so that no project is made for nothing. */
export const describeInviter = (site: SiteIdentity, word: string, asTeam?: boolean): Promise<Foreign> =>
  withInviter(site, word, async (remote, { key, secret }) => {
    const origin = await remote.call('describe', { secret });
    if (asTeam !== undefined) checkTerms(origin.team !== undefined, asTeam, origin.project);
    if (origin.team) checkNewcomer(origin.team, site.key.publicKey, site.settings.name);
    return foreignOf(key, origin);
  });

/** Runs at the invited site. A mirror has its origin's UUID, since it is the same log. */
export function joinInviter(
  site: SiteIdentity & SiteLogs & SiteStorage & SitePeers,
  word: string,
  target: { project: LogId; team?: boolean | undefined } | { mirror: string },
  by: AccountId,
): Promise<LogId> {
  return withInviter(site, word, async (remote, { key, secret, url, pinned }) => {
    const origin = await remote.call('describe', { secret });
    const directory = await site.directory();
    const { state } = directory.snapshot();
    const mirror = 'mirror' in target;
    const project = mirror ? origin.log : target.project;
    const again = links.get(state, project, key)?.role === 'origin';
    if (!mirror) await refuseMirror(site, project);
    else if (!again && (projects.get(state, project) || project === directory.id))
      throw new Problem('this site has a copy of that log already', 'See it: aegis peer list');
    else if (!again && (projectNames.get(state, target.mirror) ?? aliases.get(state, target.mirror)))
      throw new Problem(
        `project "${target.mirror}" exists already, and a mirror starts empty`,
        'Give it another name with -p.',
      );
    const asTeam = !mirror && target.team === true;
    checkTerms(origin.team !== undefined, asTeam, origin.project);
    const owner = origin.team && (await ownerToJoin(site, project, origin.team, by));
    const joined = await remote.call('join', { secret, name: site.settings.name, log: project, mirror, owner });
    if (asTeam) await joinTeam(site, project, joined, by);
    if (mirror && !again) {
      for (const stream of streamsOf(site.placeOf(project))) await stream.create();
      await record(directory, { type: 'RegisterProject', project, label: target.mirror, by });
    }
    const link = { project, site: key, label: origin.site, remote: origin.log, address: { url, pinned } };
    await record(directory, { type: 'AddPeer', ...link, role: mirror ? 'origin' : 'peer', by });
    await site.peers.arrange();
    if (asTeam) await site.peers.settle(project);
    return project;
  });
}
