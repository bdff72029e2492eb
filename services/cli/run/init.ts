// `aegis init`: makes a project of the current directory.

import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { type LogId, newUuid } from '../../../events/ids.js';
import { TRUNK } from '../../../events/model/types.js';
import { Problem } from '../../../events/problem.js';
import { type ProjectConfig, projectConfigSchema, readAegis5 } from '../../../protocols/aegis5/index.js';
import { counted } from '../../../protocols/counted.js';
import type { Connection } from '../../client/connection.js';
import { createTeamProject, projectNameFor } from '../../client/create-project.js';
import { Project } from '../../client/project.js';
import type { Invocation } from '../../command/invocation.js';
import { Session } from '../../command/session.js';
import { printable } from '../../command/terminal.js';
import { specOf } from '../../reader/trees.js';
import { usageFor } from '../../workspace/add.js';
import { type Area, realPathOf } from '../../workspace/area/area.js';
import { readContents, same, writeContents } from '../../workspace/area/disk.js';
import { chooseFirstFiles, type FirstFile, readFirstFiles } from '../../workspace/area/first-files.js';
import { refuseUnrecordable } from '../../workspace/area/recording.js';
import { beginSetup, endSetup, stableState, unfinishedSetup } from '../../workspace/area/setup.js';
import { fill } from '../../workspace/checkout/fill.js';
import { hold, holdNew } from '../../workspace/checkout/hold.js';
import { sayLeftOut, takenLines } from '../../workspace/new-files-report.js';
import { configText, recognise } from '../../workspace/recognise/index.js';
import type { Recipe } from '../../workspace/recognise/recipe.js';
import { installKey } from '../../workspace/run-build.js';
import { TRIAL_SECONDS, type Trial, tryBuild } from '../../workspace/trial-build.js';

const CONFIG_FILE = 'aegis.conf';

async function importTree(project: Project, found: readonly FirstFile[], config: ProjectConfig): Promise<void> {
  await project.upload(found.map(({ upload }) => upload));
  const brief = project.text('The files that the project began with');
  await project.act('record its files', {
    type: 'ImportChange',
    branch: TRUNK,
    uuid: newUuid(),
    brief,
    description: brief,
    attributes: null,
    author: null,
    cause: 'internal_enhancement',
    past: [{ what: 'develop_end', time: Date.now(), name: project.text(project.me.name) }],
    files: found.map(({ path, disk: { blob, mode } }) => ({ path, blob, mode, usage: usageFor(config, path) })),
  });
  await project.refresh();
}

/**
 * Removes the project of an `init` that was killed before its directory became a work area. Returns the project instead
 * if it has more than that `init` put in it.
 */
async function clearUnfinished(connection: Connection, id: LogId): Promise<Project | undefined> {
  const project = new Project(connection, await connection.call('resolve', { project: id, branch: TRUNK }));
  if ((await project.query('changes', { branch: TRUNK, limit: 2 })).length > 1) return project;
  await connection.call('removeProject', { project: id });
  return undefined;
}

async function adoptImport(area: Area, project: Project, found: readonly FirstFile[], config: ProjectConfig) {
  await fill(area, project, specOf(project.branch.root), { onEdit: 'adopt' });
  // Save the stamps from the import, so that the next command need not read the files again.
  for (const { path, disk } of found) {
    const placed = area.manifest.get(path);
    if (placed && same(placed, disk)) area.manifest.set(path, { ...placed, stamp: disk.stamp });
  }
  // If dependencies are already present, mark them as installed.
  area.update({
    filled: project.branch.root,
    installed: existsSync(join(area.directory, 'node_modules')) ? installKey(config, area) : undefined,
  });
}

function trialLines({ outcome, command, status, lastLines }: Trial): string[] {
  if (outcome === 'passed') return ['The build was tried in a copy of these files, and it works.'];
  const what = outcome === 'failed' ? `failed with exit status ${status}` : `was stopped after ${TRIAL_SECONDS} s`;
  return [
    `The build is only a guess. In a copy of these files, "${command}" ${what}.`,
    ...lastLines.map((line) => `  | ${printable(line)}`),
    'Every change must pass it, so check aegis.conf in your first change.',
  ];
}

function configLines(config: ProjectConfig, origin: Recipe | 'kept' | undefined): string[] {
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

const belongsAlready = (name: string): Problem =>
  new Problem(`this directory belongs to project "${name}" already`, 'See its status: aegis status');

export async function init(call: Invocation): Promise<void> {
  const session = Session.of(call);
  const directory = realPathOf(call.cwd);
  if (call.args.length > 1) throw call.misuse('give at most one name');
  const name = call.args[0] ?? call.value('Project') ?? projectNameFor(directory);
  const chosen = await chooseFirstFiles(directory, call.env);
  const connection = await session.connection();
  const host = await session.host();
  const old = await hold(host, { directory });
  const projects = await connection.call('projects', {});
  const setup = unfinishedSetup(call.home, directory);
  const unfinished = projects.find(({ id }) => setup?.command === 'init' && id === setup.project);
  const existing = projects.find(({ id }) => id === old?.state.project);
  if (existing && existing !== unfinished) throw belongsAlready(existing.name);
  await refuseUnrecordable(directory, chosen.taken);
  const inUse = unfinished && (await clearUnfinished(connection, unfinished.id));
  if (inUse && existing) throw belongsAlready(inUse.name);
  if (inUse)
    throw new Problem(
      `an earlier init here made project "${inUse.name}", which is in use now`,
      `Join this directory to it: aegis checkout -p ${inUse.name} --adopt .`,
    );

  const configPath = join(directory, CONFIG_FILE);
  const present = existsSync(configPath) ? readContents(directory, CONFIG_FILE) : undefined;
  const kept = present?.toString() === setup?.config ? undefined : present;
  const recipe = kept ? undefined : recognise(directory, chosen.taken);
  const guessed = kept ? undefined : configText(recipe);
  const config = readAegis5(projectConfigSchema, kept ?? guessed ?? '', CONFIG_FILE);
  const id = newUuid<LogId>();
  beginSetup(call.home, directory, { command: 'init', project: id, config: guessed });
  const project = await createTeamProject(connection, name, id);
  let trial: Trial | undefined;
  let found: FirstFile[];
  try {
    trial = recipe && (await tryBuild(host, directory, chosen.taken, recipe));
    if (guessed !== undefined) await writeContents(directory, CONFIG_FILE, 'plain', [Buffer.from(guessed)]);
    found = await readFirstFiles(directory, [...new Set([...chosen.taken, CONFIG_FILE])], chosen);
    await importTree(project, found, config);
  } catch (error) {
    if (!kept) rmSync(configPath, { force: true });
    await connection.call('removeProject', { project: id });
    throw error;
  }
  await adoptImport(await holdNew(host, directory, stableState(project)), project, found, config);

  const paths = found.map(({ path }) => path);
  const tests = paths.filter((path) => usageFor(config, path) === 'test').length;
  const leftOut = chosen.leftOut.filter(({ path }) => path !== CONFIG_FILE);
  sayLeftOut(host, directory, leftOut, 'aegis start "Add a file" && aegis add');
  const trackedSecrets = leftOut.map(({ path }) => path).filter((path) => chosen.tracked.has(path));
  if (trackedSecrets.length > 0)
    call.say(['these are left out although git tracks them:', ...takenLines(trackedSecrets)].join('\n'));
  if (chosen.missing.length > 0)
    call.say(
      ['git tracks these, but they are not on disk, so they are left out:', ...takenLines(chosen.missing)].join('\n'),
    );
  call.print(
    [
      `Made project "${name}" of ${counted(paths.length, 'file')}, with ${counted(tests, 'test')}. You hold every role.`,
      ...takenLines(paths),
      ...configLines(config, kept ? 'kept' : recipe),
      ...(trial ? trialLines(trial) : []),
      'Next: aegis start "WHAT THE CHANGE IS FOR"',
    ].join('\n'),
  );
  endSetup(call.home, directory);
}
