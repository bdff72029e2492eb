// aecd and aeclean: find a change's directory, and delete everything in it except sources.

import { utimesSync } from 'node:fs';
import { join } from 'node:path';
import { Problem } from '../../../events/problem.js';
import { matchesAny } from '../../../protocols/glob.js';
import { openWork, runFileHook } from '../../command/file-args.js';
import type { Invocation } from '../../command/invocation.js';
import { branchOption } from '../../command/moment.js';
import { Session } from '../../command/session.js';
import { isLive } from '../../reader/trees.js';
import { fullPath, removeFile } from '../../workspace/area/disk.js';
import { generatedIn } from '../../workspace/area/left-out.js';
import { walk } from '../../workspace/area/walk.js';
import { ensureBaseline } from '../../workspace/baseline.js';
import { discardFiles } from '../../workspace/checkout/checkout.js';
import { mayBeTyped } from '../../workspace/checkout/remove-area.js';
import { runBeginHooks } from '../../workspace/develop.js';
import { mirror } from '../../workspace/mirror.js';
import { isMine, refuseProposal, Work } from '../../workspace/work.js';

async function directoryOf(call: Invocation<'Development_Directory'>, number: string | undefined): Promise<string> {
  const session = Session.of(call);
  const host = await session.host();
  if ((['BaseLine', 'BRanch', 'GrandParent', 'TRunk'] as const).some((name) => call.flag(name)))
    return ensureBaseline(host, await branchOption(call, await session.project()));
  const { project, change } = number === undefined ? await session.change() : await session.changeNamed(number);
  await refuseProposal(project, change, 'find its directory');
  if (change.state === 'being_integrated' && !call.flag('Development_Directory')) {
    return (await (await import('../../workspace/integration-stage.js')).IntegrationStage.open(host, project, change))
      .area.directory;
  }
  if (change.child !== null && change.state !== 'completed')
    return ensureBaseline(host, await project.on(change.child));
  if (change.directory === null || change.state === 'completed' || change.state === 'abandoned') {
    throw new Problem(
      `${project.label(change)} is ${change.state}, and has no directory`,
      'For the baseline: aegis change-directory --baseline',
    );
  }
  const mine = isMine(project, change);
  // A directory that exists is not opened, since that would wait for a build in it.
  const existing = Work.areaOf(host, change)?.directory;
  return (
    existing ?? (mine ? (await Work.open(host, project, change, 'find its directory')).directory : change.directory)
  );
}

export async function changeDirectory(call: Invocation<'Development_Directory'>): Promise<void> {
  const [first = ''] = call.args;
  const named = !call.flag('Change') && (await Session.of(call).namesTeamChange(first));
  const isNumber = (word: string): boolean => /^\d+$/.test(word) || (named && word === first);
  call.print(join(await directoryOf(call, call.args.find(isNumber)), ...call.args.filter((word) => !isNumber(word))));
}

export async function clean(call: Invocation<'MINIMum' | 'TOuch' | 'No_TOuch'>): Promise<void> {
  const work = await openWork(call, 'clean it');
  const { area, directory, project, change } = work;
  await work.record();
  const config = await work.config();
  const generated = generatedIn(area);
  const isKept = (path: string): boolean =>
    area.manifest.get(path) !== undefined || matchesAny(config.clean_exceptions, path);
  // In a user's own directory, delete only build products, since other ignored files may be their settings.
  const toDelete = [...walk(directory, (path) => !/(^|\/)\.git$/.test(path))].filter(
    (path) => !isKept(path) && (!area.state.stable || generated.has(path)),
  );
  if (call.flag('List'))
    return call.flag('JSON')
      ? call.printJson(toDelete)
      : call.print(Buffer.from(toDelete.map((path) => `${path}\n`).join('')));
  const typed = new Set(toDelete.filter((path) => mayBeTyped(directory, path, generated)));
  for (const notice of (await discardFiles(area, project, [...typed])).notices) call.done(notice);
  for (const path of toDelete) if (!typed.has(path)) removeFile(directory, path);
  if (!area.state.stable) await mirror(work, { atStart: true, minimum: call.flag('MINIMum') });
  const now = new Date();
  const files = change.files
    .filter(isLive)
    .filter(({ mode, usage }) => usage !== 'build' && (mode === 'plain' || mode === 'executable'));
  if (call.choice('TOuch', 'No_TOuch') !== 'No_TOuch')
    for (const { path } of files) utimesSync(fullPath(directory, path), now, now);
  area.update({ built: undefined, announced: undefined });
  await runBeginHooks(work);
  await runFileHook(
    work,
    'change_file',
    files.map(({ path }) => path),
  );
  for (const { path, newer } of change.files) if (newer !== undefined) call.say(`warning: ${path} is out of date`);
  call.done(`${project.label(change)}: cleaned`);
}
