// Runs a project's notification command for a transition.
import { existsSync } from 'node:fs';
import type { ChangeId } from '../../events/ids.js';
import type { ProjectAttributesFile, ProjectConfig } from '../../protocols/aegis5/index.js';
import type { ChangeView } from '../../protocols/api/views.js';
import type { Project } from '../client/project.js';
import { configOfTree, specOf } from '../reader/trees.js';
import type { Host } from './area/host.js';

export type Notification = Extract<keyof ProjectAttributesFile, `${string}_notify_command`>;

/** The command runs in `directory`: by default the development directory, if that is on this machine. */
export async function notify(
  host: Host,
  project: Project,
  change: { id: ChangeId },
  name: Notification,
  directory?: string,
): Promise<void> {
  const { details } = project.branch;
  const command =
    details[name] ?? (name === 'review_pass_undo_notify_command' ? details.develop_end_notify_command : undefined);
  if (!command) return;
  const view: ChangeView = await project.change(change.id);
  // A proposal's transitions are its home's to announce.
  if (view.source === 'proposed') return;
  // Use the baseline's configuration, so that a change under review cannot choose what the reviewer runs.
  const config = await configOfTree(project, specOf(project.branch.root)).catch((): ProjectConfig => ({}));
  const place = directory ?? (view.directory !== null && existsSync(view.directory) ? view.directory : undefined);
  const env = name === 'integrate_pass_notify_command' ? { AEGIS_INTEGRATION_DIRECTORY: directory } : {};
  await (await import('./shell.js')).runHook({ host, project, change: view, config, directory: place }, name, command, {
    env,
  });
}
