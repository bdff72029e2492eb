// Reports the status of each of a project's links.
import type { LogId } from '../../../events/ids.js';
import { fingerprintOf } from '../../../events/log/checkpoint.js';
import { receiptSigners } from '../../../events/model/grounds.js';
import { allChangesWithUuid } from '../../../events/model/lookups.js';
import { branches, erasures, trustedSites } from '../../../events/model/tables.js';
import { team } from '../../../events/model/team-tables.js';
import { Problem } from '../../../events/problem.js';
import { nameStatus } from '../../../events/replication/intake.js';
import type { Link, Note } from '../../../events/site/peers.js';
import { accounts } from '../../../events/site/rows.js';
import { ownSite, siteNameOf } from '../../../events/team/sites.js';
import { rowsOf } from '../../../projections/rows-of.js';
import type { PeerCalls, PeerView, WaitingView } from '../../../protocols/api/peer-calls.js';
import { Unreachable } from '../../client/connection.js';
import type { ProjectLog, SiteIdentity, SiteLogs } from '../site/site.js';
import { lagOf } from './lag.js';
import { linksOf } from './links.js';
import { sizeOf } from './outlet.js';
import { PausedThere } from './remote.js';
import type { SitePeers } from './replicator.js';
import { waitingIn } from './waiting.js';

/** A connecting peer still counts as connected for this long between two requests. */
const BETWEEN_REQUESTS_MS = 3000;

async function noteViews(log: ProjectLog, note: Note, peer: string, project: string): Promise<PeerView['notes']> {
  const { state } = log.snapshot();
  const view = (text: string, next: string | null = null, kind: string = note.kind) => [{ kind, text, next }];
  switch (note.kind) {
    case 'erasure':
      if (erasures.get(state, note.erased)) return [];
      return log.content.sizeOf(note.erased) === undefined
        ? view(`${peer} has erased the contents ${note.erased}, which never reached this site.`)
        : view(
            `${peer} has erased the contents ${note.erased}, which this site still holds.`,
            `aegis erase ${note.erased} -p ${project} --reason TEXT`,
          );
    case 'name': {
      const status = nameStatus(state, note);
      if (status === 'clash')
        return view(
          `The delta name "${note.label}" is a clash: at ${peer} it names another tree, ${note.tree.slice(0, 12)}.`,
          'aegis delta-name --overwrite, at one of the sites',
          'clash',
        );
      return status === 'no-tree'
        ? view(`${peer} gave the name "${note.label}" to a tree that this site has not had.`)
        : [];
    }
    case 'pinned':
      return branches.get(state, note.branch)
        ? []
        : view(`${peer} has a branch pinned to the tree ${note.tree.slice(0, 12)}, which this site has not had.`);
    case 'refused':
      if (allChangesWithUuid(state, note.uuid).length > 0) return [];
      return view(`The change ${note.uuid} could not be taken in (${note.code}).`);
  }
}

function stateOf(
  link: Link,
  view: Pick<PeerView, 'reachable' | 'lag' | 'waiting'> & { isFetching: boolean },
  broken: boolean,
  trouble: Problem | undefined,
): PeerView['state'] {
  const has = (wanted: (kind: WaitingView['kind']) => boolean): boolean =>
    view.waiting.some(({ kind }) => wanted(kind));
  if (link.paused || trouble instanceof PausedThere) return 'paused';
  if (broken) return 'restored';
  if (link.role !== 'offline' && !view.reachable) return 'unreachable';
  if (trouble) return 'failing';
  if (has((kind) => kind === 'conflict')) return 'conflict';
  if (link.role === 'offline') return 'offline';
  if (view.lag.send + view.lag.fetch > 0 || view.isFetching) return 'behind';
  return has((kind) => kind !== 'local-only') ? 'waiting' : 'up to date';
}

function pausedProblem({ site }: Link, project: string, makerRemoved: boolean): Problem {
  const resume = `aegis peer resume ${site.slice(0, 16)} -p ${project}`;
  return makerRemoved
    ? new Problem('the link is paused, and the person who made it was removed', `If that site is not theirs: ${resume}`)
    : new Problem('the link is paused', `Resume it: ${resume}`);
}

export async function peerViews(site: SiteIdentity & SiteLogs & SitePeers, project: LogId): Promise<PeerView[]> {
  const { log, entry } = await site.project(project);
  const all = await linksOf(site, project);
  if (all.length === 0) return [];
  const { key, settings } = site;
  const names = new Map([[key.publicKey, settings.name], ...all.map((link) => [link.site, link.label] as const)]);
  // Sites on one machine have the same default name, so add the fingerprint to duplicates.
  const given = [...names.values()];
  for (const [each, name] of names)
    if (given.indexOf(name) !== given.lastIndexOf(name)) names.set(each, `${name} (${fingerprintOf(each)})`);
  const waiting = log.isMirror ? [] : await waitingIn(log, entry.label, names);
  const { state: directory } = (await site.directory()).snapshot();
  const viewOf = async (link: Link): Promise<PeerView> => {
    const end = site.peers.endOf(link);
    const { state } = log.snapshot();
    const heardAt = site.peers.diallerOf(link)?.remote.heardAt ?? end.heardAt;
    const calling = end.openRequests > 0 || Date.now() - (heardAt ?? 0) < BETWEEN_REQUESTS_MS;
    const reachable =
      !link.paused &&
      (link.address === null ? calling : heardAt !== undefined && !(end.trouble instanceof Unreachable));
    const broken = await end.breakage();
    const quiet =
      !reachable &&
      link.role !== 'offline' &&
      new Problem('it has not been heard from', `Try now: aegis peer sync -p ${entry.label}`);
    const makerRemoved = Boolean(accounts.get(directory, link.by)?.removal);
    const paused = link.paused && pausedProblem(link, entry.label, makerRemoved);
    const trouble = end.trouble ?? (await end.missingContents());
    const problem = paused || broken || trouble || quiet || undefined;
    const lag = {
      send: link.role === 'origin' ? 0 : await lagOf(log, link, sizeOf(end.theirs?.at)),
      fetch: end.toFetch,
    };
    const facts = { reachable, lag, waiting: link.role === 'mirror' ? [] : waiting };
    return {
      project: entry.label,
      name: link.label,
      key: link.site,
      fingerprint: fingerprintOf(link.site),
      url: link.address?.url ?? null,
      role: link.role,
      trusted: trustedSites.get(state, link.site) !== undefined,
      makerRemoved,
      state: stateOf(
        link,
        { ...facts, isFetching: site.peers.diallerOf(link)?.hasFetchedAll === false },
        broken !== undefined,
        trouble,
      ),
      silentSince: reachable ? null : new Date(heardAt ?? link.time).toISOString(),
      problem: problem?.message ?? null,
      next: problem?.hints[0] ?? null,
      checkpoint: link.held,
      offered: link.broken,
      ...facts,
      notes: (await Promise.all(link.notes.map((note) => noteViews(log, note, link.label, entry.label)))).flat(),
    };
  };
  return Promise.all(all.map(viewOf));
}

export async function knownSites(log: ProjectLog): Promise<PeerCalls['knownSites'][1]> {
  const snapshot = log.snapshot();
  const { state } = snapshot;
  const rows = [...(await rowsOf(snapshot, receiptSigners)), ...(await rowsOf(snapshot, trustedSites))];
  const members = team.get(state)?.members.map(({ site }) => site) ?? [];
  return [...new Set([...rows.map(([key]) => key), ...members])]
    .filter((key) => key !== ownSite(state))
    .map((key) => ({
      key,
      fingerprint: fingerprintOf(key),
      name: siteNameOf(state, key) ?? null,
      trusted: trustedSites.get(state, key) !== undefined,
    }));
}
