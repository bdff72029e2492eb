// Resolves the file names that a user types, and validates names against the project's configuration.

import { basename, dirname, isAbsolute, join, posix, relative, resolve } from 'node:path';
import { textToBytes } from '../../../events/byte-text.js';
import { isWithin, pathFault } from '../../../events/paths.js';
import { Problem } from '../../../events/problem.js';
import type { ProjectConfig } from '../../../protocols/aegis5/index.js';
import { matchesAny } from '../../../protocols/glob.js';
import { realPathOf } from './area.js';

/** Where a checkout stages files: inside the work area, so that they are on its file system and inherit its group. */
export const STAGING = '.aegis-0.tmp';

export interface Anchors {
  readonly cwd: string;
  /** The directories that correspond to the project's root. */
  readonly tops: readonly string[];
  readonly fromBase: boolean;
}

/** Converts a file name to a project path. The project's root is the empty path. */
export function projectPath(name: string, { cwd, tops, fromBase }: Anchors): string {
  const below = (path: string): string | undefined => {
    const top = tops.find((each) => isWithin(path, each));
    return top === undefined ? undefined : relative(top, path);
  };
  const absolute = isAbsolute(name)
    ? below(realPathOf(name)) === ''
      ? ''
      : below(join(realPathOf(dirname(resolve(name))), basename(name)))
    : undefined;
  const joined = isAbsolute(name) ? absolute : posix.join((fromBase ? undefined : below(cwd)) ?? '', name);
  const path = joined?.replace(/\/$/, '').replace(/^\.$/, '');
  if (path === undefined || path === '..' || path.startsWith('../'))
    throw new Problem(`${name} is outside the work area`, 'Name a file of the project.');
  const fault = path === '' ? undefined : pathFault(path);
  if (fault !== undefined) throw new Problem(`the name ${JSON.stringify(name)} ${fault}`, 'Choose another name.');
  return path;
}

const DOS_NAME = /^[\w!#$%&'()@^`{}~-]{1,8}(\.[\w!#$%&'()@^`{}~-]{1,3})?$/;
const DEVICE = /^(con|prn|aux|nul|com\d|lpt\d)(\.|$)/i;

/** Returns the configuration field that forbids a path, if any. A limit that is not set does not apply. */
function refusingField(config: ProjectConfig, path: string): string | undefined {
  const names = path.split('/');
  const any = (pattern: RegExp): boolean => names.some((name) => pattern.test(name));
  const { maximum_filename_length: longest, filename_pattern_accept: accept, filename_pattern_reject: reject } = config;
  if (
    longest !== undefined &&
    names.some((name, index) => textToBytes(name).length > longest - (index === names.length - 1 ? 2 : 0))
  )
    return 'maximum_filename_length';
  if (config.posix_filename_charset && any(/^-|[^\w.-]/)) return 'posix_filename_charset';
  if (config.dos_filename_required && (any(DEVICE) || !names.every((name) => DOS_NAME.test(name))))
    return 'dos_filename_required';
  if (config.windows_filename_required && (any(DEVICE) || any(/[<>:"\\|?*\p{Cc}]|[. ]$/u)))
    return 'windows_filename_required';
  if (config.shell_safe_filenames && any(/[!"#$&'()*:;<=>?[\\\]^`{|}\s]|^~/)) return 'shell_safe_filenames';
  if (config.allow_white_space_in_filenames === false && any(/\s/)) return 'allow_white_space_in_filenames';
  if (config.allow_non_ascii_filenames === false && any(/[^ -~]/)) return 'allow_non_ascii_filenames';
  const matches = (patterns: readonly string[]) => matchesAny(patterns, path) || matchesAny(patterns, basename(path));
  if (matches([...(reject ?? []), '*,D'])) return 'filename_pattern_reject';
  return accept?.length && !matches(accept) ? 'filename_pattern_accept' : undefined;
}

export const isAllowedName = (config: ProjectConfig, path: string): boolean =>
  refusingField(config, path) === undefined;

export function checkNames(config: ProjectConfig, paths: readonly string[]): void {
  for (const path of paths) {
    if (isWithin(path, STAGING))
      throw new Problem(`cannot make ${path}, since aegis uses that name itself`, 'Choose another name.');
    const field = refusingField(config, path);
    if (field !== undefined)
      throw new Problem(
        `the project's ${field} does not allow the name ${JSON.stringify(path)}`,
        'Choose another name, or change that field in aegis.conf.',
      );
  }
}
