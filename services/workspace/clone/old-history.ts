// An erasure or a mark gives the site's commits new ids. Those that a clone has from before are still not the user's own.
import type { GitStep } from '../../../protocols/api/git-views.js';
import { gitStepsOf } from '../../client/git-view.js';
import type { Project } from '../../client/project.js';
import { textIfAny } from '../area/git/files.js';
import type { Plumbing } from '../area/git/plumbing.js';

const MAX_TIPS = 500;
const MAX_LOOKALIKES = 30;

export interface Witnesses {
  /** The remote-tracking ref of the project's branch. */
  readonly tracking: string;
  /** More commits that are known to have been on that branch. */
  readonly known: readonly (string | undefined)[];
}

/** A clone logs nothing for the ref until it first moves, so the values that it moved from count too. */
function tipsSeen(git: Plumbing, { tracking, known }: Witnesses): string[] {
  const log = textIfAny(`${git.repository.commonDirectory}/logs/${tracking}`) ?? '';
  const logged = [...log.matchAll(/^(\w+) (\w+) /gm)].flatMap(([, from, to]) => [from, to]);
  const tips = [...logged, git.commitOf(tracking), ...known].filter((id): id is string => /[^0]/.test(id ?? ''));
  return [...new Set(tips.reverse())].slice(0, MAX_TIPS);
}

/** The newest commit under `tip` that was the site's and no longer is. */
export async function oldCommitUnder(
  git: Plumbing,
  project: Project,
  tip: string,
  witnesses: Witnesses,
): Promise<string | undefined> {
  const tips = tip && !project.isOffline ? tipsSeen(git, witnesses) : [];
  if (tips.length === 0) return undefined;
  const stillShown = async (commits: readonly string[]): Promise<string[]> =>
    (await gitStepsOf(project, { commits })).map(({ commit }) => commit);
  const shown = await stillShown(tips);
  const gone = tips.filter((id) => !shown.includes(id));
  const here = gone.length > 0 ? git.lines(['rev-list', '--no-walk', '--ignore-missing', ...gone, '--']) : [];
  const forks = here.length > 0 ? git.ask(['merge-base', '--all', tip, ...here])?.split('\n') : undefined;
  if (forks === undefined) return undefined;
  // The ids from before the first commit that was touched stay as they were.
  const kept = [...shown.slice(-1), ...(await stillShown(forks))];
  return forks.find((fork) => !kept.some((commit) => git.leadsTo(fork, commit)));
}

/** The step that an old commit has become. It keeps its dates, and all but a few files. The line must have been fetched. */
export function stepFor(git: Plumbing, steps: readonly GitStep[], old: string): GitStep | undefined {
  const joined = steps.find((step) => step.joined === old);
  const last = steps.at(-1);
  if (joined || last === undefined) return joined;
  const described = (...args: string[]) =>
    git.lines(['rev-list', '--no-commit-header', '--format=%H %ct %at %s', ...args, '--']).map((line) => {
      const [id = '', committed, authored, ...subject] = line.split(' ');
      return { id, committed: Number(committed), authored, subject: subject.join(' ') };
    });
  const [was] = described('--no-walk', old);
  if (was === undefined) return undefined;
  const byCommit = new Map(steps.map((step) => [step.commit, step]));
  const candidates = described('--ignore-missing', last.commit)
    .filter(({ id }) => byCommit.has(id))
    .map(({ id, committed, authored, subject }) => ({
      id,
      apart: Math.abs(committed - was.committed),
      unlike: Number(authored !== was.authored) + Number(subject !== was.subject),
    }))
    .sort((left, right) => left.apart - right.apart || left.unlike - right.unlike);
  const [twin] = candidates;
  const twins = candidates.filter(({ apart, unlike }) => apart === 0 && unlike === twin?.unlike);
  const [best] = (twins.length > 0 ? twins : candidates)
    .slice(0, MAX_LOOKALIKES)
    .map(({ id }) => ({ id, differing: git.pathsBetween(old, id).length }))
    .sort((left, right) => left.differing - right.differing);
  return best && byCommit.get(best.id);
}
