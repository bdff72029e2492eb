// What this browser remembers of a person's reading of one change.
import { useEffect } from 'preact/hooks';
import type { Hash } from '../../../events/hash.js';
import type { ChangeId } from '../../../events/ids.js';
import type { Project } from '../project.js';
import { readStored, store, storedNames, useStored } from '../stored.js';

const START = 'reading.';
/** A browser gives a site about five million characters, and drafts must always find room. */
const MAX_CHARACTERS = 2_000_000;

/** A content of a change, and a record at which the change had it. */
export interface Sight {
  readonly digest: Hash;
  readonly record: number;
}

export interface Marks {
  /** The keys of the parts that were shown, the most recent last. */
  readonly shown: readonly string[];
  /** The keys of the diffs that are marked as read. */
  readonly read: readonly string[];
  /** The newest content of which anything was shown. */
  readonly last?: Sight | undefined;
  readonly time: number;
}

export const isBefore = (sight: Sight, other: Sight | undefined): boolean =>
  other !== undefined && other.digest !== sight.digest && other.record > sight.record;

/** Adds keys as the most recent, unless a later content has been shown since. */
export function withShown({ shown, last }: Marks, keys: readonly string[], sight: Sight): Partial<Marks> {
  if (isBefore(sight, last)) return { shown: [...new Set([...shown.toReversed(), ...keys])].reverse() };
  const added = new Set(keys);
  return {
    shown: [...shown.filter((key) => !added.has(key)), ...added],
    last: last && last.record > sight.record ? last : sight,
  };
}

const NONE: Marks = { shown: [], read: [], time: 0 };

/** Forgets the changes that were read longest ago. */
function prune(): void {
  const all = storedNames(START).map((name) => ({
    name: START + name,
    marks: readStored<Marks>(START + name) ?? NONE,
  }));
  let used = 0;
  for (const { name, marks } of all.sort((left, right) => right.marks.time - left.marks.time)) {
    if (used > MAX_CHARACTERS) store(name, undefined);
    used += name.length + JSON.stringify(marks).length;
  }
}

export function useMarks(project: Project, change: ChangeId): [Marks, (edit: (old: Marks) => Partial<Marks>) => void] {
  const name = `${START}${project.me.id}.${project.id}.${change}`;
  const read = () => readStored<Marks>(name) ?? NONE;
  useEffect(prune, []);
  return [
    useStored(name, read),
    (edit) => {
      const old = read();
      store(name, { ...old, ...edit(old), time: Date.now() });
    },
  ];
}
