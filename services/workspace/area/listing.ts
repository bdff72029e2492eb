// A cache of a work area's directory listings. A directory is read again only if its stamp has changed.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { bytesToText, hasEscapedBytes } from '../../../events/byte-text.js';
import { readState, writeState } from '../../platform/files.js';
import type { Area } from './area.js';
import { fullPath, settledStampOf, statOf } from './disk.js';
import { unlessDenied } from './unreadable.js';

export interface Listing {
  /** The sorted names of files and links, joined by slashes as in the manifest. */
  readonly files: string;
  readonly directories: readonly string[];
  /** The names of other entries, such as sockets. */
  readonly others?: readonly string[] | undefined;
  readonly stamp?: number | undefined;
}

const EMPTY: Listing = { files: '', directories: [] };

const namesIn = (joined: string): string[] => (joined === '' ? [] : joined.split('/'));

function entriesOf(directory: string, prefix: string) {
  const path = fullPath(directory, prefix);
  const entries = readdirSync(path, { withFileTypes: true });
  if (!entries.some(({ name }) => name.includes('\ufffd') || hasEscapedBytes(name)))
    return entries.map((entry) => ({ name: entry.name, entry }));
  return readdirSync(path, { withFileTypes: true, encoding: 'buffer' }).map((entry) => ({
    name: bytesToText(entry.name as unknown as Buffer),
    entry,
  }));
}

function read(directory: string, prefix: string, stamp: number | undefined): Listing {
  const files: string[] = [];
  const directories: string[] = [];
  const others: string[] = [];
  for (const { name, entry } of entriesOf(directory, prefix))
    (entry.isDirectory() ? directories : entry.isFile() || entry.isSymbolicLink() ? files : others).push(name);
  return { files: files.sort().join('/'), directories, others: others.length > 0 ? others : undefined, stamp };
}

function stored(file: string | undefined): [string, Listing][] {
  try {
    return (file && readState<{ listings: [string, Listing][] }>(file)?.listings) || [];
  } catch {
    // This is only a cache, so an unreadable one is treated as empty.
    return [];
  }
}

export class Listings {
  private readonly directory: string;
  private readonly file: string | undefined;
  private readonly known: Map<string, Listing>;
  private changed = false;

  /** Without `records`, the cache is not saved between commands. */
  constructor({ directory, records }: Pick<Area, 'directory'> & Partial<Pick<Area, 'records'>>) {
    this.directory = directory;
    this.file = records && join(records, 'listings.json');
    this.known = new Map(stored(this.file));
  }

  /** `prefix` must be empty or end in a slash. */
  of(prefix: string): Listing {
    return unlessDenied(fullPath(this.directory, prefix), () => this.current(prefix)) ?? EMPTY;
  }

  private current(prefix: string): Listing {
    const old = this.known.get(prefix);
    const stat = statOf(this.directory, prefix.slice(0, -1));
    if (!stat?.isDirectory()) return EMPTY;
    const stamp = settledStampOf(stat);
    if (stamp !== undefined && stamp === old?.stamp) return old;
    const listing = read(this.directory, prefix, stamp);
    const still = new Set(listing.directories);
    for (const name of old?.directories ?? []) if (!still.has(name)) this.drop(`${prefix}${name}/`);
    this.known.set(prefix, listing);
    this.changed ||= stamp !== undefined;
    return listing;
  }

  private drop(prefix: string): void {
    for (const name of this.known.get(prefix)?.directories ?? []) this.drop(`${prefix}${name}/`);
    this.known.delete(prefix);
  }

  save(): void {
    if (this.file && this.changed) writeState(this.file, { listings: [...this.known] });
    this.changed = false;
  }
}

/** Returns the entries of `names` that are not in `others`. Both are lists joined by slashes. */
export function namesBeyond(names: string, others = ''): string[] {
  if (names === others) return [];
  const known = new Set(namesIn(others));
  return namesIn(names).filter((name) => !known.has(name));
}
