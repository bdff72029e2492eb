// The calls with which a project's administrators manage its links to peers.

import { z } from 'zod';
import { changeId, logId, publicKey } from '../../../../events/commands/parts.js';
import type { AccountId, LogId } from '../../../../events/ids.js';
import { treeHeadOf } from '../../../../events/log/rows.js';
import { acceptedBreaks } from '../../../../events/model/replication-tables.js';
import { branches } from '../../../../events/model/tables.js';
import { TRUNK } from '../../../../events/model/types.js';
import { Problem } from '../../../../events/problem.js';
import { waitingAmong } from '../../../../events/replication/settle.js';
import { links } from '../../../../events/site/peers.js';
import { isInTeam } from '../../../../events/team/sites.js';
import type { PeerCalls } from '../../../../protocols/api/peer-calls.js';
import { NotFound } from '../../../reader/queries/reader.js';
import { describeInviter, joinInviter, refuseMirror } from '../../replicator/joining.js';
import { linksOf } from '../../replicator/links.js';
import { describeFile, exportToFile, importFromFile, previewExport } from '../../replicator/offline.js';
import type { SitePeers } from '../../replicator/replicator.js';
import { openWithReceived } from '../../replicator/replicator.js';
import { resolutionFor } from '../../replicator/resolution.js';
import { knownSites, peerViews } from '../../replicator/status.js';
import { checkOwnName } from '../../replicator/team-joining.js';
import { accountOf, Forbidden, visibleProject } from '../../site/access.js';
import { record } from '../../site/accounts.js';
import { writeBackup } from '../../site/backup.js';
import { invite } from '../../site/invitations.js';
import { retireLostAccounts } from '../../site/removals.js';
import type { SiteIdentity, SiteLogs, SiteSecret, SiteStorage } from '../../site/site.js';
import { RAISE } from '../../site/upkeep.js';
import type { CallContext, Calls } from './call.js';
import { checkProjectName } from './project-name.js';

type Site = SiteIdentity & SiteSecret & SiteLogs & SiteStorage & SitePeers;

const word = z.string().max(2000);
const file = z.string().max(4096).startsWith('/');

/** Throws unless the caller administers the project. On a mirror, only the site's owner does. */
async function administrator({ site, caller }: CallContext<Site>, project: LogId): Promise<AccountId> {
  const { log } = await visibleProject(site, caller, project);
  const { id } = accountOf(caller);
  if (log.isMirror ? caller.owner : branches.get(log.snapshot().state, TRUNK)?.staff.administrator.includes(id))
    return id;
  throw new Forbidden('you are not an administrator of the project', 'See who is: aegis list administrators');
}

/** In a team the administrators may all be elsewhere, so a site's owner manages its links too. */
async function linkManager(context: CallContext<Site>, project: LogId): Promise<AccountId> {
  const { log } = await visibleProject(context.site, context.caller, project);
  return context.caller.owner && isInTeam(log.snapshot().state)
    ? accountOf(context.caller).id
    : administrator(context, project);
}

async function setPeer(context: CallContext<Site>, { to, ...which }: PeerCalls['setPeer'][0]): Promise<null> {
  const { site } = context;
  const by = await linkManager(context, which.project);
  const directory = await site.directory();
  const link = links.get(directory.snapshot().state, which.project, which.site);
  if (link === undefined) throw new NotFound('there is no such peer', 'See those that there are: aegis peer list');
  if (to === 'accepted') {
    const { log } = await site.project(which.project);
    if (!acceptedBreaks.get(log.snapshot().state, link.site, link.broken ?? ''))
      throw new Problem("the restore has not been accepted in the project's log", 'Run: aegis peer accept');
    await record(directory, { type: 'RewindPeer', ...which, accepted: true, by });
  } else if (to === 'removed') await record(directory, { type: 'RemovePeer', ...which, by });
  else await record(directory, { type: 'PausePeer', ...which, paused: to === 'paused', by });
  await site.peers.arrange();
  if (to === 'accepted') void site.peers.diallerOf(link)?.exchangeNow();
  return null;
}

async function promote(context: CallContext<Site>, { project }: { project: LogId }): Promise<null> {
  const { site, caller } = context;
  const { log, entry } = await site.project(project);
  const directory = await site.directory();
  const { id, name } = accountOf(caller);
  if (!log.isMirror || log.size === 0)
    throw new Problem(`project "${entry.label}" is no mirror with anything in it`, 'See: aegis peer list');
  for (const link of await linksOf(site, project))
    await record(directory, { type: 'RemovePeer', project, site: link.site, by: id });
  await site.peers.arrange();
  await log.journal.refresh();
  await log.content.stage(await directory.content.read(name));
  const head = treeHeadOf(log.snapshot().state, log.size);
  await record(log, RAISE, { type: 'PromoteMirror', ...head, site: site.key.publicKey, administrator: id, name });
  await retireLostAccounts(site, log);
  return null;
}

export const PEER_CALLS: Calls<keyof PeerCalls, Site> = {
  invitePeer: {
    who: 'user',
    args: z.object({ project: logId, mirror: z.boolean().optional(), team: z.boolean().optional() }),
    async run(context, { project, mirror, team }) {
      await administrator(context, project);
      await refuseMirror(context.site, project);
      if (team && mirror) throw new Problem('a mirror cannot be a site of the team', 'Leave out one of the two.');
      if (team) checkOwnName((await context.site.project(project)).log, context.site.settings.name);
      return invite(context.site, context.caller, { kind: 'peer', project, mirror, ...(team && { team }) });
    },
  },
  // Only the owner may make the site connect to an address, or read and write files on its machine.
  describePeer: {
    who: 'owner',
    args: z.union([z.object({ invitation: word, team: z.boolean().optional() }), z.object({ file })]),
    run: ({ site }, args) =>
      'file' in args ? describeFile(args.file) : describeInviter(site, args.invitation, args.team),
  },
  addPeer: {
    who: 'owner',
    args: z.union([
      z.object({ invitation: word, project: logId, team: z.boolean().optional() }),
      z.object({ invitation: word, mirror: word }),
    ]),
    async run(context, { invitation, ...target }) {
      if ('mirror' in target) checkProjectName(target.mirror);
      const by = 'mirror' in target ? accountOf(context.caller).id : await linkManager(context, target.project);
      return { project: await joinInviter(context.site, invitation, target, by) };
    },
  },
  peers: {
    who: 'member',
    args: z.object({ project: logId, sync: z.boolean() }),
    async run({ site, caller }, { project, sync }) {
      await visibleProject(site, caller, project);
      if (sync) await site.peers.sync(project);
      return peerViews(site, project);
    },
  },
  knownSites: {
    who: 'member',
    args: z.object({ project: logId }),
    run: async ({ site, caller }, { project }) => knownSites((await visibleProject(site, caller, project)).log),
  },
  settle: {
    who: 'member',
    args: z.object({ project: logId }),
    async run({ site, caller }, { project }) {
      const { log } = await visibleProject(site, caller, project);
      await site.peers.settle(project);
      return waitingAmong(log.snapshot().state, await openWithReceived(log)).length;
    },
  },
  setPeer: {
    who: 'user',
    args: z.object({ project: logId, site: publicKey, to: z.enum(['paused', 'resumed', 'removed', 'accepted']) }),
    run: setPeer,
  },
  resolution: {
    who: 'user',
    args: z.object({ project: logId, change: changeId.optional(), undo: z.boolean() }),
    async run({ site, caller }, { project, ...which }) {
      const { log, entry } = await visibleProject(site, caller, project);
      await refuseMirror(site, project);
      return resolutionFor(log, entry.label, which);
    },
  },
  promote: { who: 'owner', args: z.object({ project: logId }), run: promote },
  exportToFile: {
    who: 'owner',
    args: z.object({ project: logId, site: publicKey.optional(), file }),
    run: ({ site }, args) => exportToFile(site, args),
  },
  previewExport: {
    who: 'owner',
    args: z.object({ project: logId, site: publicKey.optional() }),
    run: ({ site }, args) => previewExport(site, args),
  },
  importFromFile: {
    who: 'owner',
    args: z.object({ project: logId, file }),
    async run(context, args) {
      return importFromFile(context.site, args, await linkManager(context, args.project));
    },
  },
  backup: { who: 'owner', args: z.object({ file }), run: ({ site }, args) => writeBackup(site, args.file) },
};
