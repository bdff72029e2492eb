// Begins, passes, fails and undoes an integration.

import { isMoved } from '../../events/model/digest.js';
import type { Gate } from '../../events/model/types.js';
import { Problem } from '../../events/problem.js';
import type { ChangeView } from '../../protocols/api/views.js';
import type { Project } from '../client/project.js';
import type { Host } from './area/host.js';
import { listed } from './area/listed.js';
import { build } from './build.js';
import { removeWorkArea } from './checkout/remove-area.js';
import { protect } from './develop.js';
import { unchangedFiles } from './file-gaps.js';
import { IntegrationStage } from './integration-stage.js';
import { strandedPaths } from './merge.js';
import { notify } from './notify.js';
import { runCommand, runHook } from './shell.js';
import { Work } from './work.js';

export interface BeginOptions {
  readonly minimum?: boolean | undefined;
  readonly reason?: string | undefined;
  readonly emergency?: { readonly reason: string; readonly gates: readonly Gate[] } | undefined;
}

const textOf = (project: Project, text: string | undefined) => (text === undefined ? undefined : project.text(text));

/**
 * Whether to build from clean. If a file was removed, its old build products could hide that something still needs it.
 */
function startsFromSources({ attributes, files }: ChangeView): boolean {
  const hint = attributes.find(([name]) => name === 'integrate-begin-hint')?.[1] ?? '';
  if (/^-*mini/i.test(hint)) return true;
  if (/^-*max/i.test(hint)) return false;
  return files.some((file) => file.action === 'remove' || file.action === 'transparent' || isMoved(file));
}

export async function beginIntegration(
  host: Host,
  project: Project,
  change: ChangeView,
  options: BeginOptions = {},
): Promise<IntegrationStage> {
  const minimum = options.minimum ?? startsFromSources(change);
  const emergency = options.emergency && { ...options.emergency, reason: project.text(options.emergency.reason) };
  await project.act(
    'begin integration',
    { type: 'BeginIntegrate', change: change.id, minimum, emergency, reason: textOf(project, options.reason) },
    change,
  );
  const stranded = await strandedPaths(project, change);
  const stage = await IntegrationStage.open(host, project, await project.change(change.id), { fresh: true }).catch(
    async (error: unknown) => {
      await project.act('undo that', { type: 'UndoBeginIntegrate', change: change.id }, change);
      throw error;
    },
  );
  if (stranded.length > 0)
    host.say(
      `warning: ${listed(stranded)} will be left in a directory that has moved. To have that merged first: aegis integrate-fail${project.where(change).change}`,
    );
  await runHook(await stage.scope(), 'integrate_begin_command', stage.config.integrate_begin_command);
  host.done(`${project.label(change)}: integration has begun in ${stage.area.directory}`);
  return stage;
}

export async function openIntegration(
  host: Host,
  project: Project,
  change: ChangeView,
  doing: string,
): Promise<IntegrationStage> {
  const { state, integrator } = change;
  if (state !== 'being_integrated')
    throw await project.refusal(doing, [{ code: 'wrong-state', state, needs: ['being_integrated'] }], change);
  if (change.accounts.integrator === project.me.id) return IntegrationStage.open(host, project, change);
  throw new Problem(
    `${project.label(change)}: cannot ${doing}: its integrator is ${integrator}, not you`,
    'An administrator can free it: aegis integrate-begin-undo',
  );
}

export async function passIntegration(stage: IntegrationStage, reason?: string): Promise<void> {
  const { host, project, change, config } = stage;
  if (config.build_command?.trim() === 'exit 0' && stage.gaps.some(({ code }) => code === 'no-build'))
    await build(stage);
  stage.checkUnaltered();
  if ((config.unchanged_file_integrate_pass_policy ?? 'ignore') !== 'ignore') {
    for (const { path } of await unchangedFiles(project, change)) host.say(`warning: ${path} is unchanged`);
  }
  const metrics = stage.gaps.length > 0 ? [] : await (await import('./gather-metrics.js')).metricsCommands(stage);
  await project.act(
    'pass the integration',
    [...metrics, { type: 'PassIntegrate', change: change.id, tree: stage.view.tree, reason: textOf(project, reason) }],
    change,
  );
  await project.refresh();
  const directory = await stage.becomeBaseline();
  const area = Work.areaOf(host, change);
  if (area !== undefined) await removeWorkArea(host, area);
  host.done(`${project.label(change)}: integrated as delta ${change.delta}`);
  await notify(host, project, change, 'integrate_pass_notify_command', directory);
  const adjusted = config.build_time_adjust_notify_command;
  if (
    adjusted &&
    (await runCommand({ host, project, change: await project.change(change.id), config, directory }, adjusted))
      .status !== 0
  ) {
    throw new Problem('build_time_adjust_notify_command failed', 'The change is completed all the same.');
  }
}

/** With `fail`, the change returns to its developer. Otherwise it goes back to awaiting integration. */
export async function leaveIntegration(
  host: Host,
  project: Project,
  change: ChangeView,
  options: { fail: boolean; reason?: string | undefined; keep?: boolean },
): Promise<void> {
  const { fail, keep = false } = options;
  // Open the directory first, while the change still has a delta number. A failure to open it must not block leaving.
  const stage =
    change.state === 'being_integrated'
      ? await IntegrationStage.open(host, project, change).catch(() => undefined)
      : undefined;
  const reason = textOf(project, options.reason);
  if (fail)
    await project.act(
      'fail the integration',
      { type: 'FailIntegrate', change: change.id, reason: reason ?? project.text('') },
      change,
    );
  else await project.act('undo the integration', { type: 'UndoBeginIntegrate', change: change.id, reason }, change);
  await stage?.abandon({ keep });
  if (fail) protect(project, Work.areaOf(host, change), change, false);
  if (fail) await notify(host, project, change, 'integrate_fail_notify_command');
  host.done(`${project.label(change)}: the integration ${fail ? 'has failed' : 'is undone'}`);
}
