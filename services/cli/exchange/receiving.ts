// Code shared by the receive commands: their options, the checks that stop them, and the build and tests.

import { isTest } from '../../../events/model/digest.js';
import { Problem } from '../../../events/problem.js';
import { describeUnsettled } from '../../../protocols/api/conflict-words.js';
import type { FileView } from '../../../protocols/api/views.js';
import type { Project } from '../../client/project.js';
import { type FileHook, runFileHook } from '../../command/file-args.js';
import type { Invocation } from '../../command/invocation.js';
import { Session } from '../../command/session.js';
import { printable } from '../../command/terminal.js';
import { fileRows } from '../../reader/file-rows.js';
import type { Dropped, Unpacked, UnpackOptions } from '../../receive/unpack.js';
import { conflictsOf } from '../../workspace/checkout/conflicts.js';
import { endDevelopment, runBeginHooks } from '../../workspace/develop.js';
import { DevelopmentStage } from '../../workspace/development-stage.js';
import { writeDifferenceFiles } from '../../workspace/difference-files.js';
import { supplyEvidence } from '../../workspace/finish.js';
import { mergeOutOfDate } from '../../workspace/merge.js';
import type { Work } from '../../workspace/work.js';
import { deltaOrStart } from './delta.js';

/** How far a received change is taken. */
type Goal = 'unpacked' | 'tested' | 'ended';

const MAX_NAMES_SHOWN = 5;

/** Prints a message with control characters removed, since it may contain the sender's file names and text. */
export const saySanitised = (call: Invocation, line: string): void => call.say(printable(line));

export async function receivingHost(call: Invocation<'Trojan' | 'No_Trojan'>) {
  call.choice('Trojan', 'No_Trojan');
  return { ...(await Session.of(call).host()), say: (line: string) => saySanitised(call, line) };
}

/** Selects the project. Without -Project, the name that the sender gave takes precedence over any default. */
export async function projectFor(call: Invocation, sent: string | undefined): Promise<Project> {
  const session = Session.of(call);
  if (call.flag('Project') || !sent) return session.project();
  return session.projectNamed(sent).catch((error: unknown) => {
    if (!(error instanceof Problem)) throw error;
    throw new Problem(error.message, `It was sent for "${sent}". Name another project with -p NAME.`, ...error.hints);
  });
}

export async function unpackOptionsOf(call: Invocation, project: Project): Promise<UnpackOptions> {
  const delta = await deltaOrStart(call, project);
  return { number: call.number('Change'), directory: call.value('DIRectory'), root: delta?.root };
}

export function sayDropped(call: Invocation, project: Project, brief: string, { known }: Dropped): void {
  const why = known
    ? `it is here already, as change ${known.number} (${known.state})`
    : 'the project has all of it already';
  saySanitised(call, `${project.label()}: "${brief}" is dropped: ${why}`);
}

const goOn = ({ project, change }: Work): string => `aefinish${project.where(change).change}`;

function isHalted(call: Invocation<'Trojan' | 'No_Trojan'>, { work, suspects }: Unpacked): boolean {
  const choice = call.choice('Trojan', 'No_Trojan');
  if (choice ? choice === 'No_Trojan' : suspects.length === 0) return false;
  const more = suspects.length > MAX_NAMES_SHOWN ? ' and more' : '';
  const why = choice ? '-Trojan was given' : `it touches ${suspects.slice(0, MAX_NAMES_SHOWN).join(', ')}${more}`;
  work.host.say(
    `warning: ${work.project.label(work.change)} could hold a Trojan horse (${why}), so nothing of it has been run\n` +
      `  Read it in ${work.directory}, and then go on with: ${goOn(work)}`,
  );
  return true;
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

/**
 * Takes an unpacked change towards `goal`. Returns false if the Trojan horse check stopped it. A conflict, or a failed
 * build or test, throws and leaves the change in development.
 */
export async function advanceToGoal(
  call: Invocation<'Trojan' | 'No_Trojan'>,
  unpacked: Unpacked,
  goal: Goal,
): Promise<boolean> {
  const { work } = unpacked;
  const { host, project } = work;
  const halted = isHalted(call, unpacked);
  stopAtConflicts(work);
  if (halted) return false;
  await runHooks(work);
  if (goal !== 'unpacked') {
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
  if (goal !== 'ended') host.say(`${project.label(work.change)} is in ${work.directory}. Go on with: ${goOn(work)}`);
  return true;
}
