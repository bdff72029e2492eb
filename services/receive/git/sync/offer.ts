// The change in which a remote's new commits wait for the gates.
import type { FileEdit } from '../../../../events/commands/project.js';
import { uuidOfCommit } from '../../../../events/git/commit-uuid.js';
import { sha256 } from '../../../../events/hash.js';
import { type ChangeId, newUuid } from '../../../../events/ids.js';
import { contentDigest } from '../../../../events/model/digest.js';
import type { ChangeView } from '../../../../protocols/api/views.js';
import type { Git } from '../../../../protocols/git/run-git.js';
import type { Identified } from '../../../client/commands.js';
import type { Project } from '../../../client/project.js';
import type { Host } from '../../../workspace/area/host.js';
import { findEdits } from '../../../workspace/area/scan.js';
import { awaitsTry } from '../../../workspace/integrator/tries.js';
import { holdFor, isMine, Work } from '../../../workspace/work.js';
import { deliveryField } from '../../deliver.js';
import { isAsDelivered, isUnsubmitted } from '../../holders.js';
import { plannedFileOf } from '../../local-work.js';
import { isUnpacked, unpack } from '../../unpack.js';
import { joinedCommitOf } from '../held-line.js';
import { keepCommands, uploadCommits } from '../keep-commits.js';
import { describeOffer } from './describe-offer.js';

export interface Waiting {
  readonly change: ChangeView;
  readonly commit: string;
  /** Whether someone has edited it here, in the log or only on disk. */
  readonly isEdited: boolean;
}

/** Finds the open change for one of these commits, and holds its directory if that is on this machine. */
export async function waitingFor(
  host: Host,
  project: Project,
  commits: ReadonlySet<string>,
): Promise<Waiting | undefined> {
  for (const summary of await project.query('changes', { branch: project.branch.id, open: true })) {
    const commit = joinedCommitOf(summary);
    if (commit === undefined || !commits.has(commit)) continue;
    const start = await project.change(summary.id);
    const found = isMine(project, start) ? Work.areaOf(host, start) : undefined;
    const { area, change } = found
      ? await holdFor(host, project, start, found, 'sync it')
      : { area: undefined, change: start };
    const hasEdits = area !== undefined && findEdits(area).some(({ disk }) => disk !== undefined);
    return { change, commit, isEdited: hasEdits || !(isAsDelivered(change) || change.tryStage) };
  }
  return undefined;
}

/** Whether it is still as this user's sync left it, so that nobody loses anything if it is replaced. */
export const isUntouched = (project: Project, { change, isEdited }: Waiting): boolean =>
  !isEdited && (isUnsubmitted(change) || change.tryStage === 'failed' || awaitsTry(change)) && isMine(project, change);

/** Gives the change its directory, if the sync that made it was interrupted. */
export async function finishOffer(host: Host, project: Project, waiting: Waiting): Promise<Waiting> {
  if (!isUntouched(project, waiting) || isUnpacked(host, waiting.change)) return waiting;
  return { ...waiting, change: (await unpack(host, project, waiting.change)).change };
}

export interface Offer {
  /** The new commits, parents first. The last is the remote's tip. */
  readonly commits: readonly string[];
  readonly put: readonly FileEdit[];
  /** The change that it is the next version of. */
  readonly replaces: ChangeView | undefined;
}

export async function makeOffer(host: Host, project: Project, git: Git, offer: Offer): Promise<Waiting> {
  const { commits, put, replaces } = offer;
  const tip = commits.at(-1) ?? '';
  const uuid = uuidOfCommit(tip);
  const change = replaces?.id ?? newUuid<ChangeId>();
  const kept = await uploadCommits(git, commits, (uploads) => project.upload(uploads));
  const version = (replaces?.delivery?.version ?? 0) + 1;
  const summary = { version, clock: {}, inputs: [sha256(tip)], waitsFor: [], hasLocalWork: false };
  const arrival = {
    delivery: await deliveryField(project, 'change', summary, { planned: put.map(plannedFileOf), arrived: [] }),
    ...(await describeOffer(project, git, commits)),
    cause: 'internal_enhancement',
    put,
    exemptions: {},
    waiver: null,
    after: null,
    directory: project.text(''),
  } as const;
  const commands: Identified[] = replaces
    ? [
        { type: 'DeliverVersion', change, digest: replaces.digest, isNext: true, ...arrival },
        { type: 'EditChange', change, uuid },
      ]
    : [{ type: 'DeliverChange', id: change, branch: project.branch.id, uuid, localOnly: false, ...arrival }];
  const keeping = keepCommands(kept, { change, leaving: commits });
  const request = { type: 'RequestTry', change, content: contentDigest(put) } as const;
  await project.act("make a change of the remote's commits", [...commands, ...keeping, request], replaces);
  const work = await unpack(host, project, await project.change(change));
  return { change: work.change, commit: tip, isEdited: false };
}
