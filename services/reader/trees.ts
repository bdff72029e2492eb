// The files that a change or a baseline sees, and the configuration in them.
import type { Hash } from '../../events/hash.js';

import { byPath } from '../../events/model/digest.js';
import type { ChangeFile, FileState, TreeFile } from '../../events/model/types.js';
import { parentsOf } from '../../events/paths.js';
import type { ProjectConfig } from '../../protocols/aegis5/index.js';
import type { ChangeView, FileView, TreeSpec } from '../../protocols/api/views.js';
import type { ReadOnlyProject } from './read-only-project.js';

export type Selection = { readonly paths: readonly string[] } | 'special' | 'all';

export function selector(selection: Selection): (file: FileState) => boolean {
  if (selection === 'special') return ({ usage }) => usage !== 'source' && usage !== 'build';
  if (selection === 'all' || selection.paths.includes('')) return () => true;
  const paths = new Set(selection.paths);
  return ({ path }) => paths.has(path) || parentsOf(path).some((parent) => paths.has(parent));
}

export const specOf = (root: string): TreeSpec => ({ root, overlay: [] });

export async function filesIn(
  project: Pick<ReadOnlyProject, 'query'>,
  { root, overlay }: TreeSpec,
  selection: Selection = 'all',
): Promise<Map<string, TreeFile>> {
  if (typeof selection === 'object' && selection.paths.length === 0) return new Map();
  const stored = await project.query('files', {
    root,
    special: selection === 'special',
    ...(typeof selection === 'object' ? selection : {}),
  });
  const files = new Map(stored.map((file) => [file.path, file]));
  const selects = selector(selection);
  for (const [path, file] of overlay) {
    if (file !== null && selects(file)) files.set(path, file);
    else files.delete(path);
  }
  return files;
}

/** The baseline paths that a change's file replaces. */
export const pathsLeftBy = ({ origin, newer }: FileView): string[] => [
  ...new Set([origin?.path ?? [], newer?.path ?? []].flat()),
];

export type LiveFile = (ChangeFile | TreeFile) & { readonly blob: Hash };

export const isLive = <File extends FileState>(file: File): file is File & { blob: Hash } => file.blob !== null;

/** Returns the base tree overlaid with the change's files, sorted by path. */
export async function filesSeenBy(
  project: Pick<ReadOnlyProject, 'query' | 'branch'>,
  change: ChangeView | undefined,
  selection: Selection = 'all',
): Promise<LiveFile[]> {
  const files: Map<string, LiveFile> = await filesIn(project, change?.base ?? specOf(project.branch.root), selection);
  for (const file of change?.files ?? []) for (const path of [file.path, ...pathsLeftBy(file)]) files.delete(path);
  for (const { path } of change?.displaced ?? []) files.delete(path);
  const selects = selector(selection);
  for (const file of change?.files ?? []) if (isLive(file) && selects(file)) files.set(file.path, file);
  return [...files.values()].sort(byPath);
}

/** Loads the project configuration. `read` returns the contents of a configuration file. */
export async function configFrom(
  list: (selection: Selection) => Promise<LiveFile[]>,
  read: (file: LiveFile) => Promise<Uint8Array>,
): Promise<ProjectConfig> {
  const configFiles = (await list('special')).filter(({ usage }) => usage === 'config');
  if (configFiles.length === 0) return {};
  const { loadConfig } = await import('../../protocols/aegis5/load-config.js');
  return loadConfig({
    configFiles,
    filesUnder: (path) => list({ paths: [path] }),
    read,
  });
}

export const configOfTree = (project: ReadOnlyProject, spec: TreeSpec): Promise<ProjectConfig> =>
  configFrom(
    async (selection) => [...(await filesIn(project, spec, selection)).values()],
    (file) => project.read(file.blob, file.path),
  );

/** The baseline's configuration, with the change's recorded edits to it. */
export const configSeenBy = (project: ReadOnlyProject, change: ChangeView | undefined): Promise<ProjectConfig> =>
  configFrom(
    (selection) => filesSeenBy(project, change, selection),
    (file) => project.read(file.blob, file.path),
  );
