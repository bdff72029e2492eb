// After a pull or a rebase, records a change's files against the base that git has merged them with.
import type { FileEdit } from '../../../events/commands/project.js';
import { originOf } from '../../../events/history/revision.js';
import { type FileId, newUuid } from '../../../events/ids.js';
import type { TreeFile } from '../../../events/model/types.js';
import type { ChangeView, FileView } from '../../../protocols/api/views.js';
import type { Project, Upload } from '../../client/project.js';
import { filesIn, isLive } from '../../reader/trees.js';
import { copyOf } from '../add.js';
import { fingerprint, type OnDisk, obstacleAbove, same, uploadFrom } from '../area/disk.js';
import type { Wanted } from '../area/wanted.js';
import { checkOut, wantedOf } from '../checkout/checkout.js';
import { withoutEditedOutConflicts } from '../checkout/conflicts.js';
import { heldPaths } from '../checkout/held-paths.js';
import type { Clone } from '../clone/clone.js';
import { withTrueOrigins } from '../clone/landed.js';
import { keepWayBack } from '../clone/recording.js';
import { editOf } from '../work.js';

type Tree = ReadonlyMap<string, TreeFile>;
type Disk = (path: string) => OnDisk | undefined;

function isOnBase({ file, path, origin }: FileView, base: Tree): boolean {
  const under = origin && base.get(origin.path);
  const isInTheWay = path !== origin?.path && base.has(path);
  return origin === null ? !isInTheWay : under?.file === file && under.heads.join() === origin.heads.join();
}

/** The entry that says what the disk has at the file's path, against the base. Undefined if that is no edit. */
function restated(view: FileView, base: Tree, diskAt: Disk): FileEdit | undefined {
  const { merged, sent, ...file } = editOf(view);
  const { path, origin } = file;
  const disk = isLive(file) ? diskAt(path) : undefined;
  const left = origin && diskAt(origin.path) === undefined ? base.get(origin.path) : undefined;
  const source = disk ? (base.get(path) ?? left) : left;
  if (disk === undefined) return source && { ...copyOf(source), action: 'remove', blob: null };
  const { blob, mode } = disk;
  if (source === undefined)
    return { ...file, file: origin ? newUuid() : file.file, action: 'create', origin: null, blob, mode };
  const isMarked = JSON.stringify(file.attributes) !== JSON.stringify(source.attributes) && same(file, origin);
  if (same(disk, source) && source.path === path && !isMarked) return undefined;
  const kept = source.file === file.file ? file : { ...copyOf(source), path };
  return { ...kept, action: 'modify', origin: originOf(source), blob, mode };
}

export async function restate(clone: Clone, project: Project, change: ChangeView): Promise<void> {
  const { host, area } = clone;
  const paths = heldPaths(change);
  const base = await filesIn(project, area.state.base ?? change.base, { paths });
  const diskAt: Disk = (path) =>
    obstacleAbove(area.directory, path) ? undefined : fingerprint(area.directory, path, area.manifest.get(path));
  // A file that has merged a newer baseline than HEAD has, and that git has left alone, is better as it is.
  const isAhead = (file: FileView): boolean =>
    !file.newer && file.newer !== null && file.origin !== null && same(file, diskAt(file.path));
  const stale = change.files.filter((file) => file.usage !== 'build' && !isOnBase(file, base) && !isAhead(file));
  if (stale.length === 0) return;
  const kept = new Set<FileId | null>(change.files.filter((file) => !stale.includes(file)).map(({ file }) => file));
  const entries = new Map(
    stale
      .flatMap((file) => restated(file, base, diskAt) ?? [])
      .sort((left, right) => Number(isLive(left)) - Number(isLive(right)))
      .map((file) => [file.file, file]),
  );
  const put = [...entries.values()].filter(({ file }) => !kept.has(file));
  const drop = stale.map(({ file }) => file).filter((file) => !entries.has(file));
  const uploads = put.flatMap(({ path, blob, origin }): Upload[] => {
    const disk = blob && diskAt(path);
    return disk ? [uploadFrom(area.directory, path, disk, origin?.blob)] : [];
  });
  await keepWayBack({ host, project, area, change }, { put, drop });
  await project.uploadForNext(uploads);
  const edits = { put: await withoutEditedOutConflicts(await withTrueOrigins(project, area, put), uploads), drop };
  await project.act('record it on its new base', { type: 'EditFiles', change: change.id, ...edits }, change);

  const after = await project.change(change.id);
  const held = heldPaths(after);
  const wanted = new Map<string, Wanted | null>([...paths, ...held].map((path) => [path, null]));
  for (const [path, file] of wantedOf(base.values()))
    if (wanted.has(path) && !held.includes(path)) wanted.set(path, file);
  for (const { path, blob, mode } of after.files.filter(isLive)) wanted.set(path, { blob, mode });
  await checkOut(area, project, wanted, { onEdit: 'adopt', undoable: false, state: { held } });
}
