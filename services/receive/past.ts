// What a project knows of the files that arrive: their histories here, and what earlier inputs held of them.
import type { Hash } from '../../events/hash.js';
import type { ChangeId, FileId } from '../../events/ids.js';
import type { DeliveryKind, FileState } from '../../events/model/types.js';
import type { ChangeSummary, FileHeads, PastVersion, TreeSpec } from '../../protocols/api/views.js';
import { type ArrivedFile, readDeliveryListing } from '../../protocols/exchange/delivery.js';
import type { Project } from '../client/project.js';
import { FOREIGN } from '../reader/change-attributes.js';

/** Enough to cover the latest of each sender that a project hears from. */
const MAX_DELIVERIES_READ = 20;
const FILES_IN_A_QUERY = 500;

/** What an incoming change is planned on. */
export interface Ground {
  readonly base: TreeSpec;
  /** The open changes that it is stacked on, the nearest first. */
  readonly stack: readonly ChangeId[];
  /** Whether the base is a past baseline, which the user has named as the one that the input was made from. */
  readonly isPast: boolean;
}

export interface Version extends Omit<PastVersion, 'change'> {
  readonly change: ChangeSummary | undefined;
}

export type LiveState = FileState & { readonly blob: Hash };

/** A file as an earlier input held it. */
export interface Arrival extends ArrivedFile {
  readonly change: ChangeSummary;
}

/** Whether this is a file as someone elsewhere had it. */
export const isFromOutside = ({ change, isAdapted }: Version): boolean =>
  !isAdapted && (change?.delivery !== undefined || change?.attributes.some(([name]) => name === FOREIGN) === true);

export const liveStatesOf = (versions: readonly Version[]): LiveState[] =>
  versions.flatMap(({ revision }) => (revision.blob === null ? [] : { ...revision, blob: revision.blob }));

/** `versions` is a history, newest first. Returns these versions with all their ancestors. */
export function withAncestors(versions: readonly Version[], ids: Iterable<Hash>): Set<Hash> {
  const found = new Set(ids);
  for (const { id, revision } of versions) if (found.has(id)) for (const parent of revision.parents) found.add(parent);
  return found;
}

/** Those of the chosen versions that are not an ancestor of another. */
export function newestAmong(versions: readonly Version[], isChosen: (version: Version) => boolean): Version[] {
  const chosen = versions.filter(isChosen);
  const older = withAncestors(
    versions,
    chosen.flatMap(({ revision }) => revision.parents),
  );
  return chosen.filter(({ id }) => !older.has(id));
}

export class Past {
  readonly ground: Ground;
  private readonly histories = new Map<FileId, Version[]>();
  private readonly project: Project;

  constructor(project: Project, ground: Ground) {
    this.project = project;
    this.ground = ground;
  }

  async load(files: readonly FileHeads[]): Promise<void> {
    const { project, ground } = this;
    const wanted = files.filter(({ file }) => !this.histories.has(file));
    for (let at = 0; at < wanted.length; at += FILES_IN_A_QUERY) {
      const batch = wanted.slice(at, at + FILES_IN_A_QUERY);
      const asked = { branch: project.branch.id, after: ground.stack[0] ?? null, files: batch };
      const { histories, changes } = await project.query('histories', asked);
      for (const [index, { file }] of batch.entries()) {
        const versions = (histories[index] ?? []).map((each) => ({ ...each, change: changes[each.change ?? -1] }));
        this.histories.set(file, versions);
      }
    }
  }

  /** The history of a file that was loaded, newest first. */
  of(file: FileId | undefined): Version[] {
    return (file && this.histories.get(file)) ?? [];
  }

  /** The files of the latest deliveries of one kind that the ground includes, newest first. */
  async arrivals(kind: DeliveryKind): Promise<Arrival[]> {
    const { project, ground } = this;
    const latest = await project.query('deliveries', { branch: project.branch.id, kind, limit: MAX_DELIVERIES_READ });
    const included = latest.filter(({ state, id }) => state === 'completed' || ground.stack.includes(id));
    const listings = await project.readAll(included.map(({ delivery }) => delivery?.listing));
    return included.flatMap((change) => {
      const listing = change.delivery && readDeliveryListing(listings.get(change.delivery.listing));
      return (listing?.arrived ?? []).map((file) => ({ ...file, change }));
    });
  }
}
