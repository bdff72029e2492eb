// aed: merges what is out of date, or else writes the difference listings.
import { Problem } from '../../../events/problem.js';
import { explain, Refused } from '../../../protocols/api/explain.js';
import { chooser, pathsOf } from '../../command/file-args.js';
import type { Invocation } from '../../command/invocation.js';
import { branchOption } from '../../command/moment.js';
import { targetToEdit } from '../../command/session.js';
import { turnToNamedChange } from '../../command/turn-to.js';
import { listed } from '../../workspace/area/listed.js';
import { writeDifferenceFiles } from '../../workspace/difference-files.js';
import { mergeAnticipated, mergeBranch, mergeOutOfDate } from '../../workspace/merge.js';
import type { MergeReport } from '../../workspace/merge-result.js';
import { Work } from '../../workspace/work.js';

export function reportMerges({ project, change, host, area }: Work, { merged, conflicts }: MergeReport): void {
  for (const path of merged) host.done(`${project.label(change)}: merged ${path}`);
  if (conflicts.length === 0) return;
  const paths = new Set(conflicts.map(({ conflict }) => conflict.path));
  throw new Refused(
    `${project.label(change)}: the merge has conflicts in ${listed([...paths])}`,
    conflicts.map((open) => ({ code: 'unsettled', ...open })),
    area.state.stable ? {} : project.where(change),
  );
}

export function sayConflicts({ project, change, host }: Work, conflicts: MergeReport['conflicts']): void {
  for (const { path, conflict } of conflicts) {
    const { problem, hint } = explain({ code: 'unsettled', path, conflict }, project.where(change));
    host.say(`${problem} ${hint}`);
  }
}

type DifferenceOption = 'No_Merge' | 'Only_Merge' | 'Automatic_Merge' | 'ANticipate';

export async function difference(call: Invocation<DifferenceOption>): Promise<void> {
  if (call.flag('Only_Merge')) await turnToNamedChange(call);
  const { host, project, change } = await targetToEdit(call);
  // Diffs are computed on demand, so an integration needs no difference files.
  if (change.state === 'being_integrated')
    return call.done(`${project.label(change)}: nothing to write; see its edits with: aegis diff`);
  const work = await Work.open(host, project, change, 'difference it');
  await work.record();
  const paths = pathsOf(call, work);
  const chosen = chooser(paths);
  const unknown = paths.find((path) => !work.change.files.some((file) => chooser([path])(file.path)));
  if (unknown !== undefined)
    throw new Problem(
      `${project.label(change)}: ${unknown} is not in the change`,
      'See its files: aegis list change_files',
    );
  const preferred = { no_merge: 'No_Merge', only_merge: 'Only_Merge', automatic_merge: 'Automatic_Merge' }[
    host.preferences.diff_preference ?? 'automatic_merge'
  ];
  const mode = call.choice('No_Merge', 'Only_Merge', 'Automatic_Merge') ?? preferred;
  const other = await branchOption(call, project);
  const anticipated = call.value('ANticipate');

  let report: MergeReport | undefined;
  if (anticipated !== undefined) {
    const theirs = await project.ownChangeCalled(anticipated);
    if (/^(awaiting_development|being_developed|completed|abandoned)$/.test(theirs.state))
      throw new Problem(
        `${project.label(theirs)} is ${theirs.state}, so it cannot be anticipated`,
        'Name one that is between review and integration.',
      );
    return reportMerges(work, await mergeAnticipated(work, theirs.files, chosen));
  }
  if (mode !== 'No_Merge' && other !== project) report = await mergeBranch(work, other, chosen);
  else if (mode !== 'No_Merge') report = await mergeOutOfDate(work, paths.length > 0 ? chosen : undefined);
  if (report) reportMerges(work, report);
  if (mode === 'Only_Merge') return;
  if (report?.merged.length)
    throw new Problem(
      `${project.label(change)}: merged ${listed(report.merged)}, so no differences were written`,
      'Check the result, build, and run this again.',
    );
  await writeDifferenceFiles(work, chosen);
  call.done(`${project.label(change)}: differenced`);
}
