// Deletes a development directory, after a snapshot of everything in it that a person may have typed.

import { closeSync, openSync, readSync } from 'node:fs';
import { shellQuote } from '../../../protocols/shell-quote.js';
import type { Area } from '../area/area.js';
import type { Inverse } from '../area/area-state.js';
import { fingerprint, fullPath, same, statOf } from '../area/disk.js';
import type { Host } from '../area/host.js';
import { generatedIn, isCompiled } from '../area/left-out.js';
import { Listings, namesBeyond } from '../area/listing.js';
import { STAGING } from '../area/names.js';
import { type ReplacedFile, writeOperation } from '../area/operations.js';
import { clearScanCache } from '../area/scan-cache.js';
import { dirtyPaths } from '../area/sweep.js';
import { discard } from '../area/trash.js';
import { contentsOf } from './expected.js';
import { hold, release } from './hold.js';
import { keptNotice } from './replaced-files.js';

/** Directories that tools fill, and can fill again. */
const TOOL_DIRECTORY = /^(node_modules|__pycache__|\.pytest_cache|\.venv)$/;
const TOOL_MARK = /(^|\/)(CACHEDIR\.TAG|pyvenv\.cfg)(\/|$)/;
const OUR_OWN = /^aegis\.log$|,D$/;
const SNIFFED_BYTES = 8000;

function isBinary(directory: string, path: string): boolean {
  const file = openSync(fullPath(directory, path), 'r');
  try {
    const start = Buffer.alloc(SNIFFED_BYTES);
    return start.subarray(0, readSync(file, start)).includes(0);
  } finally {
    closeSync(file);
  }
}

/**
 * A text file that appeared while a build ran may still have been typed, so only a link or binary file is a product.
 */
export function mayBeTyped(directory: string, path: string, generated: ReadonlySet<string>): boolean {
  if (OUR_OWN.test(path) || path.split('/').some((name) => TOOL_DIRECTORY.test(name))) return false;
  if (!generated.has(path)) return !isCompiled(directory, path);
  const stat = statOf(directory, path);
  return stat?.isFile() === true && stat.nlink === 1 && !isBinary(directory, path);
}

/** Every file that the manifest lacks, ignored ones too. */
function untrackedIn(area: Area): string[] {
  const placed = new Map(area.manifest.folders().map(([prefix, names]) => [prefix, names]));
  const listings = new Listings(area);
  const found: string[] = [];
  const prefixes = [''];
  for (const prefix of prefixes) {
    const { files, directories } = listings.of(prefix);
    if (prefix !== '' && TOOL_MARK.test(files)) continue;
    for (const name of namesBeyond(files, placed.get(prefix))) found.push(prefix + name);
    for (const name of directories)
      if (!TOOL_DIRECTORY.test(name) && name !== STAGING) prefixes.push(`${prefix}${name}/`);
  }
  return found;
}

function unrecordedFiles(area: Area, generated: ReadonlySet<string>): ReplacedFile[] {
  const { directory, manifest } = area;
  const untracked = untrackedIn(area).filter((path) => mayBeTyped(directory, path, generated));
  // A copy that changed while a build ran counts too: nothing shows whether the build or a person wrote it.
  return [...dirtyPaths(area), ...untracked].flatMap((path): ReplacedFile[] => {
    const placed = manifest.get(path);
    const disk = fingerprint(directory, path, placed);
    if (disk === undefined || same(disk, placed)) return [];
    const versions = { before: contentsOf(disk), after: null, recorded: null, origin: contentsOf(placed) };
    return [{ path, ...versions, saved: true, discarded: true }];
  });
}

/** Lets `undo` in a directory bring back the files of a change that was given up while no directory held it. */
export function recordGivingUp(area: Area, inverse: Inverse): void {
  const { recorder, state, home } = area;
  if (recorder === undefined) return;
  recorder.noteEffect('given-up');
  recorder.noteInverse(inverse);
  writeOperation(home, recorder.add(state, state, []));
}

/** A user's own directory is never deleted. With `keep`, the directory stays, but is no longer a work area. */
export async function removeWorkArea(host: Host, directory: Area, { keep = false } = {}): Promise<void> {
  if (directory.state.stable) return;
  const area = await hold(host, directory);
  try {
    if (area?.recorder === undefined) return;
    if (keep || area.belongsToOriginalHome) return area.forget();
    clearScanCache();
    const generated = generatedIn(area);
    const files = unrecordedFiles(area, generated);
    const operation = area.recorder.add(area.state, { ...area.state, change: null }, files);
    if (files.length > 0 || operation.effect) writeOperation(host.home, { ...operation, removedDirectory: true });
    const typed = files.map(({ path }) => path).filter((path) => !generated.has(path));
    const undo = `aegis undo --directory ${shellQuote(area.directory)}`;
    // Scratch files are expected when a change is completed, and are mentioned only on a terminal.
    const hasEdits = operation.effect !== undefined || files.some(({ origin }) => origin !== null);
    if (typed.length > 0) (hasEdits ? host.say : host.done)(keptNotice(typed, area.recorder.snapshotDirectory, undo));
    discard(area);
  } finally {
    release(directory);
  }
}
