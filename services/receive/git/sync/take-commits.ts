// Takes the new commits of one of the remote's branches: into a change that waits for the gates, or as imported.
import { uuidOfCommit } from '../../../../events/git/commit-uuid.js';
import { Problem } from '../../../../events/problem.js';
import { changeName } from '../../../../protocols/api/change-names.js';
import { gitLines } from '../../../../protocols/git/run-git.js';
import type { Project } from '../../../client/project.js';
import type { Host } from '../../../workspace/area/host.js';
import { conflictsOf } from '../../../workspace/checkout/conflicts.js';
import { abandonIfOnTop } from '../../unpack.js';
import type { Intake } from '../intake.js';
import { refuseLfsFiles } from '../lfs.js';
import { clashesOf, planLine } from '../plan-line.js';
import { importedFile } from '../send-commits.js';
import { type Fork, mergeTip } from './merge-tip.js';
import { finishOffer, isUntouched, makeOffer, type Waiting, waitingFor } from './offer.js';

export interface Taking {
  readonly host: Host;
  readonly intake: Intake;
  readonly project: Project;
  readonly trusts: boolean;
  readonly ours: string | undefined;
  /** The commits that the branch lacks, parents first. The last is the remote's tip. */
  readonly commits: readonly string[];
  /** The tip that the last sync made a change for. */
  readonly offered: string | undefined;
}

async function forkOf({ intake: { git }, ours, commits }: Taking): Promise<Fork> {
  const theirs = commits.at(-1) ?? '';
  return { ours, theirs, bases: ours ? await gitLines(git, ['merge-base', '--all', ours, theirs]) : [] };
}

/** Someone has decided against these very commits, so they are not offered again. */
async function refuseAbandoned(project: Project, tip: string): Promise<void> {
  const changes = await project.query('changesByUuid', { prefix: uuidOfCommit(tip) });
  const abandoned = changes.findLast(({ branch, state }) => branch === project.branch.id && state === 'abandoned');
  if (abandoned)
    throw new Problem(
      `its new commits were in change ${changeName(abandoned)}, which was abandoned`,
      'Revert or mend them at the remote, and sync again. Nothing can be sent until the project has them in its history.',
      `Or reopen the change: aegis abandon --undo${project.where(abandoned).change}`,
    );
}

/** Imports the commits one by one if the branch has not changed their files. Returns false if it has. */
async function importUnmerged({ intake, project }: Taking, fork: Fork, clear: () => Promise<void>): Promise<boolean> {
  const plan = planLine(intake.graph, await intake.lines.of(project), fork.theirs);
  const startsAtBase = fork.bases.length < 2 && plan.after === fork.bases[0];
  if (!startsAtBase || (await clashesOf(project, intake.git, plan)).length > 0) return false;
  await clear();
  await intake.importLine(project, plan);
  return true;
}

function withoutRewritten({ project, commits }: Pick<Taking, 'project' | 'commits'>, waiting: Waiting | undefined) {
  if (waiting === undefined || commits.includes(waiting.commit) || isUntouched(project, waiting)) return waiting;
  throw new Problem(
    `the remote has rewritten the commits that wait in change ${changeName(waiting.change)}`,
    `Give that change up, and sync again: aegis abandon${project.where(waiting.change).change}`,
  );
}

/** For a remote that has nothing new. If a change that it has dropped were integrated, the next sync would send it back. */
export async function withdrawOffer(host: Host, project: Project, offered: string): Promise<void> {
  const waiting = withoutRewritten({ project, commits: [] }, await waitingFor(host, project, new Set([offered])));
  if (waiting) await abandonIfOnTop(host, project, waiting.change, 'the remote has dropped its commits');
}

/** Returns the change in which the commits wait, or undefined if they were imported. */
export async function takeCommits(taking: Taking): Promise<Waiting | undefined> {
  const { host, intake, project, trusts, commits, offered } = taking;
  const fork = await forkOf(taking);
  const found = await waitingFor(host, project, new Set([...commits, ...(offered ? [offered] : [])]));
  const waiting = withoutRewritten(taking, found);
  // A change that people have worked on or judged keeps its contents. Later commits come in the next one.
  const staying = waiting && (waiting.commit === fork.theirs || !isUntouched(project, waiting)) ? waiting : undefined;
  if (staying && (!trusts || staying.isEdited)) return finishOffer(host, project, staying);
  if (!trusts && !waiting) await refuseAbandoned(project, fork.theirs);
  await refuseLfsFiles(intake.git, fork.theirs);

  const clear = async (): Promise<void> => {
    if (waiting) await abandonIfOnTop(host, project, waiting.change, 'its commits are imported');
  };
  if (trusts && (await importUnmerged(taking, fork, clear))) return undefined;
  const put = await mergeTip(project, intake.git, fork);
  if (trusts && conflictsOf(put).length === 0) {
    const files = put.map(({ origin, path, mode, blob }) =>
      importedFile(origin ?? undefined, blob === null ? undefined : { path, mode, blob }),
    );
    await clear();
    await intake.importLine(project, { after: fork.bases[0], fresh: [fork.theirs], isExact: false }, files);
    return undefined;
  }
  if (staying) return finishOffer(host, project, staying);
  return makeOffer(host, project, intake.git, { commits, put, replaces: waiting?.change });
}
