// Finds the change here that an incoming one is a version of, and says which of the two versions is the later.
import { derivedUuid } from '../../events/derived-uuid.js';
import type { Uuid } from '../../events/ids.js';
import { isOpenState } from '../../events/model/types.js';
import { waitsOf } from '../../protocols/api/arrival.js';
import type { ChangeSummary, ChangeView } from '../../protocols/api/views.js';
import type { DeliveredSeries } from '../../protocols/exchange/delivery.js';
import { includesClock } from '../../protocols/exchange/lineage.js';
import type { Project } from '../client/project.js';
import { originalUuids } from '../reader/change-attributes.js';
import { clockOf } from '../send/lineage.js';
import type { Incoming } from './incoming.js';
import { isSibling, otherVersionAmong, uuidOfRepeat } from './mailed-versions.js';

/** How far back the other patches of a series are looked for. */
const RECENT_CHANGES = 300;
const RECENT_TREES = 20;

export interface Identity {
  /** The UUID that a new change gets. If undefined, it gets a fresh one. */
  readonly uuid: Uuid | undefined;
  /** The change that has that UUID, or the whole tree that includes it. */
  readonly holder: ChangeSummary | undefined;
}

export async function holdersOf(project: Project, uuids: readonly Uuid[]): Promise<Map<Uuid, ChangeSummary>> {
  if (uuids.length === 0) return new Map();
  const { holders, changes } = await project.query('holders', { branch: project.branch.id, uuids });
  const pairs = uuids.map((uuid, index) => [uuid, changes[holders[index] ?? -1]] as const);
  return new Map(pairs.flatMap(([uuid, change]) => (change ? [[uuid, change]] : [])));
}

/** The changes that arrived in files lately, the latest first. */
export async function recentChanges(project: Project): Promise<ChangeSummary[]> {
  const branch = project.branch.id;
  const open = await project.query('changes', { branch, open: true });
  const deltas = await project.query('deltas', { branch, reverse: true, limit: RECENT_CHANGES });
  const delivered = [...open, ...deltas.flatMap(({ changes }) => changes)].filter(({ delivery }) => delivery);
  return delivered.sort((left, right) => (right.delivery?.record ?? 0) - (left.delivery?.record ?? 0));
}

/** Whether the change has stayed in development since it last arrived. `time` is that of its latest transition. */
export const isUnsubmitted = ({ state, delivery, time }: ChangeSummary): boolean =>
  state === 'being_developed' && delivery !== undefined && time <= delivery.time;

export const isWaiting = (change: ChangeSummary): boolean => waitsOf(change).length > 0;

/** Whether nobody here has edited the change since it arrived. */
export const isAsDelivered = ({ delivery, digest }: ChangeView): boolean =>
  delivery?.digest === digest && !delivery.hasLocalWork;

async function identityFor(project: Project, uuid: Uuid): Promise<Identity> {
  return { uuid, holder: (await holdersOf(project, [uuid])).get(uuid) };
}

/**
 * An input that has no UUID gets one from what it holds. A bare diff may be wanted again once it has completed, and a later
 * release may go back to the files of an earlier one.
 */
async function derivedIdentity(project: Project, incoming: Incoming): Promise<Identity> {
  for (let attempt = 0; ; attempt++) {
    const identity = await identityFor(project, derivedUuid('delivery', incoming.digest, attempt));
    const { state, delivery } = identity.holder ?? {};
    const isLaterRelease = (incoming.archive?.newestFile ?? 0) > (delivery?.newestFile ?? Number.POSITIVE_INFINITY);
    if (!isLaterRelease && (state !== 'completed' || incoming.parts === undefined)) return identity;
  }
}

async function mailedIdentity(project: Project, incoming: Incoming, uuid: Uuid, series: DeliveredSeries) {
  const first = await identityFor(project, uuid);
  const isRepeat = first.holder !== undefined && isSibling(first.holder, series);
  const identity = isRepeat ? await identityFor(project, uuidOfRepeat(uuid, series)) : first;
  if (identity.holder) return identity;
  const other = await otherVersionAmong(project, await recentChanges(project), incoming, series);
  return other ? { uuid: other.uuid, holder: other } : identity;
}

/** `wantsCopy` is set if the user has named a number or a directory for a new change. */
export async function identityOf(project: Project, incoming: Incoming, wantsCopy: boolean): Promise<Identity> {
  const { lineage, series } = incoming;
  const copy = { uuid: undefined, holder: undefined };
  // As in Aegis 4.25, a change in development can be sent to its own project, and becomes a second change.
  if (incoming.uuid === undefined && lineage?.log === project.id && incoming.number !== undefined) return copy;
  const uuid = lineage?.uuid ?? incoming.uuid;
  if (uuid === undefined) return derivedIdentity(project, incoming);
  if (incoming.isPlainMail && series) return mailedIdentity(project, incoming, uuid, series);
  const identity = await identityFor(project, uuid);
  const { holder } = identity;
  if (holder === undefined) return identity;
  if (wantsCopy && isOpenState(holder.state) && holder.source === 'local' && holder.delivery === undefined) return copy;
  // The tree around a change that is here may still have other work in it.
  const isMoreThanHeld = incoming.kind === 'tree' && (holder.state === 'completed' || holder.uuid !== uuid);
  return isMoreThanHeld ? derivedIdentity(project, incoming) : identity;
}

/** The whole tree here that has all the changes of an incoming one, and more. */
export async function laterTree(project: Project, incoming: Incoming): Promise<ChangeSummary | undefined> {
  const { covers, number, uuid } = incoming;
  // A tree that was sent from a change in development holds work that has no UUID yet.
  if (covers === undefined || covers.size === 0 || (number !== undefined && uuid === undefined)) return undefined;
  const trees = await project.query('deliveries', { branch: project.branch.id, kind: 'tree', limit: RECENT_TREES });
  return trees.find((tree) => {
    const held = new Set(originalUuids(tree));
    return held.size > covers.size && [...covers].every((each) => held.has(each));
  });
}

/** `same` means the version that arrived last. `other` is a later version, or one that cannot be ordered. */
export function versionOf(project: Project, incoming: Incoming, change: ChangeView): 'same' | 'earlier' | 'other' {
  const { delivery } = change;
  const clock = incoming.lineage?.clock ?? {};
  if (Object.keys(clock).length > 0) {
    if (!includesClock(clockOf(project, change), clock)) return 'other';
    return delivery && includesClock(clock, delivery.clock) ? 'same' : 'earlier';
  }
  const newer = (incoming.series?.version ?? Number.NaN) - (delivery?.series?.version ?? Number.NaN);
  if (newer > 0 || newer < 0) return newer > 0 ? 'other' : 'earlier';
  if (delivery?.inputs.at(-1) === incoming.digest) return 'same';
  return delivery?.inputs.includes(incoming.digest) ? 'earlier' : 'other';
}
