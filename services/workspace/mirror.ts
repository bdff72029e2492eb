// Mirrors the baseline into a development directory.

import type { ChangeView } from '../../protocols/api/views.js';
import { matchesAny } from '../../protocols/glob.js';
import type { Project } from '../client/project.js';
import { filesIn } from '../reader/trees.js';
import type { Area } from './area/area.js';
import type { Host } from './area/host.js';
import { baselinePath } from './area/places.js';
import { linksToBaseline, mannerOf, mirroringOf, type Style } from './area/style.js';
import { walk } from './area/walk.js';
import type { Wanted } from './area/wanted.js';
import { ensureBaseline, nameOfSpec, noteLinksToBaseline, repairBaseline } from './baseline.js';
import { ensureBuiltBaseline } from './built-baseline.js';
import { fill } from './checkout/fill.js';
import { heldPaths, livePaths } from './checkout/held-paths.js';
import { reportCheckOut } from './checkout/report.js';
import { mirroredProducts, mirrorProducts, withdrawProducts } from './mirrored-products.js';
import { settleEditedHardLinks } from './write-through.js';

interface Mirroring {
  readonly host: Host;
  readonly project: Project;
  readonly area: Area;
  readonly change: ChangeView;
  style(): Promise<Style>;
}

export async function mirrored(
  work: Mirroring,
  files: Map<string, Wanted | null>,
  style: Style,
): Promise<Map<string, Wanted | null>> {
  const { sources: how, derived, exceptions } = style;
  const direct = how === 'copy' && derived === undefined;
  const directory =
    how === undefined || direct
      ? undefined
      : await (derived === undefined ? ensureBaseline : ensureBuiltBaseline)(work.host, work.project);
  if (directory !== undefined && linksToBaseline(style)) await noteLinksToBaseline(work.host, directory);
  const stacked = new Set(work.change.base.overlay.map(([path]) => path));
  for (const [path, file] of files) {
    // Files from a change that this one is stacked on are in no baseline directory, so they cannot be mirrored from
    // one.
    if (file === null || stacked.has(path)) continue;
    if (how === undefined || matchesAny(exceptions, path)) files.set(path, null);
    else if (directory !== undefined && (file.mode === 'plain' || file.mode === 'executable')) {
      files.set(path, {
        ...file,
        from: { directory, how },
        link: how === 'symlink' ? `${directory}/${path}` : undefined,
      });
    }
  }
  return files;
}

/** The baseline's products that the directory should have. Without `addsNew`, only those that it has already. */
async function productsFor(work: Mirroring, style: Style, { addsNew }: { addsNew: boolean }): Promise<string[]> {
  const { host, project, area, change } = work;
  const held = new Set(heldPaths(change));
  const live = new Set(livePaths(change.files));
  // A product of a removed file could hide that something still needs that file.
  if (style.derived === undefined || [...held].some((path) => !live.has(path))) return [];
  const present = mirroredProducts(area);
  if (!addsNew && present.length === 0) return [];
  const baseline = await ensureBuiltBaseline(host, project);
  if (linksToBaseline(style)) await noteLinksToBaseline(host, baseline);
  const base = await filesIn(project, change.base);
  const isSource = (path: string): boolean => held.has(path) || (base.get(path)?.usage ?? 'build') !== 'build';
  return (addsNew ? [...walk(baseline)] : present).filter(
    (path) => !isSource(path) && path !== 'aegis.log' && !matchesAny(style.exceptions, path),
  );
}

/** Updates the directory's copies of baseline files. Edited copies are left alone. */
export async function mirror(work: Mirroring, { atStart = false, minimum = false } = {}): Promise<void> {
  const { host, project, area, change } = work;
  const style = await work.style();
  if (atStart && style.duringBuildOnly) return;
  const held = new Set([...heldPaths(change), ...(area.state.held ?? [])]);
  const over = new Map([...held].map((path) => [path, undefined]));
  const manner = {
    name: mannerOf(style, baselinePath(host, project)),
    apply: (files: Map<string, Wanted | null>) => mirrored(work, files, style),
  };
  const products = await productsFor(work, style, { addsNew: !minimum && (atStart || !style.derivedAtStartOnly) });
  const kept = new Set(products);
  withdrawProducts(area, (path) => !kept.has(path));
  const result = await fill(area, project, change.base, {
    onEdit: 'keep',
    restore: true,
    verify: true,
    undoable: false,
    over,
    occupied: livePaths(change.files),
    manner,
    state: { filled: nameOfSpec(change.base), stackedOn: change.basis },
  });
  reportCheckOut(host, result);
  // A build that uses the search path expects the baseline to be built.
  if (style.sources === undefined && !atStart) await ensureBuiltBaseline(host, project);
  if (style.derived) mirrorProducts(area, { directory: baselinePath(host, project), how: style.derived }, products);
}

/** Undoes the effects of any write through the directory's links. */
export async function repairLinks({ host, project, area }: Mirroring): Promise<void> {
  const style = mirroringOf(area.state)?.style;
  if (style === undefined || !linksToBaseline(style)) return;
  await settleEditedHardLinks(host, project, area);
  await repairBaseline(host, project);
}

/** Runs a build with copies in place of linked products, since a build may overwrite a product in place. */
export async function withPrivateProducts<Result>(area: Area, task: () => Promise<Result>): Promise<Result> {
  const mirroring = mirroringOf(area.state);
  const how = mirroring?.style.derived;
  if (mirroring === undefined || how === undefined) return task();
  mirrorProducts(area, { directory: mirroring.baseline, how: 'copy' }, mirroredProducts(area));
  try {
    return await task();
  } finally {
    mirrorProducts(area, { directory: mirroring.baseline, how }, mirroredProducts(area));
  }
}
