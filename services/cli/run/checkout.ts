// `aegis checkout`: makes a user's own directory for a project.

import { existsSync, readdirSync, rmdirSync } from 'node:fs';
import { resolve } from 'node:path';
import { Problem } from '../../../events/problem.js';
import { homeNotes } from '../../../protocols/api/team-words.js';
import type { Invocation } from '../../command/invocation.js';
import { Session } from '../../command/session.js';
import { adopt } from '../../workspace/adopt.js';
import { realPathOf } from '../../workspace/area/area.js';
import { obstacleAbove, statOf } from '../../workspace/area/disk.js';
import { beginSetup, endSetup, stableState, unfinishedSetup } from '../../workspace/area/setup.js';
import { hold, holdNew } from '../../workspace/checkout/hold.js';
import { switchTo } from '../../workspace/stable.js';

const isEmpty = (directory: string): boolean => !existsSync(directory) || readdirSync(directory).length === 0;

function directoryNamed(name: string): string {
  const directory = realPathOf(resolve(name));
  const fromRoot = directory.slice(1);
  const file = statOf('', fromRoot)?.isDirectory() === false ? fromRoot : obstacleAbove('', fromRoot);
  if (file === undefined) return directory;
  throw new Problem(
    `/${file} is not a directory`,
    'Name a directory for the project to go in.',
    'To discard your edits to a file: aegis restore FILE',
  );
}

export async function checkout(call: Invocation<'ADOPT'>): Promise<number> {
  const session = Session.of(call);
  if (call.args.length > 1) throw call.misuse('name one directory');
  const named = call.flag('Change') ? await session.change() : undefined;
  const project = named?.project ?? (await session.project());
  const directory = directoryNamed(call.args[0] ?? project.name);
  const host = await session.host();
  const existed = existsSync(directory);
  const old = await hold(host, { directory });
  const setup = unfinishedSetup(call.home, directory);
  const isOurs = !isEmpty(directory) && old?.state.project === project.id;
  if (isOurs && setup?.project !== project.id)
    throw new Problem(`${directory} belongs to the project already`, 'In it, run: aegis update');
  // A checkout that was killed continues, if it got as far as recording what the directory holds.
  const resumed = isOurs && old.state.basis !== undefined ? old : undefined;
  const adopts = !resumed && !isEmpty(directory);
  if (adopts && !call.flag('ADOPT'))
    throw new Problem(
      `${directory} is not empty`,
      'Name another directory.',
      'Or, if it holds a copy of the project, take it as it is with --adopt.',
    );
  beginSetup(call.home, directory, { command: 'checkout', project: project.id });
  const area =
    resumed ?? (await (adopts ? adopt(host, project, directory) : holdNew(host, directory, stableState(project))));
  const { conflicts } = await switchTo(host, project, area, named?.change).catch((error: unknown) => {
    if (isEmpty(directory)) {
      area.forget();
      if (!existed) rmdirSync(directory);
    }
    throw error;
  });
  call.done(`${project.label(named?.change)} is in ${directory}`);
  for (const note of named ? homeNotes(named.change, project.me.id) : []) call.say(note);
  endSetup(call.home, directory);
  return conflicts.length > 0 ? 1 : 0;
}
