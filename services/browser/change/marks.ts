// What this browser remembers of a person's reading of one change.
import { useEffect } from 'preact/hooks';
import type { Hash } from '../../../events/hash.js';
import type { ChangeId } from '../../../events/ids.js';
import type { Project } from '../project.js';
import { readStored, store, storedNames, useStored } from '../stored.js';

const START = 'reading.';
const KEPT_MS = 90 * 86_400_000;

/** A content of a change, and a record at which the change had it. */
export interface Sight {
  readonly digest: Hash;
  readonly record: number;
}

export interface Marks {
  /** The keys of the parts that were shown. */
  readonly shown: readonly string[];
  /** The keys of the diffs that are marked as read. */
  readonly read: readonly string[];
  /** The newest content of which anything was shown. */
  readonly last?: Sight | undefined;
  readonly time: number;
}

const NONE: Marks = { shown: [], read: [], time: 0 };

function prune(): void {
  for (const name of storedNames(START))
    if (Date.now() - (readStored<Marks>(START + name)?.time ?? 0) > KEPT_MS) store(START + name, undefined);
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
