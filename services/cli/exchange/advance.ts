// Takes a change that has arrived on towards the end of its development, unless something must stop it.

import { isTest } from '../../../events/model/digest.js';
import { Problem } from '../../../events/problem.js';
import { changeName } from '../../../protocols/api/change-names.js';
import { describeUnsettled } from '../../../protocols/api/conflict-words.js';
import type { FileView } from '../../../protocols/api/views.js';
import { type FileHook, runFileHook } from '../../command/file-args.js';
import type { Invocation } from '../../command/invocation.js';
import { fileRows } from '../../reader/file-rows.js';
import { configOfTree, specOf } from '../../reader/trees.js';
import { isWaiting } from '../../receive/holders.js';
import type { Placed } from '../../receive/receive.js';
import { suspectsOf } from '../../receive/unpack.js';
import { conflictsOf } from '../../workspace/checkout/conflicts.js';
import { endDevelopment, runBeginHooks } from '../../workspace/develop.js';
import { DevelopmentStage } from '../../workspace/development-stage.js';
import { writeDifferenceFiles } from '../../workspace/difference-files.js';
import { supplyEvidence } from '../../workspace/finish.js';
import { mergeOutOfDate } from '../../workspace/merge.js';
import type { Work } from '../../workspace/work.js';

/** How far a received change is taken. */
export type Goal = 'unpacked' | 'tested' | 'ended';

type Call = Invocation<'Trojan' | 'No_Trojan'>;

const MAX_NAMES_SHOWN = 5;

export const goOn = ({ project, change }: Pick<Work, 'project' | 'change'>): string =>
  `aefinish${project.where(change).change}`;

/** Why the change could hold a Trojan horse, if it could. */
async function suspicionOf(call: Call, { project, change }: Work): Promise<string | undefined> {
  const choice = call.choice('Trojan', 'No_Trojan');
  if (choice) return choice === 'Trojan' ? '-Trojan was given' : undefined;
  const suspects = await suspectsOf(project, change, await configOfTree(project, specOf(project.branch.root)));
  const more = suspects.length > MAX_NAMES_SHOWN ? ' and more' : '';
  return suspects.length === 0 ? undefined : `it touches ${suspects.slice(0, MAX_NAMES_SHOWN).join(', ')}${more}`;
}

function stopIfWaiting(work: Work): void {
  const { project, change, directory } = work;
  if (!isWaiting(change)) return;
  throw new Problem(
    `${project.label(change)} needs ${change.delivery?.waitsFor.map(({ why }) => why).join('; and ')}`,
    `It waits in ${directory}, and nothing of it has been run. It is placed again when what it needs is here.`,
    `Then, or to go on without that: ${goOn(work)}`,
  );
}

function stopAtConflicts(work: Work): void {
  const { project, change, directory } = work;
  const conflicts = conflictsOf(change.files);
  if (conflicts.length === 0) return;
  throw new Problem(
    `${project.label(change)} is unpacked in ${directory}, with conflicts`,
    ...conflicts.map(({ path, conflict }) => describeUnsettled(path, conflict)),
    `See how to settle each: aegis status${project.where(change).change}`,
    `Then go on with: ${goOn(work)}`,
  );
}

function hookFor(file: FileView): FileHook {
  if (file.action === 'create') return isTest(file) ? 'new_test' : 'new_file';
  return file.action === 'remove' ? 'remove_file' : 'copy_file';
}

async function runHooks(work: Work): Promise<void> {
  await runBeginHooks(work);
  for (const hook of ['remove_file', 'copy_file', 'new_file', 'new_test'] as const) {
    const paths = fileRows(work.change.files).flatMap((file) => (hookFor(file) === hook ? [file.path] : []));
    if (paths.length > 0) await runFileHook(work, hook, paths);
  }
}

function fallsShort({ change }: Work, goal: Goal): boolean {
  const lacksRuns = change.gaps.some(({ code }) => /^(no-build|test-needed|no-regression)$/.test(code));
  return goal === 'ended' || (goal === 'tested' && lacksRuns);
}

async function buildAndTest(work: Work, goal: Goal): Promise<void> {
  const { host, project } = work;
  await mergeOutOfDate(work);
  stopAtConflicts(work);
  try {
    await supplyEvidence(new DevelopmentStage(work));
    await writeDifferenceFiles(work);
    if (goal === 'ended') await endDevelopment(host, project, work.change);
  } catch (error) {
    host.say(`${project.label(work.change)} stays in development, in ${work.directory}`);
    throw error;
  }
}

/**
 * Returns false if it stopped for the user to look first. A wait, a conflict, or a failed build or test throws, and leaves
 * the change in development.
 */
export async function advanceToGoal(call: Call, { kind, work, wasInUse }: Placed, goal: Goal): Promise<boolean> {
  const { host, project, change } = work;
  const label = project.label(change);
  const suspicion = await suspicionOf(call, work);
  const isStopped = suspicion !== undefined || isWaiting(change) || conflictsOf(change.files).length > 0;
  const isDropped = kind === 'repeated' && (isStopped || !fallsShort(work, goal));
  if (isDropped)
    host.say(
      `${project.label()}: "${change.brief}" is dropped: it is here already, as change ${changeName(change)} (${change.state})`,
    );
  else if (kind === 'repeated') host.say(`${label} has arrived before, and is taken on from where it stopped`);
  else if (kind === 'next') host.say(`${label}: this is its next version, number ${change.delivery?.version}`);
  stopIfWaiting(work);
  if (suspicion !== undefined)
    host.say(
      `warning: ${label} could hold a Trojan horse (${suspicion}), so nothing of it has been run\n` +
        `  Read it in ${work.directory}, and then go on with: ${goOn(work)}`,
    );
  stopAtConflicts(work);
  if (suspicion !== undefined || isDropped) return suspicion === undefined;
  if (wasInUse) {
    host.say(`${label} had edits in ${work.directory}, which are kept. Check them, and go on with: ${goOn(work)}`);
    return false;
  }
  await runHooks(work);
  if (goal !== 'unpacked') await buildAndTest(work, goal);
  if (goal !== 'ended') host.say(`${label} is in ${work.directory}. Go on with: ${goOn(work)}`);
  return true;
}
