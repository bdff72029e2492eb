// The last steps between a file on disk and its recorded contents.

import { MAX_BLOB_BYTES } from '../../../events/blob-limit.js';
import type { FileEdit } from '../../../events/commands/project.js';
import type { Hash } from '../../../events/hash.js';
import { Problem } from '../../../events/problem.js';
import { shown } from '../../../protocols/exchange/path-checks.js';
import { isCrlfText } from '../../../protocols/git/line-ends.js';
import { Unreachable } from '../../client/connection.js';
import type { Project, Upload } from '../../client/project.js';
import { asOnDisk, type OnDisk, piecesOf, statOf } from './disk.js';
import { Attributes } from './git/attributes.js';

export function uploadedPaths(put: readonly FileEdit[], uploads: readonly Upload[]): string[] {
  const hashes = new Set(uploads.map(({ hash }) => hash));
  return put.filter(({ blob }) => blob !== null && hashes.has(blob)).map(({ path }) => path);
}

/** Refuses, by name, a file that is too large, or that git would pass through a filter. */
export async function refuseUnrecordable(directory: string, paths: readonly string[]): Promise<void> {
  const files = paths.filter((path) => {
    const stat = statOf(directory, path);
    if (stat && stat.size > MAX_BLOB_BYTES)
      throw new Problem(
        `${shown(path)} is larger than the limit of ${MAX_BLOB_BYTES / 2 ** 30} GB for a file`,
        'Move it out of this directory. If it is new, listing it in .gitignore is enough.',
      );
    return stat?.isFile();
  });
  if (files.length === 0) return;
  const { refuseUnsupported } = await import('./git/unsupported.js');
  refuseUnsupported(
    new Attributes(directory),
    files.map((path) => ({ path, pieces: () => piecesOf(directory, path) })),
    'record',
  );
}

/**
 * Returns an edited file as it is to be recorded. As in git, `text=auto` does not normalise a file whose recorded version
 * has CRLF, since every line would change.
 */
export async function keepingRecordedCrlf(
  project: Project,
  path: string,
  disk: OnDisk,
  recorded: Hash | undefined,
): Promise<OnDisk> {
  return disk.raw?.isDetected && recorded && (await wasCrlf(project, recorded, path)) ? asOnDisk(disk) : disk;
}

async function wasCrlf(project: Project, blob: Hash, path: string): Promise<boolean> {
  try {
    const recorded = (await project.readAll([blob])).get(blob);
    return recorded !== undefined && isCrlfText(recorded);
  } catch (error) {
    if (!(error instanceof Unreachable)) throw error;
    throw new Problem(
      `${shown(path)} has CRLF line ends, and only the site can say if its last version had them too`,
      'Run this again when the site is back, or give the file text or -text in .gitattributes.',
    );
  }
}
