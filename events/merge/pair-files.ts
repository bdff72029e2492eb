// Decides which files of three trees are versions of one file: by UUID, then by path, then by contents.
import { parentsOf } from '../paths.js';
import { type ReadBlobs, type Side, sameVersion, type TreeEntry } from './conflict.js';
import { pairRenames } from './rename-pairs.js';

export interface Trees<Entry> {
  readonly base: readonly Entry[];
  readonly ours: readonly Entry[];
  readonly theirs: readonly Entry[];
}

/** One file, in each of the trees that has it. */
export interface Paired<Entry> {
  readonly base?: Entry | undefined;
  readonly ours?: Entry | undefined;
  readonly theirs?: Entry | undefined;
}

/** Matches the files of an older list with those of a newer one. */
class Matching<Entry extends TreeEntry> {
  readonly successors = new Map<Entry, Entry>();
  readonly removed: Set<Entry>;
  readonly added: Set<Entry>;

  constructor(older: Iterable<Entry>, newer: Iterable<Entry>) {
    this.removed = new Set(older);
    this.added = new Set(newer);
    this.matchBy('file');
    this.matchBy('path');
  }

  match(older: Entry, newer: Entry): void {
    this.successors.set(older, newer);
    this.removed.delete(older);
    this.added.delete(newer);
  }

  private matchBy(field: 'file' | 'path'): void {
    const candidates = new Map([...this.added].map((entry) => [entry[field], entry]));
    for (const older of this.removed) {
      const newer = older[field] === undefined ? undefined : candidates.get(older[field]);
      if (newer && this.added.has(newer)) this.match(older, newer);
    }
  }

  /** Returns a test for whether this side cares where the other side took a file. */
  interest(): (base: Entry) => boolean {
    const moved = [...this.successors].filter(([older, newer]) => older.path !== newer.path).map(([, newer]) => newer);
    const filled = new Set([...this.added, ...moved].flatMap(({ path }) => parentsOf(path)));
    return (base) =>
      !sameVersion(base, this.successors.get(base)) || parentsOf(base.path).some((parent) => filled.has(parent));
  }
}

export async function pairFiles<Entry extends TreeEntry>(
  trees: Trees<Entry>,
  read: ReadBlobs,
): Promise<Paired<Entry>[]> {
  const ours = new Matching(trees.base, trees.ours);
  const theirs = new Matching(trees.base, trees.theirs);
  for (const [side, matters] of [
    [ours, theirs.interest()],
    [theirs, ours.interest()],
  ] as const) {
    const renames = await pairRenames([...side.removed], [...side.added], read, matters);
    for (const [newer, older] of renames) side.match(older, newer);
  }
  const additions = new Matching(ours.added, theirs.added);
  const alone = (side: Side, entries: Set<Entry>): Paired<Entry>[] => [...entries].map((entry) => ({ [side]: entry }));
  return [
    ...trees.base.map((base) => ({ base, ours: ours.successors.get(base), theirs: theirs.successors.get(base) })),
    ...[...additions.successors].map(([mine, other]) => ({ ours: mine, theirs: other })),
    ...alone('ours', additions.removed),
    ...alone('theirs', additions.added),
  ];
}
