// Begins and ends the development of a change.

import { chmodSync, existsSync, readdirSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { AccountId } from '../../events/ids.js';
import { Problem } from '../../events/problem.js';
import type { Refusal } from '../../events/refusals.js';
import type { ProjectConfig } from '../../protocols/aegis5/index.js';
import type { ChangeView } from '../../protocols/api/views.js';
import type { Project } from '../client/project.js';
import { configOfTree, isLive } from '../reader/trees.js';
import { addEdits } from './add.js';
import { Area, realPathOf } from './area/area.js';
import { fullPath, statOf } from './area/disk.js';
import type { Host } from './area/host.js';
import { rethrowUnlessBadConfig } from './change-config.js';
import { localConflictGaps } from './checkout/local-conflicts.js';
import { conflictMarkGaps, unchangedFileGaps } from './file-gaps.js';
import { strandedPaths } from './merge.js';
import { notify } from './notify.js';
import { Work } from './work.js';

const shell = () => import('./shell.js');

export const isFree = (path: string): boolean =>
  !existsSync(path) || (statOf(path, '.')?.isDirectory() === true && readdirSync(path).length === 0);

/** The full path of a directory that the user has named for a change. Throws if it is in use. */
export function givenDirectory({ cwd }: Host, given: string): string {
  const path = realPathOf(resolve(cwd, given));
  if (isFree(path)) return path;
  throw new Problem(`${path} exists, and is not an empty directory`, 'Name another with --directory.');
}

/** Picks a development directory, such as `~/tally.C010`. If that is taken, the next letter is tried. */
export async function chooseDirectory(
  host: Host,
  project: Project,
  change: ChangeView,
  given?: string,
): Promise<string> {
  if (given !== undefined) return givenDirectory(host, given);
  const parent = resolve(
    host.userHome,
    host.preferences.default_development_directory ?? project.branch.details.default_development_directory ?? '.',
  );
  const config: ProjectConfig = (await configOfTree(project, change.base).catch(rethrowUnlessBadConfig)) ?? {};
  const template = config.development_directory_template;
  for (const Magic of 'CDEFGHIJKLMNOPQRSTUVWXYZ') {
    const scope = { host, project, change, config, directory: undefined };
    const name = template
      ? await (await shell()).expandIn(scope, template, { Default_Development_Directory: parent, Magic })
      : undefined;
    const path = realPathOf(
      name === undefined
        ? join(parent, `${project.name}.${Magic}${String(change.number).padStart(3, '0')}`)
        : resolve(parent, name),
    );
    if (!existsSync(path)) return path;
  }
  throw new Problem(`no name is free for a development directory in ${parent}`, 'Name one with --directory.');
}

export async function runBeginHooks(work: Work): Promise<void> {
  const config = await work.lenientConfig();
  for (const name of ['develop_begin_early_command', 'develop_begin_command'] as const) {
    if (config[name]) await (await shell()).runHook(await work.scope(), name, config[name]);
  }
}

export interface BeginOptions {
  readonly directory?: string | undefined;
  readonly reason?: string | undefined;
  /** The account of another developer, when an administrator assigns the change to them. */
  readonly developer?: AccountId | undefined;
  /** Whether to run hooks. False for received content, which must not run anything before the user consents. */
  readonly hooks?: boolean;
}

export async function beginDevelopment(
  host: Host,
  project: Project,
  change: ChangeView,
  options: BeginOptions = {},
): Promise<Work> {
  const { developer, hooks = true } = options;
  const directory =
    change.state === 'awaiting_development' ? await chooseDirectory(host, project, change, options.directory) : '';
  const reason = options.reason === undefined ? undefined : project.text(options.reason);
  await project.act(
    'begin development',
    { type: 'BeginDevelop', change: change.id, directory: project.text(directory), developer, reason },
    change,
  );
  const work = await Work.create(host, project, await project.change(change.id), directory).catch(
    async (error: unknown) => {
      await project.act('undo that', { type: 'UndoBeginDevelop', change: change.id }, change);
      Area.at(host.home, directory)?.destroy();
      throw error;
    },
  );
  if (hooks) await runBeginHooks(work);
  if (developer !== undefined && developer !== project.me.id)
    await notify(host, project, change, 'forced_develop_begin_notify_command');
  host.done(`${project.label(change)}: development has begun in ${directory}`);
  return work;
}

export function protect(project: Project, area: Area | undefined, change: ChangeView, readOnly: boolean): void {
  if (area === undefined || area.state.stable || (readOnly && !project.branch.details.protect_development_directory))
    return;
  for (const { path } of change.files.filter(isLive)) {
    const stat = statOf(area.directory, path);
    if (stat?.isFile() && Boolean(stat.mode & 0o200) === readOnly)
      chmodSync(fullPath(area.directory, path), readOnly ? stat.mode & ~0o222 : stat.mode | 0o200);
  }
}

/** Runs the checks that need this machine: conflict markers, unchanged files, and the policy command. */
async function localGaps(work: Work): Promise<{ gaps: Refusal[]; policyPassed: boolean }> {
  const { project, change, host } = work;
  const config = await configOfTree(project, change.base);
  const gaps = [
    ...localConflictGaps(work.area),
    ...(await conflictMarkGaps(project, work.directory, change)),
    ...(await strandedPaths(project, change)).map((path): Refusal => ({ code: 'out-of-date', path })),
    ...(await unchangedFileGaps(host, project, change, config)),
  ];
  const command = config.develop_end_policy_command ?? (await work.lenientConfig()).develop_end_policy_command;
  const policyPassed = !command || (await (await shell()).runCommand(await work.scope(), command)).status === 0;
  return { gaps: policyPassed ? gaps : [...gaps, { code: 'policy-needed' }], policyPassed };
}

export async function endDevelopment(host: Host, project: Project, start: ChangeView, reason?: string): Promise<void> {
  const work = start.child === null ? await Work.open(host, project, start, 'end development') : undefined;
  if (work?.area.state.stable) await addEdits(work, { newFiles: false });
  await work?.record();
  if (work?.change.gaps.some(({ code }) => code === 'no-build') && work.change.files.length > 0) {
    const { build_command, development_build_command = build_command } = await work.lenientConfig();
    const { build } = await import('./build.js');
    const { DevelopmentStage } = await import('./development-stage.js');
    if (development_build_command?.trim() === 'exit 0') await build(new DevelopmentStage(work));
  }
  const change = work?.change ?? start;
  const { gaps, policyPassed } = work ? await localGaps(work) : { gaps: [], policyPassed: true };
  if (gaps.length > 0) throw await project.refusal('end development', [...gaps, ...change.gaps], change);
  const because = reason === undefined ? undefined : project.text(reason);
  await project.act(
    'end development',
    { type: 'EndDevelop', change: change.id, digest: change.digest, policyPassed, reason: because },
    change,
  );
  protect(project, work?.area, change, true);
  const skipsReview =
    change.restacking?.from === 'awaiting_integration'
      ? (await project.change(change.id)).state === 'awaiting_integration'
      : project.branch.settings.developEndAction === 'goto_awaiting_integration';
  await notify(host, project, change, skipsReview ? 'review_pass_notify_command' : 'develop_end_notify_command');
  host.done(
    `${project.label(change)}: development has ended, and it waits for ${skipsReview ? 'integration' : 'review'}`,
  );
}

/** Returns a submitted change to its developer. */
export async function takeBack(host: Host, project: Project, change: ChangeView, reason?: string): Promise<void> {
  const because = reason === undefined ? undefined : project.text(reason);
  await project.act('take it back', { type: 'UndoEndDevelop', change: change.id, reason: because }, change);
  protect(project, Work.areaOf(host, change), change, false);
  await notify(host, project, change, 'develop_end_undo_notify_command');
  host.done(`${project.label(change)}: it is being developed again`);
}
