// The diff that the page of a change displays: all of one version, or what differs between two.
import { useMemo } from 'preact/hooks';
import { isOwedReview, isVerdict } from '../../../events/model/transitions.js';
import { Problem } from '../../../events/problem.js';
import type { ThreadView } from '../../../protocols/api/review-views.js';
import type { ChangeView } from '../../../protocols/api/views.js';
import type { ReviewView } from '../../../protocols/api/web-views.js';
import { hasDiff, keyOf, type Pair } from '../diff/pairs.js';
import { type Loaded, useLoad } from '../hooks.js';
import type { Project } from '../project.js';
import { numberIn, type Parameters } from '../router.js';
import { diffsOf } from './coverage.js';
import type { Sight } from './marks.js';

export interface Compared {
  /** Undefined for the whole change. */
  readonly from: ChangeView | undefined;
  readonly to: ChangeView;
  /** A record at which the change was as in `to`. */
  readonly record: number;
  readonly pairs: readonly Pair[];
  /** The keys of the files from which the base's edits could not be left out. */
  readonly inexact: readonly string[];
  /** The threads, with their places in `to`. */
  readonly threads: readonly ThreadView[];
}

type Versioned = Pick<ChangeView, 'versions'>;

/** The number of the version that a change last submitted with this content, up to that record. */
export const versionOf = ({ versions }: Versioned, { digest, record }: Sight): number | undefined =>
  (
    versions.findLast((each) => each.digest === digest && each.record <= record) ??
    versions.find((each) => each.digest === digest)
  )?.number;

/** The verdicts given at this site, each with its digest. A fail's own record has none: it is about the version before it. */
export const verdictsOf = ({ history, versions }: ChangeView) =>
  history.flatMap((step) => {
    const digest = step.digest ?? versions.findLast(({ record }) => record < step.record)?.digest;
    return (isVerdict(step) || isOwedReview(step)) && !step.imported && digest ? { ...step, digest } : [];
  });

/** The parameters of the page that shows what has changed since then. */
export function sinceParameters(change: Versioned, sight: Sight): Parameters {
  const from = versionOf(change, sight);
  return from === undefined ? { since: sight.record } : { from };
}

export async function changeAt(project: Project, { id }: ChangeView, record: number): Promise<ChangeView> {
  const change = await project.query('change', { change: id }, { record });
  if (change === null) throw new Problem(`the change did not exist at record ${record}`, 'Choose a version.');
  return change;
}

function recordOfVersion({ versions }: Versioned, number: number | undefined): number | undefined {
  const record = versions.find((each) => each.number === number)?.record;
  if (number === undefined || record !== undefined) return record;
  throw new Problem(`the change has no version ${number}`, 'Choose another.');
}

async function compare(project: Project, held: ReviewView, all: Versioned, parameters: URLSearchParams) {
  const { change } = held;
  const since = recordOfVersion(all, numberIn(parameters, 'from')) ?? numberIn(parameters, 'since');
  const record = recordOfVersion(all, numberIn(parameters, 'to')) ?? held.record;
  const [from, to, threads, diff] = await Promise.all([
    since === undefined ? undefined : changeAt(project, change, since),
    record === held.record ? change : changeAt(project, change, record),
    record === held.record ? [] : project.query('threads', { change: change.id }, { record }),
    since === undefined ? undefined : project.query('versionDiff', { change: change.id, from: since, to: record }),
  ]);
  const files = diff?.files.map(({ before, after, rebase, inexact }) => ({
    pair: [before, after, rebase] as const,
    inexact,
  }));
  const pairs = files?.map(({ pair }) => pair).filter(hasDiff) ?? diffsOf(to);
  const inexact = files?.flatMap((file) => (file.inexact ? keyOf(file.pair) : [])) ?? [];
  return { from, to, record, pairs, inexact, threads } satisfies Compared;
}

/** `held` has the content that the page keeps to. `latest` may know of later versions. */
export function useCompared(
  project: Project,
  held: ReviewView,
  latest: ReviewView,
  parameters: URLSearchParams,
): Loaded<Compared> {
  const { change, record, threads } = held;
  const asked = ['from', 'since', 'to'].map((name) => numberIn(parameters, name));
  const isWhole = asked.every((each) => each === undefined);
  const loaded = useLoad(
    async () => (isWhole ? undefined : compare(project, held, latest.change, parameters)),
    [...asked, change.digest],
  );
  const value = useMemo((): Compared | undefined => {
    if (isWhole) return { from: undefined, to: change, record, pairs: diffsOf(change), inexact: [], threads };
    return loaded.value?.to.digest === change.digest ? { ...loaded.value, threads } : loaded.value;
  }, [held, isWhole, loaded.value]);
  return { value, error: loaded.error };
}
