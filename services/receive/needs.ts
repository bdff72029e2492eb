// Finds what an incoming change rests on: the open changes to stack it on, and those that it must wait for.

import { type ChangeId, isUuid, type Uuid } from '../../events/ids.js';
import { isOpenState } from '../../events/model/types.js';
import { changeName } from '../../protocols/api/change-names.js';
import type { ChangeSummary, ChangeView } from '../../protocols/api/views.js';
import type { Awaited, DeliveredSeries } from '../../protocols/exchange/delivery.js';
import { needsIn } from '../../protocols/exchange/lineage.js';
import type { Project } from '../client/project.js';
import { originalUuids } from '../reader/change-attributes.js';
import { specOf } from '../reader/trees.js';
import { conflictsOf } from '../workspace/checkout/conflicts.js';
import { type Inquiry, isRival } from './basis.js';
import { originNamedBy, unpatched } from './change-base.js';
import { holdersOf, isWaiting, recentChanges } from './holders.js';
import type { Incoming, IncomingFile } from './incoming.js';
import type { Ground } from './past.js';

interface Need {
  readonly uuid: Uuid;
  readonly number?: number;
}

export interface Footing {
  readonly ground: Ground;
  /** The UUIDs of the changes that its files rest on and that are not here. The project may still have their work. */
  readonly absent: ReadonlySet<string>;
  readonly waitsFor: readonly Awaited[];
}

export interface Placing {
  /** The change that is being placed again, or given its next version. */
  readonly own: ChangeId | undefined;
  /** The change that came just before it in its input. */
  readonly follows: ChangeId | undefined;
  /** Whether that input has the patch just before it in its series. */
  readonly hasPredecessor: boolean;
}

const MAX_NUMBERS_SHOWN = 10;

const absence = ({ uuid, number }: Need): Awaited => ({
  uuid,
  why: `the sender's change ${number === undefined ? uuid : `${number} (${uuid})`}, which is not here`,
});

function writersOf(file: IncomingFile): (Need & { readonly blob?: string | null })[] {
  const origin = originNamedBy(file);
  return file.lineage
    ? [...(file.lineage.writers ?? [])]
    : origin !== undefined && isUuid(origin)
      ? [{ uuid: origin }]
      : [];
}

/** The absent changes that a file rests on, unless the project has had the version that they made. */
export async function lackedBy(inquiry: Inquiry, absent: ReadonlySet<string>): Promise<Awaited[]> {
  const { file, versions } = inquiry;
  const writers = writersOf(file);
  const freer = file.lineage?.freedBy;
  const inTheWay = freer && absent.has(freer.uuid) && versions.length > 0 && isRival(inquiry) ? [absence(freer)] : [];
  const isEdit = file.action === 'modify' || file.from !== undefined;
  if (versions.length === 0 && isEdit && writers.length === 0 && !file.applied && !file.lineage)
    return [{ why: `the change that made ${file.from ?? file.path}, which is not here` }];
  const missing = writers.filter(({ uuid }) => absent.has(uuid));
  if (missing.length === 0) return inTheWay;
  const base = file.lineage?.base ?? { path: file.from ?? file.path, blob: (await unpatched(file))?.hash };
  const hasHad = (blob: string | null | undefined): boolean =>
    versions.some(({ revision }) => revision.blob === blob && (blob === null || revision.path === base.path));
  return [...inTheWay, ...(hasHad(base.blob) ? [] : missing.filter(({ blob }) => !hasHad(blob)).map(absence))];
}

function needsOf({ files, lineage }: Incoming): Uuid[] {
  const named = lineage ? needsIn(lineage) : files.flatMap(writersOf);
  return [...new Set(named.map(({ uuid }) => uuid))];
}

/** A whole tree rests on the open changes that it includes, and an archive on the open archive before it. */
async function includedIn(project: Project, incoming: Incoming): Promise<ChangeSummary[]> {
  const { kind, covers = new Set(), files } = incoming;
  const open = await project.query('changes', { branch: project.branch.id, open: true });
  if (kind === 'tree') {
    const isOlderTree = (change: ChangeSummary): boolean =>
      change.delivery?.kind === 'tree' && originalUuids(change).every((uuid) => covers.has(uuid));
    return open.filter((change) => !isWaiting(change) && (covers.has(change.uuid) || isOlderTree(change)));
  }
  const paths = new Set(files.map(({ path }) => path));
  const archives = open.filter(({ delivery }) => delivery?.kind === 'archive');
  const views = await Promise.all(archives.map(({ id }) => project.change(id)));
  return views.filter((change) => change.files.some(({ path }) => paths.has(path)));
}

/** The change that holds the patch before this one, or else the numbers that are missing. */
async function beforeInSeries(project: Project, series: DeliveredSeries, own: ChangeId | undefined) {
  const { sender, total, index, version } = series;
  const earlier = new Map<number, ChangeSummary>();
  for (const change of await recentChanges(project)) {
    const other = change.delivery?.series;
    if (change.id === own || other?.sender !== sender || other.total !== total || other.version > version) continue;
    // A patch of an earlier version that is still open is about to be replaced.
    if (other.version < version && isOpenState(change.state)) continue;
    // This place is taken, so the older ones belong to another series.
    if (other.index === index) break;
    if (!earlier.has(other.index)) earlier.set(other.index, change);
  }
  const missing: string[] = [];
  for (let at = Math.min(index - 1, total); at > 0 && !earlier.has(at); at--) missing.unshift(`${at}/${total}`);
  const names = missing.length > MAX_NUMBERS_SHOWN ? `${missing[0]} to ${missing.at(-1)}` : missing.join(', ');
  const why = missing.length === 1 ? `patch ${names}, which is not here` : `patches ${names}, which are not here`;
  return { change: earlier.get(index - 1 - missing.length), waitsFor: missing.length > 0 ? [{ why }] : [] };
}

/** A change and the open changes below it. */
async function stackFrom(project: Project, id: ChangeId): Promise<ChangeView[]> {
  const change = await project.change(id);
  if (!isOpenState(change.state) || change.branch !== project.branch.id || change.child !== null) return [];
  return [change, ...(change.after?.open ? await stackFrom(project, change.after.id) : [])];
}

/** A whole tree that is stacked on a change may include what that change rests on, but can never come before it. */
async function holdersBeside(project: Project, needs: readonly Uuid[], own: ChangeId | undefined) {
  const holders = await holdersOf(project, needs);
  for (const [uuid, holder] of own === undefined ? [] : holders) {
    if (holder.uuid === uuid || !isOpenState(holder.state) || holder.id === own) continue;
    if ((await stackFrom(project, holder.id)).some(({ id }) => id === own)) holders.delete(uuid);
  }
  return holders;
}

function unreadiness(below: ChangeView): Awaited[] {
  const hasConflicts = conflictsOf(below.files).length > 0 || below.displaced !== undefined;
  const fault = isWaiting(below) ? 'waits too' : hasConflicts ? 'has conflicts' : undefined;
  return fault ? [{ uuid: below.uuid, why: `change ${changeName(below)}, which ${fault}` }] : [];
}

export async function footingOf(project: Project, incoming: Incoming, placing: Placing): Promise<Footing> {
  const { own, follows, hasPredecessor } = placing;
  const { series, lineage } = incoming;
  const needs = needsOf(incoming);
  const holders = await holdersBeside(project, needs, own);
  const absent = new Set(needs.filter((uuid) => !holders.has(uuid)));
  const before = series && !lineage && !hasPredecessor ? await beforeInSeries(project, series, own) : undefined;
  const included = incoming.kind === 'change' ? [] : await includedIn(project, incoming);
  const open = [...holders.values(), ...included].filter(({ id, state }) => id !== own && isOpenState(state));
  const required = new Map(open.map((change) => [change.id, change]));

  // A change has one change below it, so all that it rests on must be in one stack.
  let stack: ChangeView[] = [];
  const countIn = (changes: readonly ChangeView[]): number => changes.filter(({ id }) => required.has(id)).length;
  for (const top of new Set([before?.change?.id ?? [], follows ?? [], ...required.keys()].flat())) {
    const candidate = await stackFrom(project, top);
    const isBetter = stack.length === 0 || countIn(candidate) > countIn(stack);
    if (isBetter && !candidate.some(({ id }) => id === own)) stack = candidate;
  }
  const [below] = stack;
  const apart = [...required.values()].filter(({ id }) => !stack.some((each) => each.id === id));
  const waitsFor = [
    ...(lineage?.below && absent.has(lineage.below.uuid) ? [absence(lineage.below)] : []),
    ...(before?.waitsFor ?? []),
    ...(below ? unreadiness(below) : []),
    ...apart.map(({ uuid, number }) => ({ uuid, why: `change ${number}, which is open in another stack` })),
  ];
  const base = below ? await project.query('treeAbove', { change: below.id }) : specOf(project.branch.root);
  return { ground: { base, stack: stack.map(({ id }) => id), isPast: false }, absent, waitsFor };
}
