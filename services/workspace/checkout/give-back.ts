// Puts the files that an operation replaced back into a directory, merged with whatever has been typed there since.

import { Problem } from '../../../events/problem.js';
import type { Project } from '../../client/project.js';
import type { Area } from '../area/area.js';
import { fingerprint, fullPath, makeParents, obstacleAbove, same, statOf, writeContents } from '../area/disk.js';
import type { Host } from '../area/host.js';
import { listed } from '../area/listed.js';
import type { Contents } from '../area/manifest.js';
import { copyExactly } from '../area/mirror-file.js';
import { discardedBy, type Operation, operationsIn, type ReplacedFile } from '../area/operations.js';
import type { Source } from '../area/wanted.js';
import { writeEdits } from './checkout.js';
import { contentsOnDisk } from './expected.js';
import type { Overrides } from './plan.js';
import { reportCheckOut } from './report.js';

const snapshotOf = ({ home }: Host, { snapshot }: Operation): string => home.path('rescued', snapshot);

/** Leaves out, with a warning, the files whose copies have been deleted from the snapshot. */
function stillKept(host: Host, operation: Operation, files: readonly ReplacedFile[]): ReplacedFile[] {
  const snapshot = snapshotOf(host, operation);
  const gone = new Set(files.filter(({ path, saved }) => saved && statOf(snapshot, path) === undefined));
  if (gone.size > 0) host.say(`${snapshot} no longer has ${listed([...gone].map(({ path }) => path))}`);
  return files.filter((file) => !gone.has(file));
}

/** Tells a checkout to write each file as it was before. `baseOf` gives the version that later edits were made from. */
export function overridesToRestore(
  host: Host,
  area: Area,
  operation: Operation,
  files: readonly ReplacedFile[],
  baseOf: (file: ReplacedFile, disk: Contents | null) => Contents | null,
): Overrides {
  const directory = snapshotOf(host, operation);
  // What an earlier undo gave back is still in its snapshot, so it can be replaced, and need not be merged.
  const givenBack = new Set(
    operationsIn(host.home, area.directory)
      .filter(({ status }) => status !== undefined)
      .flatMap((each) => each.files.flatMap(({ path, before, saved }) => (saved ? `${before?.blob} ${path}` : []))),
  );
  const contents = new Map<string, Source | null>();
  const bases = new Map<string, Contents | null>();
  for (const file of stillKept(host, operation, files)) {
    const { path, before, saved } = file;
    const disk = contentsOnDisk(area, path);
    contents.set(path, before && saved ? { ...before, copyOf: { directory, path } } : before);
    bases.set(path, givenBack.has(`${disk?.blob} ${path}`) ? disk : baseOf(file, disk));
  }
  return { contents, bases };
}

/** Gives back the work that an operation discarded, as edits that are not recorded. Returns their paths. */
export async function giveBack(host: Host, project: Project, area: Area, operation: Operation): Promise<string[]> {
  const overrides = overridesToRestore(host, area, operation, discardedBy(operation), ({ origin }) => origin);
  const paths = [...(overrides.contents?.keys() ?? [])];
  reportCheckOut(
    host,
    await writeEdits(area, project, {
      ...overrides,
      onEdit: 'merge',
      restore: true,
      writesOurs: true,
      theirs: 'current',
    }),
  );
  return paths;
}

/** The same for a directory that is no longer a work area. */
export async function giveBackPlainly(host: Host, project: Project, operation: Operation): Promise<string[]> {
  const { directory } = operation;
  const files = stillKept(host, operation, discardedBy(operation));
  const missing = files.filter(({ path, before }) => !same(fingerprint(directory, path), before));
  const blocked = missing.filter(({ path }) => obstacleAbove(directory, path) ?? statOf(directory, path));
  if (blocked.length > 0)
    throw new Problem(
      `something is in the way of ${listed(blocked.map(({ path }) => path))} in ${directory}`,
      'Move it away, and run this again.',
    );
  for (const { path, before, saved } of missing) {
    makeParents(directory, `./${path}`);
    if (saved) copyExactly(fullPath(snapshotOf(host, operation), path), fullPath(directory, path));
    else if (before) await writeContents(directory, path, before.mode, [await project.read(before.blob, path)]);
  }
  return files.map(({ path }) => path);
}
