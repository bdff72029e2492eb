// Finds the version of a file that options select: in a delta, a baseline, a change, or the change's work area.
import type { Hash } from '../../events/hash.js';
import type { FileId } from '../../events/ids.js';
import type { ChangeView } from '../../protocols/api/views.js';
import type { Project } from '../client/project.js';
import { filesIn, specOf } from '../reader/trees.js';
import { Area } from '../workspace/area/area.js';
import { readContents, statOf } from '../workspace/area/disk.js';
import { projectPath } from '../workspace/area/names.js';
import { versionOf } from '../workspace/scope.js';
import type { Invocation } from './invocation.js';
import { branchOption, deltaOption } from './moment.js';
import { Session } from './session.js';

export interface View {
  readonly project: Project;
  /** Such as `1.0.D004`. */
  readonly label: string;
  readonly root: string;
  /** A change that is not completed. */
  readonly change?: ChangeView;
}

export interface Version {
  readonly file: FileId;
  readonly path: string;
  readonly heads: readonly Hash[];
  read(): Promise<Buffer>;
}

export function onlyPath(call: Invocation, names: readonly string[]): string {
  const [name, another] = names;
  if (name === undefined || another !== undefined) throw call.misuse('name one file');
  const top = Session.of(call).area?.directory;
  return projectPath(name, { cwd: call.cwd, tops: top === undefined ? [] : [top], fromBase: false });
}

export const baselineView = (project: Project): View => ({
  project,
  label: versionOf(project, undefined),
  root: project.branch.root,
});

/** The delta or baseline that the options name, or else the change, or else the baseline. */
export async function viewOf(call: Invocation): Promise<View> {
  const session = Session.of(call);
  const own = await session.project();
  const project = await branchOption(call, own);
  if (/^0+$/.test(call.value('DELta') ?? '')) {
    const [first] = await project.query('deltas', { branch: project.branch.id, limit: 1 });
    return {
      project,
      label: versionOf(project, { number: 0, delta: 0 }),
      root: first?.rootBefore ?? project.branch.root,
    };
  }
  const delta = await deltaOption(call, project);
  if (delta) return { project, label: versionOf(project, { number: 0, delta: delta.number }), root: delta.root };
  const wantsBaseline = call.flag('BaseLine') || (!call.flag('Change') && (project !== own || call.flag('AT')));
  const target = wantsBaseline ? undefined : await session.findChange();
  if (target === undefined) return baselineView(project);
  const { change, project: holder } = target;
  const label = versionOf(holder, change);
  if (change.state !== 'completed') return { project: holder, label, root: change.base.root, change };
  const made = await holder.query('delta', { branch: holder.branch.id, number: change.delta ?? 0 });
  return { project: holder, label, root: made?.root ?? change.base.root };
}

/** If `uuid` is given, the file is found even if it has a different path in this view. */
export async function versionIn(
  call: Invocation,
  view: View,
  path: string,
  uuid?: FileId,
): Promise<Version | undefined> {
  const { project, change } = view;
  const own = change?.files.filter((each) => (uuid ? each.file === uuid : each.path === path)).at(-1);
  if (change && own) {
    const { blob, file } = own;
    if (blob === null) return undefined;
    const live = change.state === 'being_developed' && project.at === undefined && !call.flag('BUNDLE');
    const area = live && change.directory !== null ? Area.at(call.home, change.directory) : undefined;
    const onDisk = area?.state.change === change.id && statOf(area.directory, own.path)?.isDirectory() === false;
    const read = async () => (onDisk ? readContents(area.directory, own.path) : project.read(blob, own.path));
    return { file, path: own.path, heads: [...(own.origin?.heads ?? []), ...(own.merged ?? [])], read };
  }
  const files = await filesIn(project, change?.base ?? specOf(view.root), uuid ? 'all' : { paths: [path] });
  const found = uuid ? [...files.values()].find(({ file }) => file === uuid) : files.get(path);
  if (found === undefined || change?.files.some(({ file }) => file === found.file)) return undefined;
  return { ...found, read: () => project.read(found.blob, found.path) };
}
