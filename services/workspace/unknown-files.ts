// Finds a directory's untracked files: those that are neither in the manifest nor ignored.

import { join } from 'node:path';
import type { Ignore } from 'ignore';
import { pathFault } from '../../events/paths.js';
import { decodeNames } from '../../protocols/text.js';
import { readFileIfAny } from '../platform/files.js';
import type { Area } from './area.js';
import { statOf } from './disk.js';
import { type Listing, Listings, namesBeyond } from './listing.js';
import { cachedScan } from './scan-cache.js';

/** Paths that are never sources, regardless of .gitignore. */
const LEFT_OUT =
  /(^|\/)(\.git|\.hg|\.svn|node_modules|__pycache__|\.pytest_cache|\.venv|\.DS_Store|\.aegis-\d+\.tmp)$|^aegis\.log$|(,[DBS]|~|\.(o|pyc|sw[op]))$/;

/** A directory that holds one of these is another repository, a cache, a Python environment or a site's home. */
const FOREIGN_MARK = /(^|\/)(\.git|CACHEDIR\.TAG|pyvenv\.cfg)(\/|$)/;

const isForeign = (directory: string, prefix: string, { files, directories }: Listing): boolean =>
  FOREIGN_MARK.test(files) ||
  directories.includes('.git') ||
  (directories.includes('nats') && statOf(directory, `${prefix}nats/nats.conf`) !== undefined);

/** Ordered deepest first, since deeper rules take precedence, as in git. */
type Rules = readonly (readonly [prefix: string, rules: Ignore])[];

async function withRulesOf(directory: string, prefix: string, outer: Rules): Promise<Rules> {
  const files = [...(prefix === '' ? ['.git/info/exclude'] : []), `${prefix}.gitignore`].filter((name) =>
    statOf(directory, name)?.isFile(),
  );
  if (files.length === 0) return outer;
  const { default: ignore } = await import('ignore');
  const text = files
    .map((name) => decodeNames(readFileIfAny(join(directory, name)) ?? Buffer.alloc(0), name))
    .join('\n');
  return [[prefix, ignore({ ignorecase: false, allowRelativePaths: true }).add(text)], ...outer];
}

function isIgnored(all: Rules, path: string, ending: '' | '/'): boolean {
  for (const [prefix, rules] of all) {
    const verdict = rules.test(path.slice(prefix.length) + ending);
    if (verdict.ignored || verdict.unignored) return verdict.ignored;
  }
  return LEFT_OUT.test(path);
}

/** A directory that is not yet a work area has no manifest, so all its files are untracked. */
export async function unknownFiles(area: Area | { directory: string }): Promise<string[]> {
  const { directory } = area;
  const scan = cachedScan(directory);
  if (scan?.unknown) return [...scan.unknown];
  const placed = new Map('manifest' in area ? area.manifest.folders().map(([prefix, names]) => [prefix, names]) : []);
  const listings = new Listings(area);
  const found: string[] = [];
  const waiting: [prefix: string, outer: Rules][] = [['', []]];
  for (const [prefix, outer] of waiting) {
    const listing = listings.of(prefix);
    if (prefix !== '' && isForeign(directory, prefix, listing)) continue;
    const hasRules = prefix === '' || listing.files.includes('.gitignore');
    const rules = hasRules ? await withRulesOf(directory, prefix, outer) : outer;
    for (const name of namesBeyond(listing.files, placed.get(prefix)))
      if (!isIgnored(rules, prefix + name, '') && pathFault(prefix + name) === undefined) found.push(prefix + name);
    if (listing.directories.length === 0) continue;
    // Skip directories that are in the manifest, since those are submodules.
    for (const name of namesBeyond(listing.directories.join('/'), placed.get(prefix)))
      if (!isIgnored(rules, prefix + name, '/')) waiting.push([`${prefix}${name}/`, rules]);
  }
  listings.save();
  found.sort();
  if (scan) scan.unknown = [...found];
  return found;
}
