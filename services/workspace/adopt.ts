// Makes a work area of a directory that already holds a copy of a project. No file in it changes.
import type { TreeFile } from '../../events/model/types.js';
import type { Project } from '../client/project.js';
import { filesIn, specOf } from '../reader/trees.js';
import type { Area } from './area/area.js';
import { asOnDisk, fingerprint, piecesOf, statOf } from './area/disk.js';
import { findBase } from './area/find-base.js';
import { Attributes } from './area/git/attributes.js';
import { mayBeUnsupported, refuseUnsupported } from './area/git/unsupported.js';
import type { Host } from './area/host.js';
import { stableState } from './area/setup.js';
import { fill } from './checkout/fill.js';
import { holdNew } from './checkout/hold.js';
import { takeCheckedOutCommits } from './checkout/submodules.js';

/**
 * A filtered file would count as an edit, and one that git did not filter, such as an LFS pointer, is not the real
 * file.
 */
function refuseFiltered(directory: string, files: readonly TreeFile[]): void {
  const attributes = new Attributes(directory);
  const suspects = files.flatMap(({ path, blob }) => {
    const disk = mayBeUnsupported(attributes.of(path)) ? fingerprint(directory, path) : undefined;
    if (disk === undefined || disk.mode === 'symlink') return [];
    const isRecorded = disk.blob === blob || asOnDisk(disk).blob === blob;
    return [{ path, pieces: () => piecesOf(directory, path), isRecorded }];
  });
  const differing = suspects.filter(({ isRecorded }) => !isRecorded);
  refuseUnsupported(attributes, differing, 'record');
  const unfiltered = suspects.filter(({ isRecorded }) => isRecorded);
  refuseUnsupported(attributes, unfiltered, 'write');
}

/** Whatever differs from the delta that the copy is based on then counts as an edit. */
export async function adopt(host: Host, project: Project, directory: string): Promise<Area> {
  const { root, delta } = await findBase(project, directory, host.env);
  const files = [...(await filesIn(project, specOf(root))).values()];
  refuseFiltered(directory, files);
  const area = await holdNew(host, directory, stableState(project));
  // A git clone or an archive never had these files, so nobody deleted them. The checkout that follows writes them.
  const wayOut = await project.wayOut();
  const neverCopied = files.filter((file) => file.path === 'aegis.conf' || !wayOut.goesToGit(file));
  const absent = neverCopied.filter(({ path }) => statOf(directory, path) === undefined);
  await fill(area, project, specOf(root), { onEdit: 'adopt', over: new Map(absent.map(({ path }) => [path, null])) });
  const submodules = files.filter(({ mode }) => mode === 'submodule').map(({ path }) => path);
  takeCheckedOutCommits(area, submodules);
  area.manifest.save();
  if (root !== project.branch.root)
    host.say(`${directory} is a copy of delta ${delta}, so it is updated to delta ${project.branch.delta}`);
  return area;
}
