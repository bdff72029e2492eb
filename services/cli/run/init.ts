// `aegis init` and `aegis checkout`: set up a user's own directory for a project.

import { existsSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { bytesToText } from '../../../events/byte-text.js';
import { newUuid } from '../../../events/ids.js';
import { TRUNK } from '../../../events/model/types.js';
import { pathFault } from '../../../events/paths.js';
import { messageOf, Problem } from '../../../events/problem.js';
import { type ProjectConfig, projectConfigSchema, readAegis5 } from '../../../protocols/aegis5/index.js';
import { collect } from '../../../protocols/collect.js';
import { counted } from '../../../protocols/counted.js';
import { gitIn } from '../../../protocols/git/run-git.js';
import { createTeamProject, projectNameFor } from '../../client/create-project.js';
import type { Project } from '../../client/project.js';
import type { Invocation } from '../../command/invocation.js';
import { Session } from '../../command/session.js';
import { Progress } from '../../platform/progress.js';
import { specOf } from '../../reader/trees.js';
import { usageFor } from '../../workspace/add.js';
import { Area, realPathOf } from '../../workspace/area.js';
import type { AreaState } from '../../workspace/area-state.js';
import {
  fingerprint,
  type OnDisk,
  obstacleAbove,
  readContents,
  same,
  statOf,
  uploadFrom,
} from '../../workspace/disk.js';
import { fill } from '../../workspace/fill.js';
import { holdNew } from '../../workspace/hold.js';
import { isCompiled } from '../../workspace/left-out.js';
import { configText, recognise } from '../../workspace/recognise/index.js';
import { installKey } from '../../workspace/run-build.js';
import { switchTo } from '../../workspace/stable.js';
import { unknownFiles } from '../../workspace/unknown-files.js';

function stableState({ id, branch, connection: { endpoint } }: Project): AreaState {
  return {
    project: id,
    branch: branch.id,
    change: null,
    kind: 'development',
    stable: true,
    server: endpoint.embedded ? undefined : endpoint.url,
  };
}

async function trackedByGit(directory: string, env: NodeJS.ProcessEnv): Promise<string[]> {
  if (statOf(directory, '.git') === undefined) return [];
  // Without the ceiling, git would skip a damaged .git and use a repository in a parent directory.
  const git = gitIn(directory, { ...env, GIT_CEILING_DIRECTORIES: dirname(directory) });
  const listed = await collect(git(['ls-files', '-z'])).catch((error: unknown) => {
    throw new Problem(
      `cannot tell which files git tracks here, so no project was made: ${messageOf(error)}`,
      'Run this again once "git ls-files" works here.',
      'Or move .git away, to take only the files that nothing ignores.',
    );
  });
  return bytesToText(listed)
    .split('\0')
    .filter((path) => !pathFault(path) && !obstacleAbove(directory, path));
}

/** Lists the files that are not ignored, plus those that git tracks although they are ignored. */
async function sourcesIn(directory: string, tracked: readonly string[]): Promise<string[]> {
  const found = (await unknownFiles({ directory })).filter((path) => !isCompiled(directory, path));
  return [...new Set([...found, ...tracked])];
}

async function importTree(
  project: Project,
  directory: string,
  paths: readonly string[],
  config: ProjectConfig,
): Promise<[string, OnDisk][]> {
  const progress = new Progress('Reading files', paths.length);
  const found = paths.flatMap((path): [string, OnDisk][] => {
    const disk = fingerprint(directory, path);
    progress.step();
    return disk ? [[path, disk]] : [];
  });
  progress.end();
  await project.upload(found.map(([path, disk]) => uploadFrom(directory, path, disk)));
  const brief = project.text('The files that the project began with');
  const files = found.map(([path, { blob, mode }]) => ({ path, blob, mode, usage: usageFor(config, path) }));
  const past = [{ what: 'develop_end', time: Date.now(), name: project.text(project.me.name) }];
  const texts = { brief, description: brief, attributes: null, author: null, cause: 'internal_enhancement' } as const;
  await project.act('record its files', {
    type: 'ImportChange',
    branch: TRUNK,
    uuid: newUuid(),
    ...texts,
    past,
    files,
  });
  await project.refresh();
  return found;
}

export async function init(call: Invocation): Promise<void> {
  const session = Session.of(call);
  const directory = realPathOf(call.cwd);
  if (call.args.length > 1) throw call.misuse('give at most one name');
  const name = call.args[0] ?? call.value('Project') ?? projectNameFor(directory);
  const tracked = await trackedByGit(directory, call.env);
  const connection = await session.connection();
  const known = Area.at(call.home, directory)?.state.project;
  const existing = (await connection.call('projects', {})).find(({ id }) => id === known);
  if (existing)
    throw new Problem(`this directory belongs to project "${existing.name}" already`, 'See its status: aegis status');

  const paths = await sourcesIn(directory, tracked);
  const hadConfig = existsSync(join(directory, 'aegis.conf'));
  const recipe = hadConfig ? undefined : recognise(directory, paths);
  const text = hadConfig ? readContents(directory, 'aegis.conf') : configText(recipe);
  const config = readAegis5(projectConfigSchema, text, 'aegis.conf');
  const project = await createTeamProject(connection, name);
  if (!hadConfig) writeFileSync(join(directory, 'aegis.conf'), text);
  const found = await importTree(project, directory, [...new Set([...paths, 'aegis.conf'])], config).catch(
    async (error: unknown) => {
      if (!hadConfig) rmSync(join(directory, 'aegis.conf'));
      await connection.call('removeProject', { project: project.id });
      throw error;
    },
  );

  const area = await holdNew(await session.host(), directory, stableState(project));
  await fill(area, project, specOf(project.branch.root), { onEdit: 'adopt' });
  // Save the stamps from the import, so that the next command need not read the files again.
  for (const [path, disk] of found) {
    const placed = area.manifest.get(path);
    if (placed && same(placed, disk)) area.manifest.set(path, { ...placed, stamp: disk.stamp });
  }
  const tests = found.filter(([path]) => usageFor(config, path) === 'test').length;
  // If dependencies are already present, mark them as installed.
  area.update({
    filled: project.branch.root,
    installed: existsSync(join(directory, 'node_modules')) ? installKey(config, area) : undefined,
  });
  const shown = (command: string | undefined): string => command?.replaceAll('$$', '$') ?? 'none';
  call.print(
    [
      `Made project "${name}" of ${counted(found.length, 'file')}, with ${counted(tests, 'test')}. You hold every role.`,
      hadConfig
        ? 'It keeps the aegis.conf that was here.'
        : recipe
          ? `It looks like a ${recipe.kind} project, so aegis.conf has:`
          : 'The tree was not recognised, so it has no real build and no suite. Set them in aegis.conf:',
      ...(config.install_command ? [`  install  ${shown(config.install_command)}`] : []),
      `  build    ${shown(config.build_command)}`,
      `  suite    ${shown(config.test_suite_command)}`,
      'Next: aegis start "WHAT THE CHANGE IS FOR"',
    ].join('\n'),
  );
}

export async function checkout(call: Invocation<'ADOPT'>): Promise<number> {
  const session = Session.of(call);
  if (call.args.length > 1) throw call.misuse('name one directory');
  const named = call.flag('Change') ? await session.change() : undefined;
  const project = named?.project ?? (await session.project());
  const directory = realPathOf(resolve(call.args[0] ?? project.name));
  const old = Area.at(call.home, directory);
  const empty = !existsSync(directory) || readdirSync(directory).length === 0;
  if (!empty && old?.state.project === project.id)
    throw new Problem(`${directory} belongs to the project already`, 'In it, run: aegis update');
  if (!empty && !call.flag('ADOPT'))
    throw new Problem(
      `${directory} is not empty`,
      'Name another directory.',
      'Or, if it holds a copy of the project, take it as it is with --adopt.',
    );
  const area = await holdNew(await session.host(), directory, stableState(project));
  // Adopt the existing files, so that any difference from the baseline counts as an edit.
  if (!empty) await fill(area, project, specOf(project.branch.root), { onEdit: 'adopt' });
  const { conflicts } = await switchTo(await session.host(), project, area, named?.change);
  call.done(`${project.label(named?.change)} is in ${directory}`);
  return conflicts.length > 0 ? 1 : 0;
}
