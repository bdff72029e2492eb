// `aegis init --from`: makes a project of a package, an archive or a news file, and checks it out here.

import { readdirSync, rmSync } from 'node:fs';
import { type LogId, newUuid } from '../../../events/ids.js';
import { fingerprintOf } from '../../../events/log/checkpoint.js';
import { TRUNK, type TreeFile } from '../../../events/model/types.js';
import { Problem } from '../../../events/problem.js';
import { projectConfigSchema, readAegis5 } from '../../../protocols/aegis5/index.js';
import { counted } from '../../../protocols/counted.js';
import type { Connection } from '../../client/connection.js';
import { createTeamProject } from '../../client/create-project.js';
import type { Project } from '../../client/project.js';
import type { Invocation } from '../../command/invocation.js';
import { Session } from '../../command/session.js';
import { printable } from '../../command/terminal.js';
import { readInputWith } from '../../platform/open-input.js';
import { filesIn, specOf } from '../../reader/trees.js';
import { CONFIG_FILE, firstChangeOf, importFirstChange } from '../../receive/first-change.js';
import { type FirstInput, readFirstInput } from '../../receive/first-input.js';
import { describeInput } from '../../receive/inputs.js';
import { Spool } from '../../receive/spool.js';
import { realPathOf } from '../../workspace/area/area.js';
import { asOnDisk, fingerprint, obstacleAbove, readContents, same, statOf } from '../../workspace/area/disk.js';
import { listed } from '../../workspace/area/listed.js';
import { beginSetup, endSetup, setupPath, stableState } from '../../workspace/area/setup.js';
import { fill } from '../../workspace/checkout/fill.js';
import { hold, holdNew } from '../../workspace/checkout/hold.js';
import { claimDirectory, configLines, newProjectName } from './init-steps.js';
import { createFollower } from './peers.js';

type Call = Invocation<'FROM' | 'TRUST'>;

/** How to make the project from one kind of input. `load` returns the lines that describe what it did. */
interface Start {
  create(name: string, id: LogId): Promise<Project>;
  load(project: Project): Promise<string[]>;
  /** The aegis.conf that was guessed. */
  readonly config?: string | undefined;
}

/** The sender is trusted for this one file, since a project's first files pass no gate however they come. */
async function startFromNews(call: Call, connection: Connection, file: string): Promise<Start> {
  const foreign = await connection.call('describePeer', { file });
  const trust = (project: Project, trusted: boolean) =>
    project.act('set the trust', { type: 'TrustSite', site: foreign.key, trusted });
  return {
    create: (name, id) => createFollower(connection, foreign, name, id),
    async load(project) {
      await trust(project, true);
      await connection.call('importFromFile', { project: project.id, file });
      if (!call.flag('TRUST')) await trust(project, false);
      const waiting = await project.query('changes', { branch: TRUNK, open: true });
      const count = waiting.filter(({ source }) => source === 'received').length;
      const sender = printable(`${foreign.site} (${fingerprintOf(foreign.key)})`);
      return [
        `It has the history of ${sender}. Compare that fingerprint with the sender's.`,
        ...(call.flag('TRUST')
          ? []
          : ['Later news from there waits for review here, unless you run: aegis peer trust']),
        ...(count > 0 ? [`It holds back ${counted(count, 'change')}. See why: aegis peer list`] : []),
      ];
    },
  };
}

async function startFrom(
  call: Call,
  directory: string,
  input: FirstInput,
  guessed: string | undefined,
): Promise<Start> {
  const connection = await Session.of(call).connection();
  if (input.kind === 'news') return startFromNews(call, connection, input.file);
  if (call.flag('TRUST'))
    throw call.misuse('--trust is only for a news file. Trust a site later: aegis peer trust KEY');
  for (const notice of input.notices ?? []) call.say(printable(notice));
  const present = statOf(directory, CONFIG_FILE)?.isFile() ? readContents(directory, CONFIG_FILE) : undefined;
  const ownConfig = present?.toString() === guessed ? undefined : present;
  const change = await firstChangeOf(input, describeInput(call.value('FROM')), ownConfig);
  const { guess } = change;
  return {
    config: guess?.text,
    create: (name, id) => createTeamProject(connection, name, id),
    async load(project) {
      await importFirstChange(project, change);
      if (guess === undefined) return ['Nothing in it has been run. Read its configuration before you build.'];
      const config = readAegis5(projectConfigSchema, guess.text, CONFIG_FILE);
      const lines = configLines(config, guess.recipe).map(printable);
      return guess.recipe ? [...lines, 'That is a guess, and has not been run. Check it in your first change.'] : lines;
    },
  };
}

/** What is on disk where the file belongs, unless that is the very file. */
function obstacleTo(directory: string, file: TreeFile): string | undefined {
  const stat = statOf(directory, file.path);
  const above = obstacleAbove(directory, file.path);
  if (above !== undefined || stat === undefined) return above;
  if (stat.isDirectory()) return file.mode === 'submodule' ? undefined : file.path;
  const disk = fingerprint(directory, file.path);
  return disk && (same(disk, file) || same(asOnDisk(disk), file)) ? undefined : file.path;
}

function refuseObstacles(directory: string, files: readonly TreeFile[]): void {
  const found = [...new Set(files.flatMap((file) => obstacleTo(directory, file) ?? []))];
  if (found.length === 0) return;
  throw new Problem(
    `no project was made, since its files would replace ${printable(listed(found))}`,
    'Run this in an empty directory, or move those away.',
  );
}

/** Removes the project again if its files cannot be had, or cannot be written here. */
async function loadOrRemove(start: Start, project: Project, directory: string) {
  try {
    const lines = await start.load(project);
    await project.refresh();
    const all = await filesIn(project, specOf(project.branch.root));
    const files = [...all.values()].filter(({ usage }) => usage !== 'build');
    refuseObstacles(directory, files);
    return { lines, files };
  } catch (error) {
    await project.connection.call('removeProject', { project: project.id });
    throw error;
  }
}

async function make(call: Call, name: string, directory: string, input: FirstInput): Promise<void> {
  const earlier = await claimDirectory(call, directory);
  const start = await startFrom(call, directory, input, earlier?.config);
  const id = newUuid<LogId>();
  beginSetup(call.home, directory, { command: 'init', project: id, config: start.config });
  const project = await start.create(name, id);
  const { lines, files } = await loadOrRemove(start, project, directory);
  const { root } = project.branch;
  const area = await holdNew(await Session.of(call).host(), directory, stableState(project));
  const { notices } = await fill(area, project, specOf(root), { onEdit: 'keep' });
  area.update({ filled: root });

  for (const notice of notices) call.say(notice);
  const tops = new Set(files.map(({ path }) => path.split('/', 1)[0]));
  const others = readdirSync(directory).filter((entry) => !tops.has(entry) && !entry.startsWith('.'));
  if (others.length > 0)
    call.say(`these were here already, and are no part of the project: ${printable(listed(others))}`);
  call.print(
    [
      `Made project "${name}" of ${counted(files.length, 'file')}. You hold every role.`,
      ...lines,
      'Next: aegis start "WHAT THE CHANGE IS FOR"',
    ].join('\n'),
  );
  endSetup(call.home, directory);
}

export async function initFrom(call: Call): Promise<void> {
  const directory = realPathOf(call.cwd);
  // The lock is taken first, so that two commands here do not share the copy.
  await hold(await Session.of(call).host(), { directory });
  const newsCopy = setupPath(call.home, directory, '.news');
  try {
    await Spool.during(async (spool) => {
      const reading = { name: describeInput(call.value('FROM')), spool, newsCopy };
      const input = await readInputWith(call.value('FROM'), (bytes) => readFirstInput(bytes, reading));
      // Packages name their project, so with the sender's name, those that are sent back find it.
      const sent = input.kind === 'news' ? undefined : input.project?.replace(/(\.\d+)+$/, '');
      await make(call, newProjectName(call, sent || directory), directory, input);
    });
  } finally {
    rmSync(newsCopy, { force: true });
  }
}
