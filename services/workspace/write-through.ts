// A write through a link changes a file that the baseline directory and other work areas share, and nothing shows who
// made it. Such a write is taken back everywhere, and a copy of it is kept in the home.

import { chmodSync, copyFileSync, existsSync, mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { Project } from '../client/project.js';
import { readState, writeState } from '../platform/files.js';
import type { Area } from './area/area.js';
import { fingerprint, fullPath, isRewritten, makeParents, removeFile, same, statOf } from './area/disk.js';
import { CLOCK_LAG_MS, derivedIn, modifiedSince } from './area/file-times.js';
import type { Host } from './area/host.js';
import { listed } from './area/listed.js';
import type { Placed } from './area/manifest.js';
import { copyExactly } from './area/mirror-file.js';
import { snapshotName } from './area/operations.js';
import { findEdits } from './area/scan.js';
import { markDirty } from './area/scan-cache.js';
import { mirroringOf } from './area/style.js';
import { dirtyPaths } from './area/sweep.js';
import { beginStaging, endStaging, stagedPath } from './checkout/journal.js';
import { isLinkTo } from './mirrored-products.js';

const productsFile = ({ records }: Area): string => join(records, 'products.json');

/**
 * Lists the products of a finished build. A file that appears later, such as a test's, is not one that links lead to.
 */
export function noteProducts(area: Area): void {
  writeState(productsFile(area), { paths: [...derivedIn(area).files] });
  area.update({ builtAt: Date.now() });
}

/** Copies files to a new snapshot, and returns its directory. */
function rescue({ home, directory }: Area, paths: readonly string[]): string {
  const snapshot = home.path('rescued', snapshotName(Date.now(), basename(directory).slice(0, 50), 0));
  mkdirSync(snapshot, { recursive: true, mode: 0o700 });
  for (const path of paths) {
    makeParents(snapshot, path);
    copyExactly(fullPath(directory, path), fullPath(snapshot, path));
  }
  return snapshot;
}

/** Writing in place also mends every hard link to the file. */
async function restoreInPlace(
  project: Project,
  directory: string,
  path: string,
  { blob, mode }: Placed,
): Promise<void> {
  const stat = statOf(directory, path);
  if (!stat?.isFile()) return;
  const full = fullPath(directory, path);
  const plain = (stat.mode & 0o666) | 0o600;
  const permissions = mode === 'executable' ? plain | ((plain & 0o444) >> 2) : plain;
  if (permissions !== (stat.mode & 0o777)) chmodSync(full, permissions);
  writeFileSync(full, await project.read(blob, path));
  markDirty(directory, path);
}

async function revert(host: Host, project: Project, area: Area, files: ReadonlyMap<string, Placed>): Promise<void> {
  if (files.size === 0) return;
  const paths = [...files.keys()];
  host.say(
    `${listed(paths)} was edited through a link to the baseline, so the edit is taken back. It is kept in ${rescue(area, paths)}. Before editing a file, run: aegis copy-file`,
  );
  for (const [path, placed] of files) await restoreInPlace(project, area.directory, path, placed);
}

/**
 * Takes back what was written through links to a baseline directory. Returns whether anything was, in which case the
 * caller must refill it. The caller must hold its lock.
 */
export async function revertWritesToBaseline(host: Host, project: Project, baseline: Area): Promise<boolean> {
  const { directory, state } = baseline;
  if (!state.isLinkedTo) return false;
  const edits = findEdits(baseline).filter(({ disk }) => disk !== undefined);
  const products =
    state.builtAt === undefined ? [] : (readState<{ paths: string[] }>(productsFile(baseline))?.paths ?? []);
  const overwritten = modifiedSince(directory, products, (state.builtAt ?? 0) + CLOCK_LAG_MS)
    .map(({ path }) => path)
    .filter((path) => path !== 'aegis.log');
  if (edits.length + overwritten.length === 0) return false;
  baseline.update({ built: undefined, filled: undefined });
  await revert(host, project, baseline, new Map(edits.map(({ path, placed }) => [path, placed])));
  if (overwritten.length > 0)
    host.say(
      `${listed(overwritten)} changed in ${directory} after its build, and is moved to ${rescue(baseline, overwritten)}`,
    );
  for (const path of overwritten) removeFile(directory, path);
  return true;
}

/** Replaces each link to a baseline's file with a copy, so that a later write stays in the work area. */
export function makePrivate(area: Area, paths: readonly string[]): void {
  const { directory } = area;
  const mirroring = mirroringOf(area.state);
  if (mirroring === undefined) return;
  const { style, baseline } = mirroring;
  const hasHardLinks = style.sources === 'link' || style.derived === 'link';
  for (const path of paths) {
    const stat = statOf(directory, path);
    const isShared = stat?.isFile() ? hasHardLinks && stat.nlink > 1 : isLinkTo(baseline, directory, path);
    if (!isShared) continue;
    markDirty(directory, path);
    if (!existsSync(fullPath(directory, path))) {
      removeFile(directory, path);
      continue;
    }
    beginStaging(area);
    copyFileSync(fullPath(directory, path), fullPath(directory, stagedPath(0)));
    renameSync(fullPath(directory, stagedPath(0)), fullPath(directory, path));
    endStaging(area);
  }
}

/** An edited hard link that no other work area shares was edited here, and stays as an edit. Others are reverted. */
export async function settleEditedHardLinks(host: Host, project: Project, area: Area): Promise<void> {
  const { directory, manifest, state } = area;
  const mirroring = mirroringOf(state);
  if (mirroring?.style.sources !== 'link') return;
  const shared = new Map<string, Placed>();
  for (const path of dirtyPaths(area)) {
    const placed = manifest.get(path);
    const links = statOf(directory, path)?.nlink ?? 0;
    if (placed?.source === undefined || links < 2) continue;
    const disk = fingerprint(directory, path, placed);
    if (disk === undefined || same(disk, placed)) continue;
    const isOnlyHere = links === 2 && isLinkTo(mirroring.baseline, directory, path);
    if (isOnlyHere && !isRewritten(state, placed, disk)) {
      makePrivate(area, [path]);
      await restoreInPlace(project, mirroring.baseline, path, placed);
    } else shared.set(path, placed);
  }
  await revert(host, project, area, shared);
}
