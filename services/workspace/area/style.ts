// How a development directory mirrors the baseline, by the project's development_directory_style.

import { sha256 } from '../../../events/hash.js';
import type { ProjectConfig } from '../../../protocols/aegis5/index.js';
import { matchesAny } from '../../../protocols/glob.js';
import type { AreaState } from './area-state.js';
import type { Wanted } from './wanted.js';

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

export const linksToBaseline = ({ sources, derived }: Style): boolean =>
  [sources, derived].some((how) => how === 'link' || how === 'symlink');

/** Names the way that a directory is filled, for its state. */
export const mannerOf = (style: Style, baseline: string): string => JSON.stringify([style, baseline]);

/** How a directory was last filled. Undefined for plain copies, which do not depend on the baseline directory. */
export function mirroringOf({ basis }: AreaState): { style: Style; baseline: string } | undefined {
  if (!basis?.manner) return undefined;
  const [style, baseline]: [Style, string] = JSON.parse(basis.manner);
  return style.sources === 'copy' && style.derived === undefined ? undefined : { style, baseline };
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
