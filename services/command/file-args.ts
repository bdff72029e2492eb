// The files that a command's arguments name, and the hooks that follow a file command.

import { isWithin } from '../../events/paths.js';
import { Problem } from '../../events/problem.js';
import type { ProjectConfig } from '../../protocols/aegis5/index.js';
import { isTeamName } from '../../protocols/api/change-names.js';
import { shellQuote } from '../../protocols/shell-quote.js';
import type { Project } from '../client/project.js';
import { statOf } from '../workspace/area/disk.js';
import type { Host } from '../workspace/area/host.js';
import { projectPath } from '../workspace/area/names.js';
import { baselinePath } from '../workspace/area/places.js';
import { Work } from '../workspace/work.js';
import type { Invocation } from './invocation.js';
import { Session, targetToEdit } from './session.js';

export async function openWork(call: Invocation, doing: string): Promise<Work> {
  const { host, project, change } = await targetToEdit(call);
  return Work.open(host, project, change, doing);
}

/**
 * Resolves file names relative to the current directory if that is in one of the project's work areas or baselines, and
 * otherwise relative to the project's root.
 */
export function pathsOf(
  call: Invocation,
  { host, project, directory }: { host: Host; project: Project; directory?: string | undefined },
  names = call.args,
): string[] {
  const { area } = Session.of(call);
  const tops = [
    directory,
    area?.state.project === project.id ? area.directory : undefined,
    baselinePath(host, project),
  ].filter((top) => top !== undefined);
  const choice = call.choice('BAse_RElative', 'CUrrent_RElative');
  const fromBase = choice ? choice === 'BAse_RElative' : host.preferences.relative_filename_preference === 'base';
  return [...new Set(names.map((name) => projectPath(name, { cwd: host.cwd, tops, fromBase })))];
}

export function needPaths(call: Invocation, work: Work): string[] {
  if (call.args.length === 0) throw call.misuse('no file is named');
  return pathsOf(call, work);
}

/** With no paths, every file is chosen. */
export const chooser =
  (paths: readonly string[]) =>
  (path: string): boolean =>
    paths.length === 0 || paths.some((each) => isWithin(path, each));

export type FileHook = 'new_file' | 'new_test' | 'copy_file' | 'remove_file' | 'make_transparent';

export async function runFileHook(
  work: Work,
  hook: FileHook | `${FileHook}_undo` | 'change_file',
  paths: readonly string[],
): Promise<void> {
  const config: ProjectConfig = await work.lenientConfig();
  const general = hook.endsWith('_undo')
    ? (config.change_file_undo_command ?? config.change_file_command)
    : config.change_file_command;
  const command = config[`${hook}_command`] ?? general;
  if (!command) return;
  const { host, project, change, directory } = work;
  const { runHook } = await import('../workspace/shell.js');
  await runHook({ host, project, change, directory, config }, `${hook}_command`, command, {
    substitutions: { File_List: paths.map(shellQuote).join(' ') },
  });
}

export const whiteoutsOf = (call: Invocation<'WhiteOut' | 'No_WhiteOut'>): { whiteouts?: boolean } => {
  const choice = call.choice('WhiteOut', 'No_WhiteOut');
  return choice === undefined ? {} : { whiteouts: choice === 'WhiteOut' };
};

export const fault = ({ project, change }: Work, words: string, hint: string): Problem =>
  new Problem(`${project.label(change)}: ${words}`, hint);

/** Takes a first argument such as `pune/41` for the change, where it could also be a file. A file that exists wins. */
export async function takeTeamName(call: Invocation): Promise<void> {
  const [first = ''] = call.args;
  if (call.flag('Change') || !isTeamName(first) || statOf(call.cwd, first) !== undefined) return;
  if (await Session.of(call).namesTeamChange(first)) call.assume('Change', call.args.shift() ?? '');
}
