// Finds what pushed commits stand on: a baseline, a change that has been integrated since, or one that is still open.
import { EMPTY_ROOT } from '../../../../events/history/tree.js';
import type { ChangeId } from '../../../../events/ids.js';
import { Problem } from '../../../../events/problem.js';
import type { GitStep } from '../../../../protocols/api/git-views.js';
import type { Landed } from '../../../../protocols/api/push-words.js';
import type { ChangeSummary, DeltaView } from '../../../../protocols/api/views.js';
import { gitStepsOf } from '../../../client/git-view.js';
import { wasCutShort } from './guard.js';
import {
  baselineName,
  lastPushedTo,
  MAX_COMMITS,
  openChanges,
  type Pushing,
  rebaseHint,
  short,
  shownFor,
} from './pushing.js';

const DELTAS_IN_PAGE = 200;

export interface Ground {
  /** A commit with the tree that the new work starts from. */
  readonly from: string;
  /** The baselines that its files came from, newest first. */
  readonly roots: readonly string[];
  /** Whether `from` has just the files of the first of those. */
  readonly isExact: boolean;
  readonly landed: Landed | undefined;
  /** The open change that it rests on. */
  readonly below: ChangeSummary | undefined;
  /** The commits that no baseline has, parents first. */
  readonly unlanded: readonly string[];
  /** Those among them that are part of no other change. */
  readonly fresh: readonly string[];
}

/** A commit whose work is in a baseline. It is `isExact` if its tree is that baseline's too. */
interface Landing {
  readonly commit: string;
  readonly root: string;
  readonly record: number;
  readonly isExact: boolean;
}

function landingOf({ commit, joined, root, record }: GitStep, asked: ReadonlySet<string>): Landing {
  const isExact = asked.has(commit);
  return { commit: isExact ? commit : (joined ?? commit), root, record, isExact };
}

/** Walks back from the tip in windows, so that it needs neither the whole history nor a fetch. */
async function walkToLine({ project, clone }: Pushing, tip: string): Promise<{ met: Landing[]; own: string[] }> {
  const met: Landing[] = [];
  for (;;) {
    const known = met.map(({ commit }) => commit);
    const own = await clone.commitsOf(tip, known, `--max-count=${MAX_COMMITS + 1}`);
    const steps = own.length === 0 ? [] : await gitStepsOf(project, { commits: own });
    const asked = new Set(own);
    const found = steps.map((step) => landingOf(step, asked)).filter(({ commit }) => asked.has(commit));
    if (found.length === 0) return { met, own: own.reverse() };
    met.push(...found);
  }
}

/** The deltas since a record. For a history that meets no baseline, only a project's first ones can be its own. */
async function deltasSince({ project }: Pushing, record: number | undefined): Promise<DeltaView[]> {
  const page = { branch: project.branch.id, limit: DELTAS_IN_PAGE };
  if (record === undefined) return project.query('deltas', page);
  const found: DeltaView[] = [];
  for (let limit = 8; ; limit = DELTAS_IN_PAGE) {
    const older = await project.query('deltas', { ...page, limit, reverse: true, after: found.at(-1)?.number });
    const later = older.filter((delta) => delta.record > record);
    found.push(...later);
    if (later.length < limit) return found;
  }
}

/** The changes among the commits that were integrated under another id. */
async function landedAmong(pushing: Pushing, own: readonly string[], met: readonly Landing[]): Promise<Landing[]> {
  const tip = own.at(-1);
  if (tip === undefined) return [];
  const boundary = await pushing.clone.commitsOf(tip, met.map(commitOf), '--boundary');
  const forks = met.filter(({ commit }) => boundary.includes(`-${commit}`));
  const since =
    met.length === 0 ? undefined : Math.min(...(forks.length > 0 ? forks : met).map(({ record }) => record));
  return (await deltasSince(pushing, since)).flatMap(({ changes, root, record }) =>
    changes.flatMap((change) => {
      const commit = lastPushedTo(change);
      return commit !== undefined && own.includes(commit) ? { commit, root, record, isExact: false } : [];
    }),
  );
}

const commitOf = ({ commit }: { commit: string }): string => commit;

async function isAbove({ project }: Pushing, change: ChangeSummary, lower: ChangeId): Promise<boolean> {
  for (let id: ChangeId | undefined = change.id; id !== undefined; id = (await project.change(id)).after?.id)
    if (id === lower) return true;
  return false;
}

/** Maps commits to the open changes that they are, apart from `own` and those stacked on it. */
async function openAmong(pushing: Pushing, commits: readonly string[], own: ChangeId | undefined) {
  const { project, view } = pushing;
  const found = new Map<string, ChangeSummary>();
  const open = await openChanges(pushing);
  for (const change of open) {
    const held = commits.filter((commit) => commit === lastPushedTo(change) || commit === shownFor(view, change));
    if (held.length === 0 || (own && (await isAbove(pushing, change, own)))) continue;
    const isOwn = change.source === 'local' && change.accounts.developer === project.me.id;
    for (const commit of held)
      if (!isOwn || commit !== lastPushedTo(change) || !(await wasCutShort(pushing, commit))) found.set(commit, change);
  }
  // The change below may have been amended since this one was made on it.
  const after = own && (await project.change(own)).after;
  const lower = after && open.find(({ id }) => id === after.id);
  if (lower && ![...found.values()].includes(lower)) {
    const kept = await project.query('gitCommits', { ids: commits.slice(0, -1) });
    for (const each of kept) if (each?.change === lower.id) found.set(each.id, lower);
  }
  return found;
}

async function unrelated(pushing: Pushing): Promise<Problem> {
  const { clone, remote } = pushing;
  const name = baselineName(pushing);
  const isShallow = (await clone.lookUp('rev-parse', '--is-shallow-repository')) === 'true';
  return new Problem(
    `its history has no commit of ${name} in it`,
    isShallow
      ? `This clone is shallow. Deepen it: git fetch --unshallow ${remote}`
      : `Put the work on top of the baseline: git fetch ${remote} && git rebase ${remote}/${name}`,
  );
}

/** `own` is the change that is being updated, if that is known. */
export async function groundOf(pushing: Pushing, tip: string, own?: ChangeId): Promise<Ground> {
  const { clone, view, project } = pushing;
  const { met, own: unlanded } = await walkToLine(pushing, tip);
  if (unlanded.length > MAX_COMMITS)
    throw new Problem(
      `it has more than ${MAX_COMMITS} commits that ${baselineName(pushing)} lacks, which is the limit of a push`,
      'Push it in parts, or squash it. To bring in a whole history, an administrator runs aegis git import.',
    );
  const landings = [...met, ...(await landedAmong(pushing, unlanded, met))].sort(
    (left, right) => right.record - left.record,
  );
  const open = await openAmong(pushing, unlanded, own);
  const isEmpty = view.branches.find(({ branch }) => branch === project.branch.id)?.commit === null;
  if (landings.length === 0 && open.size === 0 && !isEmpty) throw await unrelated(pushing);

  // A baseline has all that was integrated before it.
  const line = landings.find(({ isExact }) => isExact);
  const standing = landings.filter((each) => each === line || each.record > (line?.record ?? 0));
  const newest = await clone.newestOf([...standing.map(commitOf), ...open.keys()]);
  const lower = [...new Set(newest.flatMap((commit) => open.get(commit) ?? []))];
  const [one, other, third] = newest;
  const from = one === undefined ? await clone.nothing() : other === undefined ? one : await clone.merged(one, other);
  if (from === undefined || third !== undefined || lower.length > 1)
    throw new Problem(
      `it merges ${newest.map(short).join(' and ')}, which belong to different changes, so its own work cannot be told from theirs`,
      rebaseHint(pushing),
    );
  const others = [...landings.map(commitOf), ...open.keys()];
  return {
    from,
    roots: standing.length > 0 ? standing.map(({ root }) => root) : [EMPTY_ROOT],
    isExact: newest.every((commit) => commit === line?.commit),
    landed: standing[0]?.isExact === false ? { commit: standing[0].commit } : undefined,
    below: lower[0],
    unlanded,
    fresh: (await clone.commitsOf(tip, others)).reverse(),
  };
}
