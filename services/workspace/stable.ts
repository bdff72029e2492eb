// A user's own long-lived directory, which is switched from one change to the next. Ignored files are never touched.
import type { ChangeView } from '../../protocols/api/views.js';
import type { Project } from '../client/project.js';
import { isLive, specOf } from '../reader/trees.js';
import { addEdits } from './add.js';
import type { Area } from './area.js';
import { nameOfSpec } from './baseline.js';
import type { CheckedOut, Wanted } from './checkout.js';
import { runBeginHooks } from './develop.js';
import { fill } from './fill.js';
import type { Host } from './host.js';
import { heldPaths, reportCheckOut, Work } from './work.js';

const isMine = (project: Project, change: ChangeView): boolean =>
  change.state === 'being_developed' && change.accounts.developer === project.me.id;

/** Switches the directory to a change, or to the baseline if none is given. Edits that belong to no change are kept. */
export async function checkOutChange(
  host: Host,
  project: Project,
  area: Area,
  change: ChangeView | undefined,
): Promise<CheckedOut> {
  const base = change?.base ?? specOf(project.branch.root);
  const held = heldPaths(change?.files ?? []);
  const over = new Map<string, Wanted | null>(held.map((path) => [path, null]));
  for (const { path, blob, mode, usage } of change?.files.filter(isLive) ?? [])
    if (usage !== 'build') over.set(path, { blob, mode });
  const result = await fill(area, project, base, { onEdit: 'merge', over });
  area.update({ branch: project.branch.id, change: change?.id ?? null, held, filled: nameOfSpec(base) });
  reportCheckOut(host, result);
  return result;
}

/** Records all unrecorded work in the directory's change, if the user is its developer. */
export async function saveHeld(host: Host, project: Project, area: Area): Promise<Work | undefined> {
  const change = area.state.change === null ? null : await project.query('change', { change: area.state.change });
  if (change === null || !isMine(project, change)) return undefined;
  const work = await new Work(host, await project.on(change.branch), change, area).follow();
  await addEdits(work, { newFiles: area.state.stable, deletions: area.state.stable });
  return work;
}

export async function switchTo(
  host: Host,
  project: Project,
  area: Area,
  target: ChangeView | undefined,
): Promise<CheckedOut> {
  const saved = await saveHeld(host, project, area);
  if (saved && saved.change.id !== target?.id)
    host.done(`${saved.project.label(saved.change)}: saved; come back to it with: aegis switch ${saved.change.number}`);
  const elsewhere = target && Work.areaOf({ ...host, cwd: '/' }, target);
  if (elsewhere && elsewhere.directory !== area.directory) await saveHeld(host, project, elsewhere);
  const change = target && (await project.change(target.id));
  if (change && isMine(project, change) && change.directory !== area.directory) {
    await project.act(
      'move it here',
      { type: 'MoveWorkArea', change: change.id, directory: project.text(area.directory) },
      change,
    );
  }
  return checkOutChange(host, project, area, change);
}

export async function beginHere(host: Host, project: Project, area: Area, change: ChangeView): Promise<Work> {
  await project.act(
    'begin development',
    { type: 'BeginDevelop', change: change.id, directory: project.text(area.directory) },
    change,
  );
  await switchTo(host, project, area, change);
  const work = new Work(host, project, await project.change(change.id), area);
  await runBeginHooks(work);
  return work;
}
