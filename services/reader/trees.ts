// The files that a change or a baseline sees, and the configuration in them.

import { byPath } from '../../events/model/digest.js';
import type { ChangeFile, FileState, TreeFile } from '../../events/model/types.js';
import { parentsOf } from '../../events/paths.js';
import { Problem } from '../../events/problem.js';
import type { ProjectConfig } from '../../protocols/aegis5/index.js';
import type { ChangeView, FileView, TreeSpec } from '../../protocols/api/views.js';
import { decodeText } from '../../protocols/text.js';
import { SiteError, Unreachable } from '../client/connection.js';
import type { Project } from '../client/project.js';
import type { Wanted } from '../workspace/checkout.js';
import { readContents, statOf } from '../workspace/disk.js';

export type Selection = { readonly paths: readonly string[] } | 'special' | 'all';

export function selector(selection: Selection): (file: FileState) => boolean {
  if (selection === 'special') return ({ usage }) => usage !== 'source' && usage !== 'build';
  if (selection === 'all' || selection.paths.includes('')) return () => true;
  const paths = new Set(selection.paths);
  return ({ path }) => paths.has(path) || parentsOf(path).some((parent) => paths.has(parent));
}

export const specOf = (root: string): TreeSpec => ({ root, overlay: [] });

export async function filesIn(
  project: Pick<Project, 'query'>,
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

/** The baseline paths that a file of a change takes the place of. */
export const pathsLeftBy = ({ origin, newer }: FileView): string[] => [
  ...new Set([origin?.path ?? [], newer?.path ?? []].flat()),
];

export type LiveFile = (ChangeFile | TreeFile) & { readonly blob: string };

export const isLive = <File extends FileState>(file: File): file is File & { blob: string } => file.blob !== null;

/** The base with the change's files laid over it, in order of path. */
export async function filesSeenBy(
  project: Pick<Project, 'query' | 'branch'>,
  change: ChangeView | undefined,
  selection: Selection = 'all',
): Promise<LiveFile[]> {
  const files: Map<string, LiveFile> = await filesIn(project, change?.base ?? specOf(project.branch.root), selection);
  for (const file of change?.files ?? []) for (const path of [file.path, ...pathsLeftBy(file)]) files.delete(path);
  const selects = selector(selection);
  for (const file of change?.files ?? []) if (isLive(file) && selects(file)) files.set(file.path, file);
  return [...files.values()].sort(byPath);
}

/** What a build makes is listed with a project, and has no contents to put anywhere. */
export function wantedOf(files: Iterable<TreeFile>): Map<string, Wanted | null> {
  const wanted = new Map<string, Wanted | null>();
  for (const source of files)
    if (source.usage !== 'build') wanted.set(source.path, { blob: source.blob, mode: source.mode, source });
  return wanted;
}

/** A file that is still being edited must be UTF-8, though older ones in the history need not be. */
const readEditedConfig = (directory: string, path: string): Buffer =>
  Buffer.from(decodeText(readContents(directory, path), path));

async function configFrom(
  project: Project,
  list: (selection: Selection) => Promise<LiveFile[]>,
  directory?: string,
): Promise<ProjectConfig> {
  const configFiles = (await list('special')).filter(({ usage }) => usage === 'config');
  if (configFiles.length === 0) return {};
  const { loadConfig } = await import('../../protocols/aegis5/load-config.js');
  return loadConfig({
    configFiles,
    filesUnder: (path) => list({ paths: [path] }),
    read: async (file) =>
      directory !== undefined && 'action' in file && statOf(directory, file.path)
        ? readEditedConfig(directory, file.path)
        : project.read(file.blob, file.path),
  });
}

/** Throws again unless it is the configuration that is at fault. A failure to fetch or read it says nothing about it. */
export function excuseBadConfig(error: unknown): void {
  if (!(error instanceof Problem) || error instanceof Unreachable || error instanceof SiteError) throw error;
}

export const configOfTree = (project: Project, spec: TreeSpec): Promise<ProjectConfig> =>
  configFrom(project, async (selection) => [...(await filesIn(project, spec, selection)).values()]);

/** With a directory, the change's own configuration files are read as they are there. */
export const configOfChange = (
  project: Project,
  change: ChangeView | undefined,
  directory?: string,
): Promise<ProjectConfig> => configFrom(project, (selection) => filesSeenBy(project, change, selection), directory);
