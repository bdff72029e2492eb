// After an erasure, deletes the erased contents from the directories that this program created on this machine.

import { existsSync, readdirSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Hash } from '../../events/hash.js';
import type { Project } from '../client/project.js';
import { Area } from './area/area.js';
import { asOnDisk, fingerprint, removeFile } from './area/disk.js';
import type { Host } from './area/host.js';
import { withLock } from './area/lock.js';
import { baselinePath, branchDirectory, syncDirectory, syncRepositories, waitingDirectory } from './area/places.js';
import { walk } from './area/walk.js';
import { ensureBaseline } from './baseline.js';

const pathsIn = (directory: string): string[] =>
  existsSync(directory) ? readdirSync(directory).map((name) => join(directory, name)) : [];

/** A branch's baseline, and the directories in which it is tested and integrated. */
function cachesOf(host: Host, project: Project): Area[] {
  const parents = new Set([branchDirectory(host, project), dirname(baselinePath(host, project))]);
  return [...parents]
    .flatMap(pathsIn)
    .flatMap((path) => Area.at(host.home, path) ?? [])
    .filter(({ state }) => state.project === project.id && state.branch === project.branch.id)
    .filter(({ state }) => state.kind !== 'development');
}

/** Deletes each cache directory entirely, since a build may have copied the erased bytes anywhere in it. */
async function dropCaches(host: Host, project: Project, erased: ReadonlySet<Hash>): Promise<void> {
  const baseline = baselinePath(host, project);
  const caches = cachesOf(host, project);
  for (const area of caches) {
    const inUse = area.state.change === project.branch.integrating?.id;
    if (!inUse) await withLock(host, area.directory, () => withLock(host, baseline, async () => area.destroy()));
    else if (area.manifest.entries().some(([, { blob }]) => erased.has(blob)))
      host.say(
        `${area.directory} still holds a copy. Undo that integration: aegis integrate-begin-undo -p ${project.name}`,
      );
  }
  if (caches.some(({ directory }) => directory === baseline)) await ensureBaseline(host, project);
}

/** Deletes only exact copies, since any other rescued file contains work that was never recorded. */
function dropRescued({ home }: Host, erased: ReadonlySet<Hash>): void {
  const directory = home.path('rescued');
  if (!existsSync(directory)) return;
  for (const path of [...walk(directory)]) {
    const disk = fingerprint(directory, path);
    if (disk && (erased.has(disk.blob) || erased.has(asOnDisk(disk).blob))) removeFile(directory, path);
  }
}

export async function dropCopies(host: Host, project: Project, erased: ReadonlySet<Hash>): Promise<void> {
  await project.refresh();
  for (const branch of await project.query('branches', {})) await dropCaches(host, await project.on(branch), erased);
  dropRescued(host, erased);
  rmSync(waitingDirectory(host, project), { recursive: true, force: true });
  await withLock(host, syncDirectory(host, project), async () =>
    rmSync(syncRepositories(host, project), { recursive: true, force: true }),
  );
  for (const path of pathsIn(host.home.path('trash'))) rmSync(path, { recursive: true, force: true });
}
