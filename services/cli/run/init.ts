// `aegis init`: makes a project of the current directory.

import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { type LogId, newUuid } from '../../../events/ids.js';
import { TRUNK } from '../../../events/model/types.js';
import { type ProjectConfig, projectConfigSchema, readAegis5 } from '../../../protocols/aegis5/index.js';
import { counted } from '../../../protocols/counted.js';
import { createTeamProject } from '../../client/create-project.js';
import type { Project } from '../../client/project.js';
import type { Invocation } from '../../command/invocation.js';
import { Session } from '../../command/session.js';
import { printable } from '../../command/terminal.js';
import { specOf } from '../../reader/trees.js';
import { usageFor } from '../../workspace/add.js';
import { type Area, realPathOf } from '../../workspace/area/area.js';
import { readContents, same, writeContents } from '../../workspace/area/disk.js';
import { chooseFirstFiles, type FirstFile, readFirstFiles } from '../../workspace/area/first-files.js';
import { refuseUnrecordable } from '../../workspace/area/recording.js';
import { beginSetup, endSetup, stableState } from '../../workspace/area/setup.js';
import { fill } from '../../workspace/checkout/fill.js';
import { holdNew } from '../../workspace/checkout/hold.js';
import { sayLeftOut, takenLines } from '../../workspace/new-files-report.js';
import { configText, recognise } from '../../workspace/recognise/index.js';
import { installKey } from '../../workspace/run-build.js';
import { TRIAL_SECONDS, type Trial, tryBuild } from '../../workspace/trial-build.js';
import { claimDirectory, configLines, newProjectName } from './init-steps.js';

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

export async function init(call: Invocation<'FROM' | 'TRUST'>): Promise<void> {
  if (call.flag('FROM')) return (await import('./init-from.js')).initFrom(call);
  if (call.flag('TRUST')) throw call.misuse('--trust is only for a news file, given with --from');
  const session = Session.of(call);
  const directory = realPathOf(call.cwd);
  const name = newProjectName(call, directory);
  const chosen = await chooseFirstFiles(directory, call.env);
  const connection = await session.connection();
  const host = await session.host();
  const setup = await claimDirectory(call, directory);
  await refuseUnrecordable(directory, chosen.taken);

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
