// Adds or removes a directory prefix on received paths.
import { checkPath } from './path-checks.js';

export interface PrefixOptions {
  /**
   * Directory prefixes to strip from the names that have them, or a number of leading directories to strip from every
   * name.
   */
  readonly removePrefix?: string | readonly string[] | number;
  readonly addPrefix?: string;
}

/** Drops empty and "." parts, but keeps a leading slash so that it is refused. */
export function tidyPath(path: string): string {
  const names = path.split('/').filter((name) => name !== '' && name !== '.');
  return (path.startsWith('/') ? '/' : '') + names.join('/');
}

/** Strips leading directories, but never the file's own name. */
export function stripLevels(path: string, levels: number): string {
  const names = path.split(/\/+/);
  return tidyPath(names.slice(Math.min(levels, names.length - 1)).join('/'));
}

export function withPrefixes(path: string, { removePrefix = 0, addPrefix = '' }: PrefixOptions): string {
  const directories = typeof removePrefix === 'number' ? [] : [removePrefix].flat().map((each) => `${tidyPath(each)}/`);
  const whole = typeof removePrefix === 'number' ? stripLevels(path, removePrefix) : tidyPath(path);
  const rest = whole.slice(directories.find((each) => each !== '/' && whole.startsWith(each))?.length);
  checkPath(rest);
  return addPrefix === '' ? rest : checkPath(tidyPath(`${addPrefix}/${rest}`));
}
