// Gives a change that has arrived its development directory. Nothing that came with it is executed.
import type { FileState } from '../../events/model/types.js';
import { isWithin } from '../../events/paths.js';
import type { ProjectConfig } from '../../protocols/aegis5/index.js';
import { configDirectoryOf } from '../../protocols/aegis5/load-config.js';
import { Refused } from '../../protocols/api/explain.js';
import type { ChangeView } from '../../protocols/api/views.js';
import { matchesAny } from '../../protocols/glob.js';
import type { Project } from '../client/project.js';
import type { Host } from '../workspace/area/host.js';
import { release } from '../workspace/checkout/hold.js';
import { removeWorkArea } from '../workspace/checkout/remove-area.js';
import { chooseDirectory, isFree, protect } from '../workspace/develop.js';
import { holdFor, Work } from '../workspace/work.js';

/** Whether a directory on this machine already has all of the change's files. */
export function isUnpacked(host: Host, change: ChangeView): boolean {
  const area = Work.areaOf(host, change);
  const isOnDisk = ({ path, blob, usage }: FileState): boolean =>
    blob === null || usage === 'build' || area?.manifest.get(path)?.blob === blob;
  return area?.state.held !== undefined && change.files.every(isOnDisk);
}

/** `directory` is the one that the user asked for. It counts only if the change has none here yet. */
export async function unpack(host: Host, project: Project, change: ChangeView, directory?: string): Promise<Work> {
  // Skip whiteouts if the change has its own configuration: their text would come from a file that nobody has reviewed.
  const options = change.files.some(({ usage }) => usage === 'config') ? { whiteouts: false } : {};
  const found = Work.areaOf(host, change);
  if (found) {
    const held = await holdFor(host, project, change, found, 'unpack it');
    protect(project, held.area, held.change, false);
    return new Work(host, project, held.change, held.area).resume(options);
  }
  const recorded = directory === undefined && project.isAtOwnSite ? change.directory : null;
  const path =
    recorded !== null && isFree(recorded) ? recorded : await chooseDirectory(host, project, change, directory);
  if (path !== change.directory)
    await project.act('unpack it', { type: 'MoveWorkArea', change: change.id, directory: project.text(path) }, change);
  const work = await Work.create(host, project, await project.change(change.id), path, options);
  host.done(`${project.label(change)}: development has begun in ${path}`);
  return work;
}

/** Takes back a change that this command made. */
export async function withdraw(host: Host, project: Project, { id }: ChangeView): Promise<void> {
  const change = await project.change(id);
  const area = Work.areaOf(host, change);
  const commands = [
    { type: 'UndoBeginDevelop', change: id },
    { type: 'RemoveChange', change: id },
  ] as const;
  await project.act('withdraw it', commands, change);
  area?.destroy();
  if (area) release(area);
}

/** Abandons a change, and removes its directory. Returns false if another is stacked on it. */
export async function abandonIfOnTop(host: Host, project: Project, change: ChangeView, why: string): Promise<boolean> {
  const reason = project.text(`It is not needed: ${why}.`);
  try {
    await project.act('abandon it', { type: 'AbandonChange', change: change.id, reason }, change);
  } catch (error) {
    if (error instanceof Refused && error.refusals.every(({ code }) => code === 'stacked-on')) return false;
    throw error;
  }
  const area = Work.areaOf(host, change);
  if (area && !area.state.stable) await removeWorkArea(host, area, { keep: false });
  host.say(`${project.label(change)} is abandoned: ${why}`);
  return true;
}

/**
 * Lists the files that control what a build executes, according to the baseline's configuration. Includes the files of
 * changes that this one is stacked on, since they are built too.
 */
export async function suspectsOf(project: Project, change: ChangeView, config: ProjectConfig): Promise<string[]> {
  const special = await project.query('files', { root: project.branch.root, special: true });
  const configPaths = special.filter(({ usage }) => usage === 'config').map(({ path }) => path);
  const directory = configDirectoryOf(config);
  const touched = [
    ...change.files.flatMap(({ path, usage, origin }) =>
      [path, origin?.path ?? path].map((each) => ({ path: each, usage })),
    ),
    ...change.base.overlay.map(([path, file]) => ({ path, usage: file?.usage })),
  ];
  const suspect = touched.filter(
    ({ path, usage }) =>
      usage === 'config' ||
      configPaths.includes(path) ||
      (directory !== null && isWithin(path, directory)) ||
      matchesAny(config.trojan_horse_suspect, path),
  );
  return [...new Set(suspect.map(({ path }) => path))];
}
