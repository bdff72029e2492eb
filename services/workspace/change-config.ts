// The project configuration that applies to a change in its work area.

import { Problem } from '../../events/problem.js';
import type { ProjectConfig } from '../../protocols/aegis5/index.js';
import type { ChangeView } from '../../protocols/api/views.js';
import { decodeText } from '../../protocols/text.js';
import { SiteError, Unreachable } from '../client/connection.js';
import type { ReadOnlyProject } from '../reader/read-only-project.js';
import { configFrom, filesSeenBy } from '../reader/trees.js';
import { readContents, statOf } from './area/disk.js';

/** A file that is still being edited must be UTF-8, though older ones in the history need not be. */
const readEditedConfig = (directory: string, path: string): Buffer =>
  Buffer.from(decodeText(readContents(directory, path), path));

/** Loads a change's configuration. If `directory` is given, the change's own configuration files are read from it. */
export function configOfChange(
  project: ReadOnlyProject,
  change: ChangeView | undefined,
  directory?: string,
): Promise<ProjectConfig> {
  return configFrom(
    (selection) => filesSeenBy(project, change, selection),
    async (file) =>
      directory !== undefined && 'action' in file && statOf(directory, file.path)
        ? readEditedConfig(directory, file.path)
        : project.read(file.blob, file.path),
  );
}

/** Swallows an error in the configuration itself, and rethrows any other, such as a failure to fetch it. */
export function rethrowUnlessBadConfig(error: unknown): void {
  if (!(error instanceof Problem) || error instanceof Unreachable || error instanceof SiteError) throw error;
}
