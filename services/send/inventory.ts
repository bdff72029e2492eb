// Lists the change sets that a branch offers to other sites, and those that it already has.

import type { BranchId, Uuid } from '../../events/ids.js';
import type { WayOut } from '../../events/way-out/way-out.js';
import type { InventoryRow } from '../../protocols/aedist/index.js';
import { archivePath } from '../../protocols/aedist/index.js';
import type { ChangeSummary, ChangeView, DeltaView } from '../../protocols/api/views.js';
import { originalUuids } from '../reader/change-attributes.js';
import type { ReadOnlyProject } from '../reader/read-only-project.js';
import { inBatches } from './source.js';

export interface Offered {
  /** Such as `1.0.D004`. */
  readonly version: string;
  readonly change: ChangeView;
}

type Completed = { version: string; change: ChangeSummary };

/** Lists the deltas inherited from ancestor branches, then the branch's own up to `last`, oldest first. */
export async function completedChanges(source: ReadOnlyProject, last?: number): Promise<Completed[]> {
  const { branch } = source;
  const found: Completed[] = [];
  for (const { id, version, root } of [...branch.ancestors.toReversed(), branch]) {
    const deltas = await source.query('deltas', { branch: id });
    const isEnd = (delta: DeltaView) => (id === branch.id ? delta.number === last : delta.root === root);
    const end = deltas.findLastIndex(isEnd);
    const unbounded = id === branch.id ? last === undefined : deltas[0]?.rootBefore !== root;
    for (const { number, changes } of end === -1 && unbounded ? deltas : deltas.slice(0, end + 1)) {
      const name = `${version && `${version}.`}D${String(number).padStart(3, '0')}`;
      for (const change of changes) found.push({ version: name, change });
    }
  }
  return found;
}

/** Omits hidden changes, changes that depend on them, and changes that touch only local files. */
export async function offeredChanges(source: ReadOnlyProject, wayOut: WayOut, lastDelta?: number): Promise<Offered[]> {
  const completed = await completedChanges(source, lastDelta);
  const shown = completed.filter(({ change }) => wayOut.hiderOf(change) === undefined);
  const views = await inBatches(shown, async ({ version, change: { id } }) => {
    const change = await source.query('change', { change: id });
    return change && wayOut.filesOf(change).length > 0 ? [{ version, change }] : [];
  });
  const seen = new Set<Uuid>();
  return views.flat().filter(({ change }) => {
    const isFirst = !seen.has(change.uuid);
    seen.add(change.uuid);
    return isFirst;
  });
}

interface InventoryOptions {
  /** Also lists the UUIDs that each change names as `original-UUID`. */
  readonly all?: boolean;
  /** Returns a package's URL. The default is its path in an archive. */
  readonly hrefOf?: (offered: Offered) => string;
}

/**
 * A baseline that came from elsewhere has a UUID which only this site knows. It is listed as the last change set in it,
 * so that the site which sent it does not seem to lack it.
 */
function listedUuid({ uuid, delivery }: ChangeSummary, originals: readonly string[]): string {
  const isBaseline = delivery?.kind === 'tree' && delivery.number === undefined;
  return (isBaseline ? originals.findLast((each) => each !== uuid) : undefined) ?? uuid;
}

/** The rows for `writeInventory`. */
export async function inventoryOf(source: ReadOnlyProject, options: InventoryOptions = {}): Promise<InventoryRow[]> {
  const { hrefOf = ({ change }) => archivePath(change.uuid) } = options;
  const wayOut = await source.wayOut();
  return (await offeredChanges(source, wayOut)).flatMap((offered) => {
    const { version, change } = offered;
    const originals = wayOut.uuidsAmong(originalUuids(change));
    const uuids = new Set([listedUuid(change, originals), ...(options.all ? [change.uuid, ...originals] : [])]);
    return [...uuids].map((uuid) => ({ version, uuid, href: hrefOf(offered), brief: change.brief }));
  });
}

/** The branches whose changes count as this branch's own. A pinned branch may still lack what its parent has. */
async function branchesSeen(source: ReadOnlyProject): Promise<Set<BranchId>> {
  const { id, pinned, ancestors } = source.branch;
  const seen = new Set([id, ...(pinned ? [] : ancestors.map((each) => each.id))]);
  const all = await source.query('branches', {});
  for (const branch of all.toSorted((left, right) => left.ancestors.length - right.ancestors.length)) {
    const [parent] = branch.ancestors;
    if (branch.status === 'ended' && parent && seen.has(parent.id)) seen.add(branch.id);
  }
  return seen;
}

/** Returns the UUIDs of the branch's changes. A whole tree adds those that it includes, and with `originals` so does any change. */
export async function knownUuids(source: ReadOnlyProject, { originals = false } = {}): Promise<Set<string>> {
  const lists = await inBatches([...(await branchesSeen(source))], (branch) => source.query('changes', { branch }));
  const inherited = source.branch.pinned ? (await completedChanges(source)).map(({ change }) => change) : [];
  return new Set(
    [...lists.flat().filter(({ state }) => state !== 'abandoned'), ...inherited].flatMap((change) => [
      change.uuid,
      ...(originals || change.delivery?.kind === 'tree' ? originalUuids(change) : []),
    ]),
  );
}
