// Puts patches in the order of their series, however the mails were shuffled, doubled or lost.
import { digestOfEdits } from './edits.js';
import type { Patch, SeriesPlace } from './types.js';

export interface OrderedPatch<Read extends Patch = Patch> {
  readonly patch: Read;
  /** The numbers that the input lacks between this patch and the one before it in its series. */
  readonly missingBefore: readonly number[];
  /** For the last patch of a series that the input holds: the later numbers. */
  readonly missingAfter: readonly number[];
}

export interface OrderedPatches<Read extends Patch = Patch> {
  readonly ordered: OrderedPatch<Read>[];
  /** Second copies of a mail. */
  readonly doubled: Read[];
  /** The patches of a series that the input also holds in a later version. */
  readonly superseded: Read[];
}

type Member<Read extends Patch = Patch> = Read & { readonly series: SeriesPlace };

/** Weighing takes the square of this. With more series of one length, the order given decides. */
const MAX_WEIGHED_SERIES = 100;

const isMember = <Read extends Patch>(patch: Read): patch is Member<Read> => patch.series !== undefined;

/** Each series takes the place of the first of its patches. Patches with no numbers stay in the order given. */
export function orderPatches<Read extends Patch>(patches: readonly Read[]): OrderedPatches<Read> {
  const { single, doubled } = withoutDoubles(patches);
  const shapes = grouped(single.filter(isMember), ({ series }) => `${series.version} ${series.total}`);
  const allSeries = shapes.flatMap(separate);
  const outdated = outdatedAmong(allSeries);
  const seriesOf = new Map<Read, Member<Read>[]>(allSeries.flatMap((series) => series.map((each) => [each, series])));
  const placed = new Set(outdated);
  const ordered = single.flatMap((patch): OrderedPatch<Read>[] => {
    const series = seriesOf.get(patch);
    if (!series) return [{ patch, missingBefore: [], missingAfter: [] }];
    if (placed.has(series)) return [];
    placed.add(series);
    return withGaps(series);
  });
  return { ordered, doubled, superseded: outdated.flat() };
}

function grouped<Item>(items: readonly Item[], keyOf: (item: Item) => string | number): Item[][] {
  const groups = new Map<string | number, Item[]>();
  for (const item of items) {
    const key = keyOf(item);
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return [...groups.values()];
}

/** Bare diffs are all kept: a quilt series may make an edit, undo it and make it again. */
function withoutDoubles<Read extends Patch>(patches: readonly Read[]) {
  const labelOf = ({ series, uuid, author, date, brief }: Patch) =>
    JSON.stringify([series, uuid, author?.email, date?.seconds, brief]);
  const labelled = patches.filter(({ series, uuid, date }) => series ?? uuid ?? date);
  const copies = grouped(labelled, labelOf)
    .filter((alike) => alike.length > 1)
    .flatMap((alike) => grouped(alike, ({ files }) => digestOfEdits(files)));
  const doubled = new Set(copies.flatMap((same) => same.slice(1)));
  return { single: patches.filter((patch) => !doubled.has(patch)), doubled: [...doubled] };
}

/** Splits patches of one version and length into series. A number that occurs twice shows that there are two. */
function separate<Read extends Member>(members: readonly Read[]): Read[][] {
  const byNumber = grouped(
    members.toSorted((left, right) => left.series.index - right.series.index),
    ({ series }) => series.index,
  );
  const count = byNumber.reduce((most, rivals) => Math.max(most, rivals.length), 0);
  const allSeries = Array.from({ length: count }, (): Read[] => []);
  for (const rivals of byNumber) {
    if (count > MAX_WEIGHED_SERIES) {
      for (const [at, patch] of rivals.entries()) allSeries[at]?.push(patch);
      continue;
    }
    const pairs = rivals.flatMap((patch) => allSeries.map((series) => ({ patch, series, fit: fit(series, patch) })));
    const taken = new Set<Read | Read[]>();
    // The sort is stable, so with nothing to tell them apart, the first rival goes to the first series.
    for (const { patch, series } of pairs.sort((left, right) => right.fit - left.fit)) {
      if (taken.has(patch) || taken.has(series)) continue;
      series.push(patch);
      taken.add(patch).add(series);
    }
  }
  return allSeries;
}

/** How likely a patch is to continue a series. Each sign outweighs all the later ones together. */
function fit(series: readonly Patch[], patch: Patch): number {
  const last = series.at(-1);
  if (!last) return 0;
  const written = new Set(last.files.map(({ newId }) => newId));
  const paths = new Set(last.files.map(({ newPath }) => newPath));
  const signs = [
    compared(last.thread, patch.thread),
    Number(patch.files.some(({ oldPath, oldId }) => oldPath && oldId && written.has(oldId))),
    compared(last.author?.email, patch.author?.email),
    Number(patch.files.some(({ oldPath }) => oldPath && paths.has(oldPath))),
  ];
  return signs.reduce((score, sign) => 3 * score + sign, 0);
}

function compared(left: string | undefined, right: string | undefined): number {
  if (left === undefined || right === undefined) return 0;
  return left === right ? 1 : -1;
}

/** Two series are versions of one if at least half the patches of the shorter have their author and subject in both. */
function outdatedAmong<Read extends Member>(allSeries: readonly Read[][]): Read[][] {
  const titleOf = ({ author, brief }: Patch) => `${author?.email} ${brief}`;
  const versionOf = (series: readonly Member[]) => series[0]?.series.version ?? 1;
  const reworked = new Map<string, Read[][]>();
  for (const series of allSeries.filter((each) => versionOf(each) > 1)) {
    for (const title of series.map(titleOf)) reworked.set(title, [...(reworked.get(title) ?? []), series]);
  }
  return allSeries.filter((series) => {
    const shared = new Map<Read[], number>();
    for (const other of series.flatMap((patch) => reworked.get(titleOf(patch)) ?? [])) {
      if (versionOf(other) > versionOf(series)) shared.set(other, (shared.get(other) ?? 0) + 1);
    }
    return [...shared].some(([later, count]) => 2 * count >= Math.min(later.length, series.length));
  });
}

function withGaps<Read extends Member>(series: readonly Read[]): OrderedPatch<Read>[] {
  const between = (low: number, high: number) => Array.from({ length: high - low - 1 }, (_, at) => low + 1 + at);
  return series.map((patch, at) => {
    const { index, total } = patch.series;
    return {
      patch,
      // An afterthought can be numbered past the total, as in 4/3.
      missingBefore: between(series[at - 1]?.series.index ?? 0, Math.min(index, total + 1)),
      missingAfter: at === series.length - 1 ? between(index, total + 1) : [],
    };
  });
}
