// Offline replication: the same pages and blobs as on the network, in a file that the sending site signs.
import { z } from 'zod';
import { list, publicKey } from '../../../events/commands/parts.js';
import type { Hash } from '../../../events/hash.js';
import { hashesFromBytes } from '../../../events/hash.js';
import type { AccountId, LogId } from '../../../events/ids.js';
import { completedBy, consistencyProof } from '../../../events/log/merkle.js';
import { subtreesOf } from '../../../events/log/rows.js';
import { RULES_VERSION } from '../../../events/log/rules-version.js';
import { wasAbsorbed } from '../../../events/model/lookups.js';
import { knownChangeSets } from '../../../events/model/tables.js';
import { Problem } from '../../../events/problem.js';
import type { Item } from '../../../events/replication/offer.js';
import type { PublicKey } from '../../../events/signing.js';
import { links } from '../../../events/site/peers.js';
import type { Manifest } from '../../../protocols/api/manifest.js';
import type { Foreign, PeerCalls } from '../../../protocols/api/peer-calls.js';
import * as wire from '../../../protocols/replication/messages.js';
import { readState, writeState } from '../../platform/files.js';
import { openSealed, writeSealed } from '../../platform/sealed-file.js';
import { record } from '../site/accounts.js';
import type { ProjectLog, SiteIdentity, SiteLogs, SiteStorage } from '../site/site.js';
import { describeProject, foreignOf, refuseMirror } from './joining.js';
import { linksOf } from './links.js';
import { positionOf } from './local-end.js';
import { manifestOfNews } from './news-manifest.js';
import { extendsHeld, Outlet, sizeOf } from './outlet.js';
import { piecesOf } from './pieces.js';
import type { SitePeers } from './replicator.js';

const KIND = 'news';
const START: wire.Position = { at: null, held: null, broken: false, rules: RULES_VERSION };

const headSchema = wire.description.extend({
  /** The sender's position in each of its peers' logs. */
  positions: list(z.tuple([publicKey, wire.position])),
  /** The hash of every record, with which the receiver verifies that the log extends the part that it already has. */
  leaves: wire.bytes,
});
const partSchema = z.union([z.object({ page: wire.page }), z.object({ pieces: wire.pieces })]);

/**
 * The file that stores what a peer has acknowledged. It is only an optimisation: without it, everything is sent again.
 */
const acknowledgement = (site: SiteStorage, project: LogId, peer: PublicKey): string =>
  site.home.path('acknowledged', `${project}.${peer}`);

type Exporting = { project: LogId; site?: PublicKey | undefined };

/** The pages up to record `size` that the peer is not known to have. */
async function* pagesFor(
  site: SiteIdentity & SiteStorage,
  log: ProjectLog,
  { project, site: peer }: Exporting,
  size: number,
) {
  const known = peer && readState<wire.Position>(acknowledgement(site, project, peer));
  const outlet = new Outlet(site.key);
  let at = known && extendsHeld(log, known.held) ? known.at : null;
  do {
    // The receiver cannot ask for missing data, so send a full page.
    const page = await outlet.offer(
      log,
      { role: 'offline', site: peer },
      { position: { ...START, at }, full: true },
      size,
    );
    yield page;
    at = page.checkpoint;
  } while (sizeOf(at) < size);
}

/** Lists what `exportToFile` would write. */
export async function previewExport(site: SiteIdentity & SiteLogs & SiteStorage, which: Exporting): Promise<Manifest> {
  await refuseMirror(site, which.project);
  const { log } = await site.project(which.project);
  const items: Item[] = [];
  for await (const page of pagesFor(site, log, which, log.size)) items.push(...page.items);
  return manifestOfNews(log.content, await describeProject(site, which.project), items);
}

export async function exportToFile(
  site: SiteIdentity & SiteLogs & SiteStorage,
  { file, ...which }: Exporting & { file: string },
) {
  const { project } = which;
  await refuseMirror(site, project);
  const { log } = await site.project(project);
  const all = await linksOf(site, project);
  let changeSets = 0;
  async function* parts(): AsyncGenerator<Uint8Array> {
    const { size } = log;
    const { state } = log.snapshot();
    const sent = new Set<Hash>();
    const leaves = Buffer.concat(
      Array.from({ length: size }, (_, index) => Buffer.from(subtreesOf(state)(0, index), 'hex')),
    );
    const positions = all.map((link) => [link.site, positionOf(link)]);
    yield await wire.encodeMessage({ ...(await describeProject(site, project)), positions, leaves });
    for await (const page of pagesFor(site, log, which, size)) {
      let want = page.blobs.filter((blob) => !sent.has(blob));
      while (want.length > 0) {
        const { pieces, covered } = await piecesOf(log.content, want, {
          mayUseAsBase: (base, now) => now.has(base) || sent.has(base),
        });
        for (const [blob] of pieces) sent.add(blob);
        want = want.slice(covered);
        yield await wire.encodeMessage({ pieces });
      }
      yield await wire.encodeMessage({ page: { ...page, pieces: [] } });
      changeSets += page.items.filter(({ kind }) => kind === 'change-set').length;
    }
  }
  await writeSealed(file, KIND, site.key, parts());
  return { changeSets };
}

async function headOf(file: string) {
  const { signer: key, parts } = await openSealed(file, KIND);
  for await (const part of parts()) return { key, parts, head: await wire.decodeMessage(headSchema, part) };
  throw new Problem(`${file} is empty`, 'Make it again: aegis peer export');
}

export async function describeFile(file: string): Promise<Foreign> {
  const { key, head } = await headOf(file);
  return foreignOf(key, head);
}

function proverFrom(leaves: Uint8Array): (one: number, other: number) => Hash[] | null {
  const known = new Map<string, Hash>();
  const size = leaves.length >> 5;
  const subtrees = (level: number, index: number): Hash => {
    const subtree = known.get(`${level} ${index}`);
    if (subtree === undefined) throw new Error(`the subtree ${index} of level ${level} is missing`);
    return subtree;
  };
  for (const [leaf, leafHash] of hashesFromBytes(leaves).entries()) {
    for (const [level, subtree] of completedBy(subtrees, leaf, leafHash).entries())
      known.set(`${level} ${leaf >> level}`, subtree);
  }
  return (one, other) =>
    Math.max(one, other) > size ? null : consistencyProof(subtrees, Math.min(one, other), Math.max(one, other));
}

export async function importFromFile(
  site: SiteIdentity & SiteLogs & SiteStorage & SitePeers,
  { project, file }: { project: LogId; file: string },
  by: AccountId,
): Promise<PeerCalls['importFromFile'][1]> {
  await refuseMirror(site, project);
  const { log } = await site.project(project);
  const { key, head, parts } = await headOf(file);
  const directory = await site.directory();
  if (key === site.key.publicKey) throw new Problem(`${file} is from this very site`, 'Carry it to the other one.');
  const old = links.get(directory.snapshot().state, project, key);
  if (old && old.remote !== head.log)
    throw new Problem(`${file} is about another project of ${old.label}`, 'Name the right one with -p.');
  if (!old)
    await record(directory, {
      type: 'AddPeer',
      project,
      site: key,
      label: head.site,
      remote: head.log,
      address: null,
      role: 'offline',
      by,
    });
  await site.peers.arrange();
  const end = site.peers.endOf({ project, site: key });
  const prove = proverFrom(head.leaves);
  if (sizeOf(old?.held) > head.leaves.length >> 5)
    throw new Problem(
      `${file} has a shorter log than this site has seen from ${head.site}`,
      'Use a newer file. If that site was restored, run "aegis peer remove" for it here, and import again.',
    );
  const carried = new Map<Hash, { wasKnown: boolean }>();
  let first = true;
  for await (const bytes of parts()) {
    const part = first ? undefined : await wire.decodeMessage(partSchema, bytes);
    first = false;
    if (part && 'pieces' in part) await end.store(part);
    if (!part || !('page' in part)) continue;
    const { page } = part;
    for (const item of page.items)
      if (item.kind === 'change-set' && !carried.has(item.id))
        carried.set(item.id, { wasKnown: knownChangeSets.get(log.snapshot().state, item.id) !== undefined });
    const { at, held } = await end.position({});
    if (page.after > sizeOf(at))
      throw new Problem(
        `${file} starts after the last that this site took in`,
        'Have it made again, with: aegis peer export --all',
      );
    if (sizeOf(page.checkpoint) < sizeOf(at)) continue;
    // Notices must come without a gap, and a file cannot be asked to start again. The link brings them later.
    const team = at === null || (await end.link()).hasNotices ? page.team : undefined;
    const answer = await end.take({
      page: { ...page, team, after: sizeOf(at), proof: prove(sizeOf(held), sizeOf(page.checkpoint)) },
    });
    if (answer.position.broken) throw await end.breakage();
    if (answer.lacking || answer.want.length > 0)
      throw new Problem(`${file} lacks some of what it lists`, 'Have it made again.');
  }
  end.theirs = head.positions.find(([peer]) => peer === site.key.publicKey)?.[1];
  if (end.theirs) writeState(acknowledgement(site, project, key), end.theirs);
  const { state } = log.snapshot();
  const here = [...carried].filter(([id, { wasKnown }]) => wasKnown || wasAbsorbed(state, id));
  return { changeSets: carried.size, hereAlready: here.length };
}
