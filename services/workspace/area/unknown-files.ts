// Walks a directory for what is not in its manifest, and sorts that by git's ignore rules.

import type { Mode } from '../../../events/model/types.js';
import { pathFault } from '../../../events/paths.js';
import { parseGitConfig } from '../../../protocols/git/config-file.js';
import type { Area } from './area.js';
import { statIfAny, textIfAny } from './git/files.js';
import { commitAt, repositoryAt } from './git/repository.js';
import { parentPrefix, WorkTree } from './git/work-tree.js';
import { type Listing, Listings, namesBeyond } from './listing.js';
import { cachedScan } from './scan-cache.js';
import type { LeftOut, Reason, Untracked } from './untracked.js';

/** A work area, or a directory that is not yet one, along with what git tracks there. */
export type Place = Area | { readonly directory: string; readonly tracked?: ReadonlyMap<string, { mode: Mode }> };

const NEVER_LISTED = /^(\.git|\.aegis-\d+\.tmp)$/;
/** The log, difference files and merge backups that commands write into a work area. */
const WORKING_FILE = /^aegis\.log$|,[DBS]$/;
/** A directory that git does not manage may have no ignore rules at all, so these stand in for them. */
const BY_PRODUCT =
  /(^|\/)(\.hg|\.svn|node_modules|__pycache__|\.pytest_cache|\.venv|\.DS_Store)$|(~|\.(o|pyc|sw[op]))$/;
/** A directory that holds one of these is a cache or a Python environment. */
const CACHE_MARK = /(^|\/)(CACHEDIR\.TAG|pyvenv\.cfg)(\/|$)/;

function declaredSubmodules(directory: string): string[] {
  const file = `${directory}/.gitmodules`;
  const settings = parseGitConfig(textIfAny(file) ?? '', file);
  return settings.flatMap(([key, value]) => (/^submodule\..*\.path$/.test(key) && value ? [value] : []));
}

function trackedNames(place: Place): Map<string, string> {
  if ('state' in place) return new Map(place.manifest.folders().map(([prefix, names]) => [prefix, names]));
  const names = new Map<string, string>();
  for (const path of place.tracked?.keys() ?? []) {
    const prefix = parentPrefix(path);
    const earlier = names.has(prefix) ? `${names.get(prefix)}/` : '';
    names.set(prefix, earlier + path.slice(prefix.length));
  }
  return names;
}

class Walk implements Untracked {
  readonly files: string[] = [];
  readonly ignored: string[] = [];
  readonly leftOut: LeftOut[] = [];
  readonly submodules: string[] = [];
  readonly followsGit: boolean;
  private readonly directory: string;
  private readonly tree: WorkTree;
  private readonly listings: Listings;
  /** The tracked names in each directory, joined by slashes. */
  private readonly tracked: ReadonlyMap<string, string>;
  private readonly isSubmodule: (path: string) => boolean;
  private readonly hasWorkingFiles: boolean;

  constructor(place: Place) {
    this.directory = place.directory;
    this.tree = WorkTree.of(place.directory);
    this.listings = new Listings(place);
    this.tracked = trackedNames(place);
    this.isSubmodule = (path) => ('state' in place ? place.manifest : place.tracked)?.get(path)?.mode === 'submodule';
    this.followsGit = this.tree.repository !== undefined && (!('state' in place) || place.state.stable);
    this.hasWorkingFiles = 'state' in place || !this.followsGit;
    this.visit('', this.listings.of(''));
    this.listings.save();
    this.files.sort();
  }

  private visit(prefix: string, { files, directories }: Listing): void {
    const tracked = this.tracked.get(prefix);
    for (const name of namesBeyond(files, tracked)) if (!NEVER_LISTED.test(name)) this.visitFile(prefix + name);
    if (directories.length === 0) return;
    const untracked = new Set(namesBeyond(directories.join('/'), tracked));
    for (const name of directories)
      if (!NEVER_LISTED.test(name)) this.visitDirectory(prefix + name, !untracked.has(name));
  }

  private faultOf(path: string, verdict: boolean | undefined): Reason | undefined {
    if (pathFault(path) !== undefined) return 'bad-name';
    return verdict === undefined && !this.followsGit && BY_PRODUCT.test(path) ? 'by-product' : undefined;
  }

  private visitFile(path: string): void {
    const verdict = this.tree.verdict(path, false);
    const isWorkingFile = verdict === undefined && this.hasWorkingFiles && WORKING_FILE.test(path);
    const reason = isWorkingFile ? 'working-file' : this.faultOf(path, verdict);
    if (verdict) this.ignored.push(path);
    else if (reason) this.leftOut.push({ path, reason });
    else this.files.push(path);
  }

  private holdsTracked(path: string): boolean {
    return this.tracked.has(`${path}/`) || [...this.tracked.keys()].some((prefix) => prefix.startsWith(`${path}/`));
  }

  private foreignKind(path: string, { files, directories }: Listing): Reason | undefined {
    const full = `${this.directory}/${path}`;
    if (directories.includes('nats') && statIfAny(`${full}/nats/nats.conf`)) return 'site-home';
    if ((directories.includes('.git') || files.includes('.git')) && repositoryAt(full))
      return this.holdsTracked(path) ? undefined : 'repository';
    return !this.followsGit && CACHE_MARK.test(files) && !this.holdsTracked(path) ? 'by-product' : undefined;
  }

  private visitDirectory(path: string, isTrackedName: boolean): void {
    // A directory at a tracked path is either a submodule, or has replaced a file.
    if (isTrackedName && this.isSubmodule(path)) {
      this.submodules.push(path);
      return;
    }
    const verdict = this.tree.verdict(path, true);
    if (verdict) {
      this.ignored.push(path);
      return;
    }
    const fault = this.faultOf(path, verdict);
    if (fault) {
      this.leftOut.push({ path, reason: fault });
      return;
    }
    const listing = this.listings.of(`${path}/`);
    const reason = this.foreignKind(path, listing);
    if (reason === undefined) this.visit(`${path}/`, listing);
    else if (reason === 'repository' && this.isNewSubmodule(path)) this.files.push(path);
    else this.leftOut.push({ path, reason });
  }

  private isNewSubmodule(path: string): boolean {
    return declaredSubmodules(this.directory).includes(path) && commitAt(`${this.directory}/${path}`) !== undefined;
  }
}

export function findUntracked(place: Place): Untracked {
  const scan = cachedScan(place.directory);
  const untracked = scan?.untracked ?? new Walk(place);
  if (scan) scan.untracked = untracked;
  return untracked;
}

export const unknownFiles = async (place: Place): Promise<string[]> => [...findUntracked(place).files];
