// Adds, pauses, trusts and removes the links of a project.

import { resolve } from 'node:path';
import type { LogId } from '../../../events/ids.js';
import { fingerprintOf } from '../../../events/log/checkpoint.js';
import { ROLES, TRUNK } from '../../../events/model/types.js';
import { Problem } from '../../../events/problem.js';
import { isPublicKey, type PublicKey } from '../../../events/signing.js';
import type { Foreign, PeerView } from '../../../protocols/api/peer-calls.js';
import type { ProjectView } from '../../../protocols/api/site-calls.js';
import { counted } from '../../../protocols/counted.js';
import { readInvitation } from '../../../protocols/replication/invitation.js';
import { connectAsOwner } from '../../client/connect.js';
import type { Connection } from '../../client/connection.js';
import { createProject } from '../../client/create-project.js';
import { Project } from '../../client/project.js';
import { showManifest } from '../../command/dry-run.js';
import type { Invocation } from '../../command/invocation.js';
import { Session } from '../../command/session.js';
import { plain, wholeProject } from './peer-list.js';

export function soleArgument(call: Invocation, what: string): string {
  const [first, second] = call.args;
  if (first === undefined || second !== undefined) throw call.misuse(`give one ${what}`);
  return first;
}

export const trunkOf = async (connection: Connection, project: LogId): Promise<Project> =>
  new Project(connection, await connection.call('resolve', { project, branch: TRUNK }));

/** The self-review setting came from the other site, so it is provisional until an administrator here chooses. */
export const createFollower = (
  connection: Connection,
  { settings, details, key, time }: Foreign,
  name: string,
  id?: LogId,
) =>
  createProject(connection, {
    id,
    name,
    settings,
    selfReview: 'provisional',
    details,
    follows: { site: key, until: time },
    everyRole: true,
  });

/** Finds or creates the project that follows another site's. Trust is set before anything can arrive. */
async function follower(
  call: Invocation<'TRUST'>,
  connection: Connection,
  foreign: Foreign,
  isTeam = false,
): Promise<Project> {
  const name = call.value('Project') ?? foreign.project;
  const present = (await connection.call('projects', {})).find((each) => each.name === name);
  const project = present ? await trunkOf(connection, present.id) : await createFollower(connection, foreign, name);
  if (call.flag('TRUST') && !isTeam)
    await project.act('trust the site', { type: 'TrustSite', site: foreign.key, trusted: true });
  return project;
}

export async function add(call: Invocation<'MIRROR' | 'TEAM' | 'TRUST'>): Promise<void> {
  const invitation = soleArgument(call, 'invitation');
  const team = call.choice('MIRROR', 'TEAM') === 'TEAM';
  readInvitation(invitation, 'peer');
  // Following a peer asks for a site of one's own, so that is started even if a login is the default.
  if (!call.env.AEGIS_SERVER) await connectAsOwner(call);
  const connection = await Session.of(call).connection();
  const foreign = await connection.call('describePeer', { invitation, team });
  const other = plain(`${foreign.site} (${fingerprintOf(foreign.key)})`);
  if (call.flag('MIRROR')) {
    const mirror = call.value('Project') ?? foreign.project;
    const { project } = await connection.call('addPeer', { invitation, mirror });
    const [view] = await connection.call('peers', { project, sync: true });
    return call.done(
      `project "${mirror}" mirrors ${other}${view?.problem ? `, and is not whole yet: ${view.problem}` : ''}`,
    );
  }
  const project = await follower(call, connection, foreign, team);
  const wasInTeam = team && (await connection.call('team', { project: project.id })) !== null;
  await connection.call('addPeer', { invitation, project: project.id, team });
  const relation = team ? 'is in the team of' : 'follows';
  call.done(`project "${project.name}" ${relation} ${other}. Wait for all of it: aegis peer sync -p ${project.name}`);
  if (!team || wasInTeam) return;
  const staff = [...new Set(ROLES.flatMap((role) => project.branch.staff[role]))];
  if (project.branch.delta === 0 && staff.length === 1)
    return call.done(`You are an integrator of the team. See its sites and people: aegis team -p ${project.name}`);
  call.done(
    plain(
      `Roles and rules are now the team's, in which you are an integrator. Those who had roles here (${staff.join(', ')}) need them given again, or their accounts matched: aegis team -p ${project.name}`,
    ),
  );
}

interface Chosen {
  readonly connection: Connection;
  readonly project: ProjectView;
  readonly peers: PeerView[];
}

type Named = Pick<PeerView, 'key' | 'fingerprint'> & { readonly name: string | null; readonly url?: string | null };

const isNamedBy = (word: string, { name, key, fingerprint, url }: Named): boolean =>
  word === name ||
  word === url ||
  (word.length >= 8 && [key, fingerprint, fingerprint.replace('SHA256:', '')].some((each) => each.startsWith(word)));

/** Selects the peer by its name, or by a prefix of its key or fingerprint. With no argument, selects all peers. */
async function choose(call: Invocation, { sync = false, mayBeNone = false } = {}): Promise<Chosen> {
  const session = Session.of(call);
  const connection = await session.connection();
  const project = await wholeProject(session);
  const all = await connection.call('peers', { project: project.id, sync });
  const word = call.args.length > 0 ? soleArgument(call, 'peer') : undefined;
  const peers = all.filter((peer) => word === undefined || isNamedBy(word, peer));
  if (peers.length === 0 && !(mayBeNone && word === undefined))
    throw new Problem(
      `project "${project.name}" has no peer${word ? ` ${word}` : 's'}`,
      `See them: aegis peer list -p ${project.name}`,
    );
  return { connection, project, peers };
}

function only({ peers }: Chosen): PeerView {
  if (peers.length === 1) return peers[0] as PeerView;
  throw new Problem(
    'say which peer, by its name or key',
    ...peers.map(({ name, key }) => plain(`${name} ${key.slice(0, 16)}`)),
  );
}

async function setEach(
  call: Invocation,
  { connection, project, peers }: Chosen,
  to: 'paused' | 'resumed',
): Promise<void> {
  for (const { key, name } of peers) {
    await connection.call('setPeer', { project: project.id, site: key, to });
    call.done(plain(`project "${project.name}": the link to ${name} is ${to}`));
  }
}

export const pause = async (call: Invocation): Promise<void> => setEach(call, await choose(call), 'paused');

/** A link made by a removed user may lead to a site that they control, so it is resumed only if it is named. */
export async function resume(call: Invocation): Promise<void> {
  const chosen = await choose(call);
  const left = chosen.peers.filter(
    ({ state, makerRemoved }) => call.args.length === 0 && state === 'paused' && makerRemoved,
  );
  await setEach(call, { ...chosen, peers: chosen.peers.filter((peer) => !left.includes(peer)) }, 'resumed');
  for (const { name, problem, next } of left) call.say(plain(`${name}: ${problem}. ${next}`));
}

/** A site that is not a direct peer is known by its receipts, or by its place in the team. */
async function siteToTrust(call: Invocation): Promise<PublicKey> {
  if (call.args.length === 0) return only(await choose(call)).key;
  const word = soleArgument(call, 'peer, key or fingerprint');
  if (isPublicKey(word)) return word;
  const session = Session.of(call);
  const connection = await session.connection();
  const project = await wholeProject(session);
  const peers = await connection.call('peers', { project: project.id, sync: false });
  const others = await connection.call('knownSites', { project: project.id });
  const found = new Map([...others, ...peers].filter((site) => isNamedBy(word, site)).map((site) => [site.key, site]));
  const [site, second] = found.values();
  if (site === undefined)
    throw new Problem(
      plain(`project "${project.name}" has no peer ${word}, and no receipt from such a site`),
      'Give its whole key, which "aegis site status --json" prints there.',
    );
  if (second === undefined) return site.key;
  throw new Problem(
    'say which site, by its fingerprint',
    ...[...found.values()].map(({ name, fingerprint }) => plain(`${fingerprint} ${name ?? ''}`)),
  );
}

export async function trust(call: Invocation<'REVOKE'>): Promise<void> {
  const site = await siteToTrust(call);
  const project = await Session.of(call).project();
  const trusted = !call.flag('REVOKE');
  await project.act('set the trust', { type: 'TrustSite', site, trusted });
  call.done(`project "${project.trunkName}" ${trusted ? 'trusts' : 'no longer trusts'} ${fingerprintOf(site)}`);
}

export async function accept(call: Invocation): Promise<void> {
  const restored = (chosen: Chosen): Chosen => ({
    ...chosen,
    peers: chosen.peers.filter(({ offered }) => offered !== null),
  });
  let chosen = restored(await choose(call));
  if (chosen.peers.length === 0) chosen = restored(await choose(call, { sync: true }));
  const { connection, project, peers } = chosen;
  if (peers.length === 0)
    throw new Problem(
      'no peer has a restore to accept',
      'It is accepted at the other sites, not at the one that was restored.',
    );
  const { key: site, name, role, checkpoint, offered } = only(chosen);
  if (role === 'origin')
    throw new Problem(
      'a mirror cannot drop records that its origin has lost',
      `Repair the origin from this mirror, or start a new mirror. docs/operations.md has both.`,
    );
  await (await trunkOf(connection, project.id)).act('accept the restore', {
    type: 'AcceptRestore',
    site,
    held: checkpoint ?? '',
    offered: offered ?? '',
  });
  await connection.call('setPeer', { project: project.id, site, to: 'accepted' });
  call.done(plain(`project "${project.name}": the restore of ${name} is accepted, and all that it lacks is on offer`));
}

export async function remove(call: Invocation): Promise<void> {
  const chosen = await choose(call);
  const { connection, project } = chosen;
  const { key: site, name, trusted, role } = only(chosen);
  // A site of the team stays in it, and is reached through the others.
  const isMember = (await connection.call('team', { project: project.id }))?.sites.some(({ key }) => key === site);
  if (trusted && role !== 'origin' && !isMember)
    await (await trunkOf(connection, project.id)).act('end the trust', { type: 'TrustSite', site, trusted: false });
  await connection.call('setPeer', { project: project.id, site, to: 'removed' });
  call.done(plain(`project "${project.name}": ${name} is no longer a peer`));
  if (isMember)
    call.say(plain(`it is still in the team. To put it out: aegis team dismiss ${name} -p ${project.name}`));
}

export async function promote(call: Invocation): Promise<void> {
  const session = Session.of(call);
  const { id, name } = await wholeProject(session);
  const connection = await session.connection();
  const { staff } = (await trunkOf(connection, id)).branch;
  await connection.call('promote', { project: id });
  call.done(
    `project "${name}" is now this site's own, and you alone hold its roles. Invite its people and peers again.`,
  );
  for (const role of ROLES) {
    if (staff[role].length > 0) call.done(plain(`  its ${role}s were: ${staff[role].join(' ')}`));
  }
  call.done('Hand on each change in development, your own too, with: aegis change-owner');
}

export async function exportFile(call: Invocation<'ALL'>): Promise<void> {
  const chosen = await choose(call, { mayBeNone: true });
  const candidates = call.args.length > 0 ? [only(chosen)] : chosen.peers.filter(({ role }) => role === 'offline');
  const site = candidates.length === 1 && !call.flag('ALL') ? candidates[0]?.key : undefined;
  if (call.flag('DRY_RUN'))
    return showManifest(call, await chosen.connection.call('previewExport', { project: chosen.project.id, site }));
  const file = call.value('Output');
  if (file === undefined) throw call.misuse('name the file with -o');
  const { changeSets } = await chosen.connection.call('exportToFile', {
    project: chosen.project.id,
    site,
    file: resolve(file),
  });
  call.done(
    `${file} holds ${changeSets} change set${changeSets === 1 ? '' : 's'}. At the other site: aegis peer import FILE`,
  );
}

export async function importFile(call: Invocation<'TRUST'>): Promise<void> {
  const file = resolve(soleArgument(call, 'file'));
  const connection = await Session.of(call).connection();
  const foreign = await connection.call('describePeer', { file });
  const project = await follower(call, connection, foreign);
  const { changeSets, hereAlready } = await connection.call('importFromFile', { project: project.id, file });
  const known =
    hereAlready === 0
      ? ''
      : ` Of its ${counted(changeSets, 'change set')}, ${hereAlready} ${hereAlready === 1 ? 'was' : 'were'} here already.`;
  call.done(
    plain(
      `project "${project.name}" has the news of ${foreign.site} (${fingerprintOf(foreign.key)}).${known} See what waits: aegis peer list -p ${project.name}`,
    ),
  );
}
