// Creates an integration directory as a copy of the built baseline, so that its build is incremental. Where possible it
// reuses the spare directory left by the last integration, updating only what differs.

import { execFileSync } from 'node:child_process';
import { mkdirSync, readlinkSync, rmdirSync, rmSync, type Stats, symlinkSync } from 'node:fs';
import type { ProjectConfig } from '../../protocols/aegis5/index.js';
import { matchesAny } from '../../protocols/glob.js';
import type { Project } from '../client/project.js';
import { filesIn, specOf } from '../reader/trees.js';
import { Area } from './area/area.js';
import { fullPath, obstacleAbove, removeFile, statOf } from './area/disk.js';
import { derivedIn, distrustKilledBuild, setTime } from './area/file-times.js';
import type { Host } from './area/host.js';
import { withLock } from './area/lock.js';
import { mirrorFile } from './area/mirror-file.js';
import { baselinePath, sharedBaseline, sparePath } from './area/places.js';
import { findEdits } from './area/scan.js';
import { styleOf } from './area/style.js';
import { discard } from './area/trash.js';
import { walk } from './area/walk.js';
import { cacheArea, ensureBaseline, fillCache } from './baseline.js';
import { fill } from './checkout/fill.js';
import { revertWritesToBaseline } from './write-through.js';

/** A directory with hard links cannot be reused, since building in it would modify the linked files too. */
const mayRecycle = (host: Host, project: Project, config: ProjectConfig): boolean => {
  const { sources, derived } = styleOf(config, { stable: false });
  return (
    !sharedBaseline(host, project) && !config.link_integration_directory && sources !== 'link' && derived !== 'link'
  );
};

/** Keeps a finished directory as the spare, or deletes it. The caller must hold the baseline's lock. */
export function retire(host: Host, project: Project, area: Area, config: ProjectConfig): void {
  // It is moved first, so that a kill cannot leave half of it in use.
  if (!mayRecycle(host, project, config))
    return discard(area.moveTo(`${baselinePath(host, project)}.retired`, { kind: 'integration', change: null }));
  const old = Area.at(host.home, sparePath(host, project));
  if (old) discard(old);
  area.moveTo(sparePath(host, project), {
    kind: 'integration',
    change: null,
    filled: undefined,
    built: undefined,
    isLinkedTo: undefined,
  });
}

/** Times are compared with a tolerance, since copying a timestamp loses its nanoseconds. */
const looksAlike = (one: Stats, other: Stats | undefined): boolean =>
  one.size === other?.size && one.mode === other.mode && Math.abs(one.mtimeMs - other.mtimeMs) < 0.002;

function copyDerived(from: string, to: string, path: string): void {
  const stat = statOf(from, path);
  const there = statOf(to, path);
  if (stat?.isFile() && looksAlike(stat, there)) return;
  // Skip a path where a directory or another file is in the way.
  if (there?.isDirectory() || obstacleAbove(to, path) !== undefined) return;
  rmSync(fullPath(to, path), { force: true });
  if (stat?.isSymbolicLink()) symlinkSync(readlinkSync(fullPath(from, path), 'buffer'), fullPath(to, path));
  else if (stat?.isFile()) mirrorFile({ directory: from, how: 'copy' }, path, fullPath(to, path), { keepTime: true });
}

async function catchUp(project: Project, area: Area, baseline: Area, unwanted: readonly string[]): Promise<void> {
  const theirs = derivedIn(baseline);
  const ours = derivedIn(area);
  const derived = new Set([...theirs.files].filter((path) => !matchesAny(unwanted, path)));
  for (const path of ours.files) if (!derived.has(path)) rmSync(fullPath(area.directory, path), { force: true });
  for (const prefix of [...ours.directories].reverse()) {
    try {
      if (!theirs.directories.has(prefix)) rmdirSync(fullPath(area.directory, prefix));
    } catch {
      // The directory still contains sources, and is removed with the last of them.
    }
  }
  const { written } = await fill(area, project, specOf(project.branch.root), { onEdit: 'overwrite', verify: true });
  for (const prefix of theirs.directories)
    if (!statOf(area.directory, prefix) && obstacleAbove(area.directory, prefix) === undefined)
      mkdirSync(fullPath(area.directory, prefix), { recursive: true });
  if (derived.size === 0) return;
  for (const path of derived) copyDerived(baseline.directory, area.directory, path);
  const date = (path: string, ms: number | undefined): void => {
    if (ms !== undefined && statOf(area.directory, path)) setTime(area.directory, path, ms);
  };
  for (const path of written) date(path, statOf(baseline.directory, path)?.mtimeMs);
  // Touch sources that were modified in the baseline directory, so that whatever was built from them is rebuilt.
  const edited = findEdits(baseline).map(({ path }) => path);
  const rewritten = baseline.manifest.loose().filter((path) => baseline.manifest.get(path)?.rewritten);
  for (const path of [...rewritten, ...edited]) date(path, Date.now());
}

async function copyWhole(project: Project, area: Area, from: string, config: ProjectConfig): Promise<void> {
  // If work areas link to the baseline too, an edit in one of them would reach the integration.
  const links = config.link_integration_directory && !Area.at(area.home, from)?.state.isLinkedTo;
  execFileSync('cp', [links ? '-lpPR' : '-pPR', '--', `${from}/.`, area.directory]);
  const sources = Area.at(area.home, from)?.manifest.entries() ?? (await filesIn(project, specOf(project.branch.root)));
  for (const [name, { blob, mode }] of sources) area.manifest.set(name, { blob, mode });
  if (!links) return;
  // A build may overwrite a product in place, so only the sources stay linked.
  area.manifest.save();
  for (const path of derivedIn(area).files) {
    rmSync(fullPath(area.directory, path));
    copyDerived(from, area.directory, path);
  }
}

/** `path` must not exist yet. */
export async function copyBaseline(host: Host, project: Project, path: string, config: ProjectConfig): Promise<Area> {
  const from = baselinePath(host, project);
  const unwanted = ['aegis.log', ...(config.integrate_begin_exceptions ?? [])];
  return withLock(host, from, async () => {
    await ensureBaseline(host, project);
    const baseline = Area.at(host.home, from);
    if (baseline) distrustKilledBuild(baseline);
    if (baseline && (await revertWritesToBaseline(host, project, baseline)))
      await fillCache(host, project, baseline, specOf(project.branch.root));
    const spare = Area.at(host.home, sparePath(host, project));
    // Reuse the spare only if the baseline is built. Otherwise the build needs the baseline's own timestamps.
    const recycles =
      baseline?.state.built === project.branch.root &&
      spare?.state.project === project.id &&
      spare.state.branch === project.branch.id &&
      mayRecycle(host, project, config);
    const area = recycles ? spare.moveTo(path, {}) : cacheArea(host, project, path, 'integration');
    if (recycles) await catchUp(project, area, baseline, unwanted);
    else {
      await copyWhole(project, area, from, config);
      for (const name of unwanted.length > 1 ? [...walk(area.directory)] : unwanted)
        if (matchesAny(unwanted, name) && !area.manifest.get(name)) removeFile(area.directory, name);
    }
    area.update({ installed: baseline?.state.installed });
    return area;
  });
}
