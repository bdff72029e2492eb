// aefinish: runs whichever steps a change still needs.

import { isWithin } from '../../../events/paths.js';
import { messageOf, Problem } from '../../../events/problem.js';
import { changeName } from '../../../protocols/api/change-names.js';
import type { ChangeView } from '../../../protocols/api/views.js';
import type { Project } from '../../client/project.js';
import type { Invocation } from '../../command/invocation.js';
import { targetToEdit } from '../../command/session.js';
import { turnToNamedChange } from '../../command/turn-to.js';
import { addEdits } from '../../workspace/add.js';
import type { Host } from '../../workspace/area/host.js';
import { rewrittenFiles } from '../../workspace/area/scan.js';
import { nameOfSpec } from '../../workspace/baseline.js';
import { localConflictGaps } from '../../workspace/checkout/local-conflicts.js';
import { endDevelopment } from '../../workspace/develop.js';
import { DevelopmentStage } from '../../workspace/development-stage.js';
import { writeDifferenceFiles } from '../../workspace/difference-files.js';
import { conflictMarkGaps } from '../../workspace/file-gaps.js';
import { supplyEvidence } from '../../workspace/finish.js';
import { beginIntegration, leaveIntegration, openIntegration, passIntegration } from '../../workspace/integrate.js';
import { mergeOutOfDate } from '../../workspace/merge.js';
import { announceNewFiles, sayLeftOut } from '../../workspace/new-files-report.js';
import { restackChange } from '../../workspace/restack.js';
import { passReview } from '../../workspace/review.js';
import { checkOutChange } from '../../workspace/stable.js';
import { holdFor, refuseProposal, Work } from '../../workspace/work.js';
import { reportMerges } from './difference.js';
import { signOff } from './submit.js';

/** What a received change waited for may have come since, by any route. If not, the user has chosen to go on without it. */
async function placedAgain(host: Host, project: Project, start: ChangeView): Promise<ChangeView> {
  const { delivery, directory } = start;
  if (delivery === undefined || (delivery.waitsFor.length === 0 && directory !== null)) return start;
  const { placeBeforeFinishing } = await import('../../receive/waiting.js');
  return placeBeforeFinishing(host, project, start);
}

async function finishDevelopment(
  call: Invocation<'NO_NEW_TEST'>,
  host: Host,
  project: Project,
  start: ChangeView,
): Promise<void> {
  if (start.child !== null) return endDevelopment(host, project, start);
  const work = await Work.open(host, project, await placedAgain(host, project, start), 'finish it');
  const { area } = work;
  // In a classic development directory, a file that is not in the change is scratch, as in Aegis 4.25.
  const takesAll = area.state.stable || project.branch.settings.newTestRequired;
  const { leftOut } = await addEdits(work, { newFiles: takesAll, deletions: takesAll });
  if (takesAll) announceNewFiles(host, area, work.change.files, leftOut);
  const rewritten = rewrittenFiles(area).map(({ path }) => ({ path, reason: 'rewritten' }) as const);
  sayLeftOut(host, area.directory, rewritten);
  const waiver = call.value('NO_NEW_TEST');
  if (waiver?.trim() === '') throw call.misuse('--no-new-test needs a reason');
  if (waiver !== undefined && waiver !== work.change.waiver) {
    await project.act(
      'waive the new test',
      { type: 'WaiveNewTest', change: start.id, waiver: project.text(waiver) },
      start,
    );
    await work.refresh();
  }
  const merges = await mergeOutOfDate(work);
  if (area.state.stable && area.state.filled !== nameOfSpec(work.change.base))
    await checkOutChange(host, project, area, work.change);
  reportMerges(work, merges);

  // Report the problems that no build or test can fix before running any.
  const marks = await conflictMarkGaps(project, work.directory, work.change);
  const blockers = [
    ...marks,
    ...localConflictGaps(area),
    ...work.change.gaps.filter(({ code }) => /^(no-files|no-test|read-only|conflict)$/.test(code)),
  ];
  if (blockers.length > 0)
    throw await project.refusal(
      'finish it',
      blockers.some(({ code }) => code === 'no-files') ? [{ code: 'no-files' }] : blockers,
      start,
    );
  await supplyEvidence(new DevelopmentStage(work));
  await writeDifferenceFiles(work);
  await signOff(call, host, project, work.change);
  await endDevelopment(host, project, work.change);
}

function takesEveryRole({ branch, me }: Project): boolean {
  const { settings, staffIds } = branch;
  const allowed = settings.developerMayReview && settings.developerMayIntegrate && settings.reviewerMayIntegrate;
  return (
    settings.newTestRequired && allowed && staffIds.reviewer.includes(me.id) && staffIds.integrator.includes(me.id)
  );
}

/** On failure the change goes back to its developer, so that it does not block other integrations on the branch. */
async function integrateAlone(host: Host, project: Project, change: ChangeView): Promise<void> {
  const stage = await beginIntegration(host, project, change);
  try {
    await supplyEvidence(stage);
  } catch (error) {
    await leaveIntegration(host, project, stage.change, { fail: true, reason: messageOf(error) });
    throw error;
  }
  await passIntegration(stage);
}

export async function finish(call: Invocation<'STOP_AT_REVIEW' | 'NO_NEW_TEST'>): Promise<void> {
  await turnToNamedChange(call);
  const { host, project, change: named } = await targetToEdit(call);
  await refuseProposal(project, named, 'finish it');
  const found = named.accounts.developer === project.me.id ? Work.areaOf(host, named) : undefined;
  const { area, change: start } = found
    ? await holdFor(host, project, named, found, 'finish it')
    : { area: undefined, change: named };
  let change = start;
  const advance = async (step: Promise<unknown>): Promise<void> => {
    await step;
    change = await project.change(start.id);
  };
  const alone =
    takesEveryRole(project) &&
    !call.flag('STOP_AT_REVIEW') &&
    start.source === 'local' &&
    start.accounts.developer === project.me.id;
  // Accept an unchanged --no-new-test, since the same command may be run again after an interruption.
  if (call.flag('NO_NEW_TEST') && start.state !== 'being_developed' && call.value('NO_NEW_TEST') !== start.waiver)
    throw call.misuse('--no-new-test is for a change in development');
  if (start.state === 'being_integrated') {
    const stage = await openIntegration(host, project, start, 'finish it');
    await supplyEvidence(stage);
    await advance(passIntegration(stage));
  } else if (start.state === 'being_developed') await advance(finishDevelopment(call, host, project, start));
  else if (!alone || start.state === 'completed' || start.state === 'abandoned')
    throw await project.refusal(
      'finish it',
      [{ code: 'wrong-state', state: start.state, needs: ['being_developed', 'being_integrated'] }],
      start,
    );
  else if (area && new Work(host, project, start, area).unrecorded().length > 0) {
    throw new Problem(
      `${project.label(start)}: its files were edited after it was submitted`,
      'Take it back first: aegis develop-end-undo',
    );
  }

  if (alone && change.restackDue) await advance(restackChange(host, project, change));
  if (alone && change.state === 'awaiting_review')
    await advance(project.act('begin the review', { type: 'BeginReview', change: change.id }, change));
  if (alone && change.state === 'being_reviewed') await advance(passReview(host, project, change));
  if (alone && change.state === 'awaiting_integration') {
    if (change.after?.open)
      return call.say(
        `${project.label(change)}: it is ready, and waits for change ${changeName(change.after)}; run aefinish on it again after that`,
      );
    await advance(integrateAlone(host, project, change));
  }
  if (change.state === 'completed' && area?.state.stable && isWithin(host.cwd, area.directory))
    await checkOutChange(host, project, area, undefined);
}
