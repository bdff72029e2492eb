// Lays out the lines of a diff as rows. Lines are counted from 0.
import type { Hunk } from '../../../events/merge/line-diff.js';

const CONTEXT_LINES = 3;
/** A shorter run of unchanged lines is not worth collapsing. */
const MIN_GAP_LINES = 3;

export interface LineRow {
  readonly old?: number | undefined;
  readonly new?: number | undefined;
  readonly changed: boolean;
  /** In a unified diff, the line on the other side that this one is compared with, word by word. */
  readonly partner?: number | undefined;
}

export interface GapRow {
  /** The old line at which the unchanged stretch starts. */
  readonly stretch: number;
  readonly hidden: number;
}

export type Row = LineRow | GapRow;

interface Layout {
  readonly split: boolean;
  /** How many more lines are shown at each end of an unchanged stretch. */
  readonly moreOf: (stretch: number) => number;
  /** Whether to show an unchanged line even though it is far from any change. */
  readonly wanted: (row: LineRow) => boolean;
}

function changedRows({ beforeStart, beforeEnd, afterStart, afterEnd }: Hunk, split: boolean): LineRow[] {
  const pairs = Array.from({ length: Math.max(beforeEnd - beforeStart, afterEnd - afterStart) }, (_, index) => ({
    old: beforeStart + index < beforeEnd ? beforeStart + index : undefined,
    new: afterStart + index < afterEnd ? afterStart + index : undefined,
    changed: true,
  }));
  if (split) return pairs;
  return [
    ...pairs
      .filter((pair) => pair.old !== undefined)
      .map((pair) => ({ old: pair.old, partner: pair.new, changed: true })),
    ...pairs
      .filter((pair) => pair.new !== undefined)
      .map((pair) => ({ new: pair.new, partner: pair.old, changed: true })),
  ];
}

export function rowsOf(hunks: readonly Hunk[], oldLines: number, { split, moreOf, wanted }: Layout): Row[] {
  const rows: Row[] = [];
  let old = 0;
  let now = 0;
  for (const [index, hunk] of [...hunks, undefined].entries()) {
    const stretch = old;
    const end = hunk?.beforeStart ?? oldLines;
    const context = CONTEXT_LINES + moreOf(stretch);
    let hidden: LineRow[] = [];
    const closeGap = () => {
      rows.push(...(hidden.length < MIN_GAP_LINES ? hidden : [{ stretch, hidden: hidden.length }]));
      hidden = [];
    };
    while (old < end) {
      const row = { old, new: now, changed: false };
      if ((index > 0 && old < stretch + context) || (hunk && old >= end - context) || wanted(row)) {
        closeGap();
        rows.push(row);
      } else hidden.push(row);
      old += 1;
      now += 1;
    }
    closeGap();
    if (hunk === undefined) break;
    for (const row of changedRows(hunk, split)) rows.push(row);
    old = hunk.beforeEnd;
    now = hunk.afterEnd;
  }
  return rows;
}
