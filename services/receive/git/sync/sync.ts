// Keeps a project and another git repository in step. Each step follows from the two histories, so it can be killed anywhere.
import { mkdirSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { Problem } from '../../../../events/problem.js';
import { Refused } from '../../../../protocols/api/explain.js';
import type { GitView } from '../../../../protocols/api/git-views.js';
import { CommitGraph } from '../../../../protocols/git/commit-graph.js';
import { peelTags } from '../../../../protocols/git/read-refs.js';
import { type Git, gitIn } from '../../../../protocols/git/run-git.js';
import { gitViewOf } from '../../../client/git-view.js';
import type { Project } from '../../../client/project.js';
import type { Host } from '../../../workspace/area/host.js';
import { withLock } from '../../../workspace/area/lock.js';
import { syncDirectory } from '../../../workspace/area/places.js';
import type { ImportedBranch } from '../git-branches.js';
import { Intake } from '../intake.js';
import { withPlainGit } from '../plain-git.js';
import { Warnings } from '../warnings.js';
import { MeetingPlace, type Side } from './meeting-place.js';
import { Memory } from './memory.js';
import { type Pair, pairsOf } from './pairs.js';
import type { Remote, RemoteHead } from './remote.js';
import { refusedProblem, sendNews } from './send-news.js';
import { IdsChanged } from './stops.js';
import { completeHistory, isAdministrator, type Meeting, takeNews } from './take-news.js';
import { withholdsAnything } from './withheld.js';

const MAX_ROUNDS = 4;
/** The refusals that mean that something was integrated or delivered meanwhile. */
const RACES = new Set(['taken', 'uuid-taken', 'content-changed', 'integration-busy']);
const MAX_WAIT_SECONDS = 600;

export interface Synced {
  readonly pairs: readonly Pair[];
  readonly newBranches: readonly ImportedBranch[];
  readonly tags: { readonly received: number; readonly sent: number };
  /** What the remote refused. */
  readonly problems: readonly Problem[];
  readonly warnings: Warnings;
}

function formatOf(view: GitView, { format = view.format }: RemoteHead, remote: Remote) {
  if (format === view.format || view.branches.every(({ commit }) => commit === null)) return format;
  throw new Problem(
    `${remote.name} names its objects with ${format}, and the project with ${view.format}`,
    `Sync with a repository that was made by: git init --bare --object-format=${view.format}`,
  );
}

class Sync {
  private result: Synced = {
    pairs: [],
    newBranches: [],
    tags: { received: 0, sent: 0 },
    problems: [],
    warnings: new Warnings(),
  };

  constructor(
    private readonly host: Host,
    private readonly project: Project,
    private readonly remote: Remote,
    private readonly trusts: boolean,
  ) {}

  /** If either side moves during a round, another follows. */
  async run(directory: string): Promise<Synced> {
    const { host, project, remote } = this;
    const head = await remote.head(gitIn(directory, { ...host.env, GIT_CEILING_DIRECTORIES: host.home.directory }));
    for (let round = 1; ; round++) {
      const isLast = round === MAX_ROUNDS;
      await project.refresh();
      const view = await gitViewOf(project);
      const place = new MeetingPlace(host, project, formatOf(view, head, remote));
      const here = await place.openWithProject(view.branches.some(({ commit }) => commit !== null));
      const there = await place.fetchRemote(remote);
      const pairs = await pairsOf(project, view, there, head.branch);
      const memory = new Memory(directory, remote);
      try {
        const isDone = await withPlainGit(place, host.env, async (git) =>
          this.exchange(await this.meet(git, { here, there, pairs, memory }), place, round),
        );
        if (isDone || isLast) return this.result;
      } catch (error) {
        if (error instanceof IdsChanged) place.discard();
        const lostRace = error instanceof Refused && error.refusals.some(({ code }) => RACES.has(code));
        if (!lostRace || isLast || !(await this.outwait(pairs))) throw error;
      } finally {
        memory.save();
      }
    }
  }

  /** An import cannot pass an integration that is under way. Returns false if one does not end in time. */
  private async outwait(pairs: readonly Pair[]): Promise<boolean> {
    for (const { project } of pairs)
      for (let waited = 0; ; waited++) {
        await project.refresh();
        const { integrating } = project.branch;
        if (integrating === null) break;
        if (waited === MAX_WAIT_SECONDS || !this.host.waits) return false;
        if (waited === 0) this.host.say(`waiting for the integration of ${project.label(integrating)}`);
        await sleep(1000);
      }
    return true;
  }

  private async meet(git: Git, parts: { here: Side; there: Side; pairs: Pair[]; memory: Memory }): Promise<Meeting> {
    const { host, project, trusts } = this;
    const { here, there, memory } = parts;
    const newTags = await peelTags(git, new Map([...there.tags].filter(([name, id]) => here.tags.get(name) !== id)));
    const tagged = async ({ tags }: Side) =>
      (await peelTags(git, tags)).flatMap(({ type, id }) => (type === 'commit' ? id : []));
    const held = [...here.branches.values(), ...(await tagged(here))];
    const graph = await CommitGraph.read(git, [...held, ...there.branches.values(), ...(await tagged(there))]);
    const intake = new Intake(git, graph, new Warnings());
    intake.noteHeld(held);
    return { ...parts, host, project, trusts, intake, memory, newTags };
  }

  /** Returns false if another round is needed. */
  private async exchange(meeting: Meeting, place: MeetingPlace, round: number): Promise<boolean> {
    const { intake, pairs } = meeting;
    const before = this.result;
    for (const pair of pairs) {
      const { received = 0, sent = 0, push } = before.pairs.find(({ name }) => name === pair.name) ?? {};
      Object.assign(pair, { received, sent, push: push === 'taken' ? push : undefined });
    }
    this.result = { ...before, pairs, warnings: intake.warnings };
    if (round === 1 && !(await withholdsAnything(this.project)) && (await completeHistory(meeting))) return false;
    const taken = await takeNews(meeting);
    const here = intake.recordedCount > 0 ? await place.fetchProject() : meeting.here;
    // What was imported may rest on hidden work.
    for (const { branch, holdUp } of intake.recordedCount > 0 ? (await gitViewOf(this.project)).branches : [])
      for (const pair of pairs) if (pair.project.branch.id === branch) pair.holdUp = holdUp;
    const { tags, refusals } = await sendNews(meeting, here, this.remote, place.git);
    this.result = {
      ...this.result,
      newBranches: [...before.newBranches, ...taken.branches],
      tags: { received: before.tags.received + taken.tags, sent: before.tags.sent + tags },
      problems: refusals.map(refusedProblem),
    };
    return !refusals.some(({ isRace }) => isRace);
  }
}

export async function syncWith(host: Host, project: Project, remote: Remote, trusts: boolean): Promise<Synced> {
  if (trusts && !isAdministrator(project))
    throw new Problem(
      `only an administrator of ${project.label()} may give --trust, since it bypasses the gates`,
      "Leave it out, and the remote's commits wait in a change.",
    );
  const directory = syncDirectory(host, project);
  mkdirSync(directory, { recursive: true, mode: 0o700 });
  return withLock(host, directory, () => new Sync(host, project, remote, trusts).run(directory));
}
