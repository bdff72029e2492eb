// The names that a marked file had only in commits that git merged. No delta knows of them.
import { isVouchedFor, keptCommits, keptRenames } from '../git/tables.js';
import type { FileId } from '../ids.js';
import { rulesOf } from '../log/rules-version.js';
import { fileMarks } from '../model/marks.js';
import type { State } from '../state/store.js';

/** Whether the first release marked the file, given that it is marked at `record`. That release kept no merged commits. */
function wasMarkedInFirstRelease(state: State, file: FileId, record: number): boolean {
  let unmarked = 0;
  let marked = record;
  while (marked - unmarked > 1) {
    const middle = (unmarked + marked) >> 1;
    if (fileMarks.get(state.at(middle), file)) marked = middle;
    else unmarked = middle;
  }
  return rulesOf(state.at(marked)) < 2;
}

/** Follows renames back from `names`. One that came after the mark does not count, or it would rewrite past commits. */
export function withMergedNames(state: State, file: FileId, names: Iterable<string>): Set<string> {
  const all = new Set(names);
  for (const name of all)
    for (const { from, commit } of keptRenames.get(state, name) ?? []) {
      const row = keptCommits.need(state, commit);
      const isBeforeMark = fileMarks.get(state.at(row.record), file) === undefined;
      if (isBeforeMark || (isVouchedFor(state, row) && wasMarkedInFirstRelease(state, file, row.record))) all.add(from);
    }
  return all;
}
