// Makes sure that make rebuilds whatever depends on a source that differs from what the directory's last build saw. A
// private file is given the current time. A baseline's file is shared, so the products are made older than it instead.
import { join } from 'node:path';
import type { ChangeView } from '../../protocols/api/views.js';
import type { Project } from '../client/project.js';
import { readState, writeState } from '../platform/files.js';
import type { Area } from './area/area.js';
import { statOf } from './area/disk.js';
import { backdate, derivedIn, LONG_AGO_MS, modifiedSince, setTime } from './area/file-times.js';
import { mirroringOf } from './area/style.js';
import { builtAtOf } from './baseline.js';
import { pathsBetween } from './checkout/fill.js';
import { heldPaths } from './checkout/held-paths.js';
import { mirroredProducts } from './mirrored-products.js';

interface Inputs {
  readonly root: string | undefined;
  /** The version at each path where the directory differs from that tree. */
  readonly own: readonly (readonly [path: string, version: string])[];
  /** Undefined if the build was killed. */
  readonly endedAt?: number;
}

const ABSENT = 'absent';

const inputsFile = ({ records }: Area): string => join(records, 'build-inputs.json');

function inputsOf({ state, manifest }: Area, change: ChangeView): Inputs {
  const paths = [...heldPaths(change), ...change.base.overlay.map(([path]) => path)];
  return { root: state.basis?.root, own: paths.map((path) => [path, manifest.get(path)?.blob ?? ABSENT]) };
}

function backdateProducts(area: Area, limit: number): void {
  const products = derivedIn(area).files;
  for (const path of mirroredProducts(area)) products.delete(path);
  backdate(area.directory, modifiedSince(area.directory, products, limit), limit);
}

/** Makes the directory's own products older than what a build now finds at these paths, which are not the change's. */
export function outdateProducts(area: Area, paths: readonly string[]): void {
  const mirroring = mirroringOf(area.state);
  if (mirroring === undefined || paths.length === 0) return;
  // No time shows that a file is gone, so then everything is rebuilt.
  const timeOf = (path: string): number => {
    const local = statOf(area.directory, path);
    const isInBaseline = local === undefined || area.manifest.get(path)?.link !== undefined;
    return (isInBaseline ? statOf(mirroring.baseline, path) : local)?.mtimeMs ?? LONG_AGO_MS;
  };
  const oldest = paths.reduce((time, path) => Math.min(time, timeOf(path)), Number.POSITIVE_INFINITY);
  backdateProducts(area, oldest);
}

/** Call this just before a build, and the function that it returns after the build. */
export async function dateInputs(project: Project, area: Area, change: ChangeView): Promise<() => void> {
  const { directory } = area;
  const last = readState<Inputs>(inputsFile(area));
  const inputs = inputsOf(area, change);
  const before = new Map(last?.own);
  const own = new Map(inputs.own);
  const mirroring = mirroringOf(area.state);
  const seesProducts = mirroring && (mirroring.style.derived !== undefined || mirroring.style.sources === undefined);
  const baselineBuiltAt = seesProducts ? builtAtOf(area.home, mirroring.baseline) : 0;
  const lastBuiltAt = last === undefined ? 0 : (last.endedAt ?? Date.now());
  const touch = (path: string, productTime: number): void => {
    const stat = statOf(directory, path);
    if (stat?.isFile() && stat.mtimeMs <= productTime) setTime(directory, path, Math.max(Date.now(), productTime + 1));
  };
  const changed = new Set([...own.keys()].filter((path) => own.get(path) !== before.get(path)));
  for (const path of own.keys()) touch(path, Math.max(baselineBuiltAt, changed.has(path) ? lastBuiltAt : 0));
  const withdrawn = [...before.keys()].filter((path) => !own.has(path));
  if (mirroring === undefined) for (const path of withdrawn) touch(path, lastBuiltAt);
  else if ([...changed].some((path) => own.get(path) === ABSENT)) backdateProducts(area, LONG_AGO_MS);
  else if (last?.root !== undefined && inputs.root !== undefined) {
    const moved = await pathsBetween(project, last.root, inputs.root);
    if (moved === undefined) backdateProducts(area, LONG_AGO_MS);
    else outdateProducts(area, [...withdrawn, ...moved.filter((path) => !own.has(path))]);
  }
  writeState(inputsFile(area), inputs);
  return () => writeState(inputsFile(area), { ...inputs, endedAt: Date.now() });
}
