// Mirrors the baseline into a development directory.
import type { ChangeView } from '../../protocols/api/views.js';
import { matchesAny } from '../../protocols/glob.js';
import type { Project } from '../client/project.js';
import { filesIn } from '../reader/trees.js';
import type { Area } from './area.js';
import { ensureBaseline, nameOfSpec } from './baseline.js';
import { ensureBuiltBaseline } from './built-baseline.js';
import type { Wanted } from './checkout-plan.js';
import { reportCheckOut } from './checkout-report.js';
import { fill } from './fill.js';
import { heldPaths, livePaths } from './held-paths.js';
import type { Host } from './host.js';
import { noteGenerated } from './left-out.js';
import { baselinePath } from './places.js';
import { mirrorDerived, type Style } from './style.js';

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

/** Updates the directory's copies of baseline files. Edited copies are left alone. */
export async function mirror(work: Mirroring, { atStart = false, minimum = false } = {}): Promise<void> {
  const { host, project, area, change } = work;
  const style = await work.style();
  if (atStart && style.duringBuildOnly) return;
  const held = new Set([...heldPaths(change), ...(area.state.held ?? [])]);
  const over = new Map([...held].map((path) => [path, undefined]));
  const manner = {
    name: JSON.stringify([style, baselinePath(host, project)]),
    apply: (files: Map<string, Wanted | null>) => mirrored(work, files, style),
  };
  const result = await fill(area, project, change.base, {
    onEdit: 'keep',
    restore: true,
    verify: true,
    undoable: false,
    over,
    occupied: livePaths(change.files),
    manner,
    state: { filled: nameOfSpec(change.base) },
  });
  reportCheckOut(host, result);
  // A build that uses the search path expects the baseline to be built.
  if (style.sources === undefined && !atStart) await ensureBuiltBaseline(host, project);
  if (style.derived === undefined || minimum || (style.derivedAtStartOnly && !atStart)) return;
  const baseline = await ensureBuiltBaseline(host, project);
  const base = await filesIn(project, change.base);
  noteGenerated(
    area,
    mirrorDerived(area, baseline, style, (path) => held.has(path) || (base.get(path)?.usage ?? 'build') !== 'build'),
  );
}
