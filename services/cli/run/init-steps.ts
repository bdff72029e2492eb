// What `aegis init` does with or without `--from`.

import type { LogId } from '../../../events/ids.js';
import { TRUNK } from '../../../events/model/types.js';
import { Problem } from '../../../events/problem.js';
import type { ProjectConfig } from '../../../protocols/aegis5/index.js';
import type { ChangeSummary } from '../../../protocols/api/views.js';
import type { Connection } from '../../client/connection.js';
import { projectNameFor } from '../../client/create-project.js';
import { Project } from '../../client/project.js';
import type { Invocation } from '../../command/invocation.js';
import { Session } from '../../command/session.js';
import { type Setup, unfinishedSetup } from '../../workspace/area/setup.js';
import { hold } from '../../workspace/checkout/hold.js';
import type { Recipe } from '../../workspace/recognise/recipe.js';

export function newProjectName(call: Invocation, directory: string): string {
  if (call.args.length > 1) throw call.misuse('give at most one name');
  return call.args[0] ?? call.value('Project') ?? projectNameFor(directory);
}

/**
 * Removes the project of an `init` that was killed before its directory became a work area. Returns the project instead
 * if it has more than that `init` put in it: one imported change, or a peer's changes and branches.
 */
async function clearUnfinished(connection: Connection, id: LogId): Promise<Project | undefined> {
  const project = new Project(connection, await connection.call('resolve', { project: id, branch: TRUNK }));
  const made: ChangeSummary[] = [];
  for (const branch of await project.query('branches', {})) {
    const changes = await project.query('changes', { branch: branch.id });
    const isPeers = ({ source, child, developer }: ChangeSummary) => source === 'received' || (child && !developer);
    made.push(...changes.filter((change) => !isPeers(change)).slice(0, 2));
  }
  if (made.length > 1 || made[0]?.source === 'local') return project;
  await connection.call('removeProject', { project: id });
  return undefined;
}

const belongsAlready = (name: string): Problem =>
  new Problem(`this directory belongs to project "${name}" already`, 'See its status: aegis status');

/** Locks the directory, and refuses one that belongs to a project. Returns what a killed `init` had noted there. */
export async function claimDirectory(call: Invocation, directory: string): Promise<Setup | undefined> {
  const session = Session.of(call);
  const connection = await session.connection();
  const old = await hold(await session.host(), { directory });
  const projects = await connection.call('projects', {});
  const setup = unfinishedSetup(call.home, directory);
  const unfinished = projects.find(({ id }) => setup?.command === 'init' && id === setup.project);
  const existing = projects.find(({ id }) => id === old?.state.project);
  if (existing && existing !== unfinished) throw belongsAlready(existing.name);
  const inUse = unfinished && (await clearUnfinished(connection, unfinished.id));
  if (inUse && existing) throw belongsAlready(inUse.name);
  if (inUse)
    throw new Problem(
      `an earlier init here made project "${inUse.name}", which is in use now`,
      `Join this directory to it: aegis checkout -p ${inUse.name} --adopt .`,
    );
  return setup;
}

export function configLines(config: ProjectConfig, origin: Recipe | 'kept' | undefined): string[] {
  const shown = (command: string | undefined): string => command?.replaceAll('$$', '$') ?? 'none';
  const made =
    typeof origin === 'object'
      ? `It looks like a ${origin.kind} project, so aegis.conf has:`
      : 'The tree was not recognised, so it has no real build and no suite. Set them in aegis.conf:';
  return [
    origin === 'kept' ? 'It keeps the aegis.conf that was here.' : made,
    ...(config.install_command ? [`  install  ${shown(config.install_command)}`] : []),
    `  build    ${shown(config.build_command)}`,
    `  suite    ${shown(config.test_suite_command)}`,
  ];
}
