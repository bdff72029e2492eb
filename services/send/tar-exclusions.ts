// Decides which files aetar excludes.

import { basename, dirname } from 'node:path/posix';
import { parentsOf } from '../../events/paths.js';
import type { ProjectConfig } from '../../protocols/aegis5/index.js';
import { matchesAny } from '../../protocols/glob.js';

const CVS_FILES = ['CVS', 'CVSROOT', '.cvsignore', '.#*'];
const AUTOTOOLS_INPUTS = ['configure.ac', 'configure.in', 'Makefile.am'];
const AUTOTOOLS_OUTPUTS = [
  'aclocal.m4',
  'autom4te.cache',
  'compile',
  'config.guess',
  'config.h.in',
  'config.log',
  'config.status',
  'config.sub',
  'configure',
  'depcomp',
  'install-sh',
  'ltmain.sh',
  'missing',
  'mkinstalldirs',
  'stamp-h.in',
  'stamp-h1',
];

type Test = (path: string) => boolean;

const wordsOf = (text: string): string[] => text.split(/\s+/).filter(Boolean);

const settings = ({ project_specific: list = [] }: ProjectConfig, wanted: string): string[] =>
  list.filter(({ name }) => name?.toLowerCase() === wanted).map(({ value = '' }) => value);

export const isSwitchedOn = (config: ProjectConfig, name: string): boolean =>
  settings(config, name).some((value) => /^(true|yes|1)$/i.test(value));

/** A pattern that matches a directory excludes everything under it. */
export function tarExclusions(config: ProjectConfig, more: readonly string[] = []): Test {
  const patterns = [...settings(config, 'aetar:exclude').flatMap(wordsOf), ...more];
  return (path) => [path, ...parentsOf(path)].some((each) => matchesAny(patterns, each));
}

/** Excludes the files that Autoconf and Automake generate, in directories that have their input files. */
export function autotoolsExclusions(paths: readonly string[]): Test {
  const all = new Set(paths);
  const tops = new Set(paths.filter((path) => AUTOTOOLS_INPUTS.includes(basename(path))).map(dirname));
  const isMade = (path: string) => tops.has(dirname(path)) && AUTOTOOLS_OUTPUTS.includes(basename(path));
  return (path) =>
    (basename(path) === 'Makefile.in' && all.has(path.replace(/in$/, 'am'))) || [path, ...parentsOf(path)].some(isMade);
}

/** `ignoreFiles` maps the path of each .cvsignore to its text. */
export function cvsExclusions(ignoreFiles: ReadonlyMap<string, string>): Test {
  const ignored = new Map([...ignoreFiles].map(([path, text]) => [dirname(path), wordsOf(text)]));
  const isIgnored = (path: string) => matchesAny([...CVS_FILES, ...(ignored.get(dirname(path)) ?? [])], basename(path));
  return (path) => [path, ...parentsOf(path)].some(isIgnored);
}

export const isInGitDirectory = (name: string): boolean => /(^|\/)\.git(\/|$)/.test(name);
