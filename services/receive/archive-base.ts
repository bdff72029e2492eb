// An archive names no files by UUID, and no base. Both are found in the archives that came before it, as on a vendor
// branch, or else in the past baseline that it is most like.
import { EMPTY_BLOB } from '../../events/hash.js';
import type { FileId } from '../../events/ids.js';
import type { TreeFile } from '../../events/model/types.js';
import { Problem } from '../../events/problem.js';
import { type ArrivedFile, readDeliveryListing } from '../../protocols/exchange/delivery.js';
import type { Project } from '../client/project.js';
import type { Basis, Inquiry } from './basis.js';
import { type Doubt, doubtAbout } from './doubts.js';
import { editsSinceNearest, latestSeen, MAX_VERSIONS_COMPARED } from './guess-base.js';
import type { Incoming, IncomingArchive, IncomingFile } from './incoming.js';
import { type Arrival, isFromOutside, type Past, type Version } from './past.js';

/** Whether a file is of a kind that archives leave out. */
type MayStay = (file: TreeFile) => boolean;
type Nearby = ReadonlyMap<string, readonly (TreeFile | null)[]>;

/** The site derived the UUIDs of the files that an archive created, so they are looked up in its change. */
async function withUuids(project: Project, arrivals: readonly Arrival[]): Promise<Arrival[]> {
  const created = new Map<string, FileId>();
  for (const id of new Set(arrivals.filter(({ file, blob }) => file === null && blob).map(({ change }) => change.id)))
    for (const { file, path } of (await project.change(id)).files) created.set(`${id} ${path}`, file);
  return arrivals.map((each) => ({
    ...each,
    file: each.file ?? created.get(`${each.change.id} ${each.path}`) ?? null,
  }));
}

const RECENT_ARCHIVES = 20;
const MAX_ARCHIVES_DOUBTED = 2;

/** Refuses an archive whose files are all older than those of an archive of the same paths that is here. */
export async function refuseOlderArchive(project: Project, { archive, files, brief }: Incoming): Promise<void> {
  const newestFile = archive?.newestFile;
  if (newestFile === undefined) return;
  const paths = new Set(files.map(({ path }) => path));
  const asked = { branch: project.branch.id, kind: 'archive', limit: RECENT_ARCHIVES } as const;
  for (const { delivery, number } of await project.query('deliveries', asked)) {
    const listing = delivery && readDeliveryListing((await project.readAll([delivery.listing])).get(delivery.listing));
    if (!listing?.arrived.some(({ path, blob }) => blob !== null && paths.has(path))) continue;
    if ((delivery?.newestFile ?? 0) <= newestFile) return;
    throw new Problem(
      `${project.label()}: "${brief}" is refused: by the dates of its files, the archive of change ${number} is newer`,
      'To go back to the older one, receive it with -Ignore_UUID.',
    );
  }
}

export class ArchiveBases {
  /** The archive's files with their UUIDs here, and the removals that it implies. */
  readonly files: IncomingFile[] = [];
  /** The paths that it was the whole of and lacked, for the next archive to know. */
  readonly lacked: ArrivedFile[] = [];
  readonly notices: string[] = [];
  private readonly archive: IncomingArchive;
  private readonly tree: ReadonlyMap<string, TreeFile>;
  private readonly nearby: Nearby;
  /** The latest arrival at each path. */
  private readonly latest: ReadonlyMap<string, Arrival>;
  /** Whether it is a past baseline, and whether it has work of ours that the last archive lacked. */
  private readonly isOurTree: boolean;
  private readonly hasOurWork: boolean;

  private constructor(
    written: readonly IncomingFile[],
    known: { archive: IncomingArchive; tree: ReadonlyMap<string, TreeFile>; nearby: Nearby; arrivals: Arrival[] },
  ) {
    this.archive = known.archive;
    this.tree = known.tree;
    this.nearby = known.nearby;
    this.latest = new Map(known.arrivals.toReversed().map((arrival) => [arrival.path, arrival]));
    const wasOurs = ({ path, content }: IncomingFile) => this.near(path).some((file) => file?.blob === content?.hash);
    const isUndated = this.archive.newestFile === undefined;
    const isNews = ({ path, content }: IncomingFile) => this.latest.get(path)?.blob !== content?.hash;
    this.isOurTree = isUndated && written.every(wasOurs);
    this.hasOurWork = isUndated && written.some((file) => wasOurs(file) && isNews(file));
    const present = new Set(written.map(({ path }) => path));
    const atHome = new Set([...this.tree.values()].filter(({ path }) => present.has(path)).map(({ file }) => file));
    for (const file of written) {
      const uuid = this.uuidAt(file.path);
      // The archive has the file under its new name too, so the old name is for another file now.
      const isTaken = uuid !== undefined && atHome.has(uuid) && this.tree.get(file.path)?.file !== uuid;
      this.files.push({ ...file, uuid: isTaken ? undefined : uuid });
    }
  }

  static async of(
    project: Project,
    past: Past,
    files: readonly IncomingFile[],
    archive: IncomingArchive,
    tree: ReadonlyMap<string, TreeFile>,
  ): Promise<ArchiveBases> {
    const { isPast } = past.ground;
    const blobs = files.flatMap(({ path, content }) => (content ? [[path, content.hash] as const] : []));
    const nearest = isPast ? [] : await project.query('nearestBaselines', { branch: project.branch.id, files: blobs });
    const nearby = new Map(nearest.map(({ path, files: versions }) => [path, versions]));
    const arrivals = isPast ? [] : await withUuids(project, await past.arrivals('archive'));
    const bases = new ArchiveBases(files, { archive, tree, nearby, arrivals });
    if (archive.isEntireAt) {
      const wayOut = await project.wayOut();
      const mayStay: MayStay = (file) =>
        file.usage === 'config' || file.usage === 'build' || wayOut.isLeftOutOfTrees(file);
      bases.addRemovals(new Set(files.map(({ path }) => path)), archive.isEntireAt, mayStay);
    }
    return bases;
  }

  /** The files at a path in the baselines that are nearest to the archive, oldest first. */
  private near(path: string): readonly (TreeFile | null)[] {
    return this.nearby.get(path) ?? [this.tree.get(path) ?? null];
  }

  private arrivalAt(path: string): Arrival | undefined {
    return this.isOurTree ? undefined : this.latest.get(path);
  }

  private uuidAt(path: string): FileId | undefined {
    const arrival = this.arrivalAt(path);
    return (arrival?.blob ? arrival.file : undefined) ?? this.near(path).findLast(Boolean)?.file;
  }

  /** Whether the last archive that could have had this path did have it. */
  brought(path: string): boolean {
    return Boolean(this.arrivalAt(path)?.blob);
  }

  private addRemovals(present: ReadonlySet<string>, isEntireAt: (path: string) => boolean, mayStay: MayStay): void {
    const matched = new Set(this.files.map(({ uuid, path }) => uuid ?? this.tree.get(path)?.file));
    const absent = [...this.tree.values()].filter((file) => !matched.has(file.file) && isEntireAt(file.path));
    const removable = new Map(absent.filter((file) => !mayStay(file)).map((file) => [file.file, file]));
    for (const path of new Set([...this.latest.keys(), ...this.nearby.keys(), ...this.tree.keys()])) {
      if (present.has(path) || !isEntireAt(path)) continue;
      const arrival = this.latest.get(path);
      if (arrival || this.tree.has(path)) this.lacked.push({ file: null, path, mode: 'plain', blob: null, ids: '' });
      const uuid = (arrival?.blob ? arrival.file : undefined) ?? this.uuidAt(path);
      const senderHadIt = arrival ? arrival.blob !== null : !this.near(path).includes(null);
      if (uuid && senderHadIt && removable.delete(uuid)) this.files.push({ path, action: 'remove', uuid });
    }
    for (const { path } of removable.values())
      if (!this.latest.has(path)) this.notices.push(`${path} stays, since the archive's sender may never have had it`);
  }

  /**
   * A dated archive is known to follow the last one. aetar's have no dates, so one of them may be older than the last, or
   * come from a site that has some of our changes and not others.
   */
  private async doubtsAbout(inquiry: Inquiry, followsLast: boolean): Promise<Doubt[]> {
    const { sent, versions } = inquiry;
    const isDated = this.archive.newestFile !== undefined;
    if (isDated && followsLast) return [];
    const newer = await editsSinceNearest(inquiry);
    const isOldVersion = versions.some(({ revision }) => revision.blob === sent.blob);
    if (isDated) return newer.flatMap((version) => doubtAbout(versions, version, isOldVersion));
    const recent = versions.slice(0, MAX_VERSIONS_COMPARED);
    const isBrought = ({ change }: Version): boolean => change?.delivery?.kind === 'archive';
    const brought = recent.filter((version) => isBrought(version) && !version.isAdapted).slice(0, MAX_ARCHIVES_DOUBTED);
    return [
      ...brought.flatMap((version) => doubtAbout(versions, version, isOldVersion)),
      ...brought.flatMap(({ revision: { parents, blob } }) =>
        parents.length === 0 && blob ? { before: EMPTY_BLOB, after: blob, evenIfReplaced: false } : [],
      ),
      ...recent.flatMap((version) =>
        isBrought(version) ? [] : doubtAbout(versions, version, newer.includes(version)),
      ),
    ];
  }

  /** Whether the file was made here, after archives had begun to come without it. Their sender may never have had it. */
  private isOurOwn({ file, versions }: Inquiry): boolean {
    return this.latest.size > 0 && !this.latest.get(file.path)?.blob && !versions.some(isFromOutside);
  }

  /** A project's first files, and imported ones, may well be an earlier release, however much has changed since. */
  private mayBeAnotherFile(inquiry: Inquiry): boolean {
    const maker = inquiry.versions.at(-1)?.change;
    const isAddedLater = maker?.source === 'local' && maker.delta !== 1 && !this.latest.get(inquiry.file.path)?.blob;
    return isAddedLater || this.isOurOwn(inquiry);
  }

  private basisOfRemoval(inquiry: Inquiry): Basis {
    const { path } = inquiry.file;
    const arrival = this.latest.get(path);
    if (arrival) {
      const wasMadeByIt = inquiry.versions.at(-1)?.change?.id === arrival.change.id;
      const mayBeOlder = wasMadeByIt && this.archive.newestFile === undefined;
      return { blobs: mayBeOlder ? [] : [arrival.blob], state: { path } };
    }
    if (this.isOurOwn(inquiry)) return { blobs: [] };
    return { blobs: this.near(path).map((file) => file?.blob ?? null), state: { path } };
  }

  async basisOf(inquiry: Inquiry): Promise<Basis> {
    const { file, sent, contents } = inquiry;
    if (sent.blob === null) return this.basisOfRemoval(inquiry);
    const { path } = file;
    const arrival = this.arrivalAt(path);
    const near = await contents.nearest(
      this.near(path).flatMap((each) => each ?? []),
      sent.blob,
    );
    // The last archive had dropped the file, so its sender has brought it back, unless this archive is the older.
    if (arrival?.blob === null && inquiry.versions[0]?.revision.blob === null)
      return { blobs: this.archive.newestFile === undefined ? [] : [null] };
    const start = arrival?.blob ? { blob: arrival.blob, mode: arrival.mode } : near;
    if (start === undefined || (this.mayBeAnotherFile(inquiry) && !(await contents.areRelated(start.blob, sent.blob))))
      return { blobs: [], state: { path } };
    const seen = await latestSeen(inquiry, start);
    const second = arrival?.blob && near && this.hasOurWork ? [near.blob] : [];
    return {
      blobs: [...new Set([seen.blob, ...second])],
      doubts: await this.doubtsAbout(inquiry, Boolean(arrival?.blob)),
      state: { mode: seen.mode ?? start.mode, path },
    };
  }
}
