// Checks on a change's files that the command line runs before development ends, since the rules cannot read files.
import { hasConflictMarkers } from '../../events/merge/text-merge.js';
import { isWritten } from '../../events/model/digest.js';
import type { Refusal } from '../../events/refusals.js';
import type { ProjectConfig } from '../../protocols/aegis5/index.js';
import type { ChangeView, FileView } from '../../protocols/api/views.js';
import type { Project } from '../client/project.js';
import { filesIn } from '../reader/trees.js';
import { readContents, same, statOf } from './area/disk.js';
import type { Host } from './area/host.js';

const MAX_SEARCHED_BYTES = 64 * 1024 * 1024;

type ChangeFiles = Pick<ChangeView, 'files' | 'base'>;

/**
 * Rules version 1 did not record conflicts, so in a change that was begun under it only the marks show one. Skips files
 * whose baseline version has marks too, such as a merge tool's tests.
 */
export async function conflictMarkGaps(
  project: Pick<Project, 'query' | 'readAll'>,
  directory: string,
  { id, files }: Pick<ChangeView, 'id' | 'files'>,
): Promise<Refusal[]> {
  const marked = files.filter((file) => {
    const stat =
      isWritten(file) && file.usage !== 'build' && !file.conflicts ? statOf(directory, file.path) : undefined;
    return stat?.isFile() && stat.size <= MAX_SEARCHED_BYTES && hasConflictMarkers(readContents(directory, file.path));
  });
  if (marked.length === 0 || (await project.query('baseDrift', { change: id })).begunUnder >= 2) return [];
  const origins = await project.readAll(marked.map(({ origin }) => origin?.blob));
  const allowed = ({ attributes, origin }: FileView): boolean =>
    attributes.some(([name, value]) => name === 'conflict-markers-allowed' && value === 'true') ||
    hasConflictMarkers((origin && origins.get(origin.blob)) ?? Buffer.alloc(0));
  return marked.filter((file) => !allowed(file)).map(({ path }) => ({ code: 'conflict-marks', path }));
}

export async function unchangedFiles(project: Pick<Project, 'query'>, change: ChangeFiles): Promise<FileView[]> {
  const copies = change.files.filter(
    (file) =>
      file.origin?.path === file.path &&
      same(file, file.origin) &&
      !file.merged &&
      !file.conflicts &&
      file.action !== 'transparent',
  );
  const base = await filesIn(project, change.base, { paths: copies.map(({ path }) => path) });
  const sameProperties = (file: FileView, old = base.get(file.path)) =>
    old?.usage === file.usage && JSON.stringify(old.attributes) === JSON.stringify(file.attributes);
  return copies.filter((file) => sameProperties(file));
}

/** Ignores unchanged files, warns of them or refuses them, as the configuration says. */
export async function unchangedFileGaps(
  host: Pick<Host, 'say'>,
  project: Pick<Project, 'query'>,
  change: ChangeFiles,
  config: ProjectConfig,
): Promise<Refusal[]> {
  const policy = config.unchanged_file_develop_end_policy ?? 'ignore';
  if (policy === 'ignore') return [];
  const files = await unchangedFiles(project, change);
  if (policy === 'error') return files.map(({ path }) => ({ code: 'unchanged', path }));
  for (const { path } of files) host.say(`warning: ${path} is unchanged`);
  return [];
}
