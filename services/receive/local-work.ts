// Merges what was done here to a change, such as a fix or a settled conflict, into its next version.
import type { FileEdit } from '../../events/commands/project.js';
import { originOf, sameState } from '../../events/history/revision.js';
import type { FileId } from '../../events/ids.js';
import { type FileConflict, sameVersion, type TreeEntry } from '../../events/merge/conflict.js';
import { type MergedFile, mergeTrees } from '../../events/merge/tree-merge.js';
import { hasMark, LOCAL_FILE } from '../../events/model/marks.js';
import type { Attribute, ChangeFile, TreeFile } from '../../events/model/types.js';
import { parentsOf } from '../../events/paths.js';
import type { ChangeView } from '../../protocols/api/views.js';
import { type PlannedFile, readDeliveryListing } from '../../protocols/exchange/delivery.js';
import { includesClock } from '../../protocols/exchange/lineage.js';
import { type Project, type Upload, uploadOf } from '../client/project.js';
import { outlives, withConflicts } from '../workspace/checkout/conflicts.js';
import { editOf } from '../workspace/work.js';
import { Contents } from './contents.js';
import type { Incoming } from './incoming.js';
import type { Plan } from './plan.js';

type Listed = Pick<FileEdit, 'file' | 'path' | 'mode' | 'blob'>;

export const plannedFileOf = ({ file, path, mode, blob, attributes, conflicts = [] }: FileEdit): PlannedFile => ({
  file,
  path,
  mode,
  blob,
  attributes,
  conflicts: conflicts.map(({ kind }) => kind),
});

/** No package holds such a file, so its absence from the next version means nothing. */
const isNeverSent = (file: ChangeFile): boolean =>
  file.action === 'insulate' || file.action === 'transparent' || hasMark(file, LOCAL_FILE);

/** The last version that both sides have had. Empty if none is known, so that all of both is kept. */
async function commonVersion(
  project: Project,
  change: ChangeView,
  incoming: Incoming,
): Promise<readonly PlannedFile[]> {
  const { delivery } = change;
  const clock = incoming.lineage?.clock ?? {};
  const seenAt = clock[project.id];
  if (seenAt !== undefined && seenAt >= (delivery?.time ?? 0)) {
    const then = await project.asOf({ time: seenAt }).query('change', { change: change.id });
    return (then?.files ?? []).filter((file) => !isNeverSent(file)).map(plannedFileOf);
  }
  if (delivery === undefined || (Object.keys(clock).length > 0 && !includesClock(clock, delivery.clock))) return [];
  return readDeliveryListing((await project.readAll([delivery.listing])).get(delivery.listing))?.planned ?? [];
}

/** The attributes that were added here stay, and the rest are the sender's. */
function attributesOf(base: PlannedFile | undefined, ours: FileEdit | undefined, theirs: FileEdit): Attribute[] {
  const known = new Set([...(base?.attributes ?? []), ...theirs.attributes].map(([name]) => name));
  return [...theirs.attributes, ...(ours?.attributes ?? []).filter(([name]) => !known.has(name))];
}

class Sides {
  readonly present: ReadonlyMap<FileId, TreeFile>;
  readonly base: ReadonlyMap<string, PlannedFile>;
  readonly ours: ReadonlyMap<string, FileEdit>;
  readonly theirs: ReadonlyMap<string, FileEdit>;

  constructor(base: readonly PlannedFile[], ours: readonly FileEdit[], { put, tree }: Plan) {
    // A file whose UUID the site derives is known by its path.
    const created = new Map(ours.filter(({ origin }) => origin === null).map(({ path, file }) => [path, file]));
    const keyed = <File extends Listed>(files: readonly File[]) =>
      new Map(files.map((file) => [file.file ?? created.get(file.path) ?? `/${file.path}`, file]));
    this.present = new Map([...tree.values()].map((file) => [file.file, file]));
    this.base = keyed(base);
    this.ours = keyed(ours);
    this.theirs = keyed(put);
  }

  /** The three trees. A side that does not list a file has it as its baseline does. */
  lists(): Record<'base' | 'ours' | 'theirs', TreeEntry[]> {
    const keys = [...new Set([...this.base.keys(), ...this.ours.keys(), ...this.theirs.keys()])] as FileId[];
    const list = (versionOf: (key: FileId) => Omit<Listed, 'file'> | null | undefined): TreeEntry[] =>
      keys.flatMap((file) => {
        const version = versionOf(file);
        return version?.blob ? { file, path: version.path, mode: version.mode, blob: version.blob } : [];
      });
    return {
      base: list(
        (key) => this.base.get(key) ?? (this.ours.has(key) ? this.ours.get(key)?.origin : this.present.get(key)),
      ),
      ours: list((key) => this.ours.get(key) ?? this.present.get(key)),
      theirs: list((key) => this.theirs.get(key) ?? this.present.get(key)),
    };
  }

  /** The conflicts of either side that are still open. One that was settled in the last version stays settled. */
  conflictsLeft(key: string, text: Uint8Array | undefined): FileConflict[] {
    const own = this.ours.get(key)?.conflicts ?? [];
    const wasSettled = ({ kind }: FileConflict): boolean =>
      this.base.get(key)?.conflicts.includes(kind) === true && !own.some((each) => each.kind === kind);
    const planned = (this.theirs.get(key)?.conflicts ?? []).filter((each) => each.marks || !wasSettled(each));
    const marked = own.filter(({ marks }) => marks && !planned.some((each) => each.marks));
    return [...planned, ...marked].filter((conflict) => outlives(conflict, text));
  }
}

async function editsOf(merged: MergedFile<TreeEntry>, sides: Sides, contents: Contents): Promise<FileEdit[]> {
  const { result } = merged;
  const keys = [merged.theirs, merged.ours, merged.base].flatMap((entry) => entry?.file ?? []);
  const key = keys.find((each) => sides.present.has(each)) ?? keys[0] ?? '';
  const now = sides.present.get(key as FileId);
  const ours = sides.ours.get(key);
  const theirs = sides.theirs.get(key);
  const known = theirs ?? ours ?? now;
  const kept = {
    file: now?.file ?? theirs?.file ?? ours?.file ?? null,
    origin: now ? originOf(now) : null,
    usage: known?.usage ?? 'source',
    attributes: theirs ? attributesOf(sides.base.get(key), ours, theirs) : (known?.attributes ?? []),
    sent: theirs?.sent,
  } as const;
  if (result === undefined)
    return now ? [{ ...kept, path: now.path, mode: now.mode, blob: null, action: 'remove' }] : [];
  const { bytes, ...version } = result;
  const hasMarks = [ours, theirs].some((side) => side?.conflicts?.some(({ marks }) => marks));
  const text = bytes ?? (hasMarks ? await contents.bytesOf(version.blob) : undefined);
  const left = sides.conflictsLeft(key, text);
  const conflicts = [
    ...merged.conflicts,
    ...left.filter(({ marks }) => !marks || !merged.conflicts.some((each) => each.marks)),
  ];
  const edit: FileEdit = { ...kept, ...version, action: now ? 'modify' : 'create' };
  const isIdle = now !== undefined && sameState(edit, now) && conflicts.length === 0;
  return isIdle && !(theirs && sameVersion(version, now) && ours) ? [] : [withConflicts(edit, conflicts)];
}

/** Returns the files that the change is to have, and the contents that the merge made. */
export async function withLocalWork(
  project: Project,
  change: ChangeView,
  incoming: Incoming,
  plan: Plan,
): Promise<{ put: FileEdit[]; uploads: Upload[]; notices: string[] }> {
  const unsent = change.files.filter(isNeverSent).map(editOf);
  const kept = new Set(unsent.map(({ file }) => file));
  const without = <File extends Listed>(files: readonly File[]): File[] => files.filter(({ file }) => !kept.has(file));
  const base = without(await commonVersion(project, change, incoming));
  const sides = new Sides(base, without(change.files.map(editOf)), { ...plan, put: without(plan.put) });
  const lists = sides.lists();
  const contents = new Contents(project);
  for (const upload of plan.uploads) contents.add(upload);
  const listed = new Set([...lists.base, ...lists.ours, ...lists.theirs].map(({ file }) => file));
  const others = [...plan.tree.values()].filter(({ file }) => !listed.has(file));
  const taken = new Set(others.flatMap(({ path }) => [path, ...parentsOf(path)]));
  const merged = await mergeTrees({
    ...lists,
    labels: { ours: 'yours', theirs: 'received' },
    read: contents.read,
    unlisted: async (paths) => new Set(paths.filter((path) => taken.has(path))),
  });
  // A file that every version removes is in none of the lists.
  const removals = [...sides.theirs.values()].filter(({ file, blob }) => file && blob === null && !listed.has(file));
  const put = [...unsent, ...removals];
  for (const file of merged) put.push(...(await editsOf(file, sides, contents)));
  const planned = new Map(plan.put.map((file) => [file.file, file]));
  const notices = unsent
    .filter((file) => hasMark(file, LOCAL_FILE) && planned.get(file.file)?.blob !== file.blob)
    .filter(({ file, sent }) => planned.has(file) || sent !== undefined)
    .map(({ path }) => `${path} is marked local-source-hide, so it stays as it is`);
  return { put, notices, uploads: merged.flatMap(({ result }) => (result?.bytes ? uploadOf(result.bytes) : [])) };
}
