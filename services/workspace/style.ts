// How a development directory mirrors the baseline, by the project's development_directory_style.

import { readlinkSync, symlinkSync } from 'node:fs';
import { sha256 } from '../../events/hash.js';
import type { ProjectConfig } from '../../protocols/aegis5/index.js';
import { matchesAny } from '../../protocols/glob.js';
import type { Area } from './area.js';
import type { Wanted } from './checkout-plan.js';
import { fullPath, makeParents, obstacleAbove, statOf } from './disk.js';
import { mirrorFile } from './mirror-file.js';
import { markDirty } from './scan-cache.js';
import { walk } from './walk.js';

type How = 'link' | 'symlink' | 'copy';

export interface Style {
  /** How sources are mirrored. If undefined, they are not, and a build finds them on the search path. */
  readonly sources: How | undefined;
  readonly derived: How | undefined;
  readonly whiteouts: boolean;
  readonly duringBuildOnly: boolean;
  readonly derivedAtStartOnly: boolean;
  readonly exceptions: readonly string[];
}

const FULL_COPY: Style = {
  sources: 'copy',
  derived: undefined,
  whiteouts: false,
  duringBuildOnly: false,
  derivedAtStartOnly: false,
  exceptions: [],
};

export function styleOf(config: ProjectConfig, { stable }: { stable: boolean }): Style {
  const obsolete = config.create_symlinks_before_build
    ? { source_file_symlink: true, derived_file_symlink: true, during_build_only: config.remove_symlinks_after_build }
    : undefined;
  const set: ProjectConfig['development_directory_style'] = config.development_directory_style ?? obsolete;
  if (stable || set === undefined) return FULL_COPY;
  const how = (kind: 'source' | 'derived') =>
    (['link', 'symlink', 'copy'] as const).find((each) => set[`${kind}_file_${each}`]);
  return {
    sources: how('source'),
    derived: how('derived'),
    whiteouts: set.source_file_whiteout ?? how('source') === undefined,
    duringBuildOnly: set.during_build_only ?? false,
    derivedAtStartOnly: set.derived_at_start_only ?? false,
    exceptions: config.symlink_exceptions ?? [],
  };
}

const GARBAGE = `${'!@#%^&*()}{][ this file has been removed '.repeat(25).slice(0, 1023)}\n`;

/**
 * Returns a whiteout: a placeholder for a removed file. Its text fails to compile, unless the project has a template. A
 * template with no body means no file.
 */
export async function whiteoutFor(
  config: ProjectConfig,
  path: string,
  expand: (template: string) => Promise<string>,
): Promise<Wanted | null> {
  const template = config.whiteout_template?.find(({ pattern }) => matchesAny(pattern, path));
  if (template !== undefined && template.body === undefined) return null;
  const bytes = Buffer.from(template?.body === undefined ? GARBAGE : await expand(template.body));
  return { blob: sha256(bytes), mode: 'plain', whiteout: true, bytes };
}

/** Mirrors the baseline's build products to the paths that are free in the work area, and returns those paths. */
export function mirrorDerived(
  area: Area,
  baseline: string,
  style: Style,
  isSource: (path: string) => boolean,
): string[] {
  const { directory } = area;
  const { derived: how, exceptions } = style;
  if (how === undefined) return [];
  const paths = [...walk(baseline)].filter(
    (path) =>
      !isSource(path) &&
      path !== 'aegis.log' &&
      !matchesAny(exceptions, path) &&
      !statOf(directory, path) &&
      !obstacleAbove(directory, path),
  );
  for (const path of paths) {
    makeParents(directory, path);
    markDirty(directory, path);
    if (statOf(baseline, path)?.isSymbolicLink())
      symlinkSync(readlinkSync(fullPath(baseline, path), 'buffer'), fullPath(directory, path));
    else mirrorFile({ directory: baseline, how }, path, fullPath(directory, path), { keepTime: true });
  }
  return paths;
}
