// Finds the delta whose files match a directory exactly, or most closely.
import { createHash } from 'node:crypto';
import { createReadStream, lstatSync, readdirSync, readlinkSync, statSync } from 'node:fs';
import { bytesToText, compareAsBytes } from '../../events/byte-text.js';
import { type Hash, hashFromBytes, sha256 } from '../../events/hash.js';
import { EMPTY_ROOT, filesUnder, treeDifferences } from '../../events/history/tree.js';
import { treeHashOf } from '../../events/history/tree-hash.js';
import type { BranchId } from '../../events/ids.js';
import { type Delta, deltas } from '../../events/model/tables.js';
import type { Mode, TreeFile } from '../../events/model/types.js';
import { Problem } from '../../events/problem.js';
import { allBranches } from '../reader/queries/branches.js';
import { pageOf, type Reader } from '../reader/queries/reader.js';

type Found = Map<string, { path: string; mode: Mode; blob: Hash }>;

export interface Match {
  readonly tree: Hash;
  /** Every delta that matches exactly, or else the latest of the closest matches. */
  readonly deltas: readonly (Delta & { readonly branch: BranchId })[];
  readonly differences: readonly { readonly path: string; readonly what: 'changed' | 'mode' | 'missing' | 'extra' }[];
}

async function scan(directory: Buffer, prefix: string, found: Found): Promise<Found> {
  for (const name of readdirSync(directory, { encoding: 'buffer' })) {
    const full = Buffer.concat([directory, Buffer.from('/'), name]);
    const path = prefix + bytesToText(name);
    // A project cannot contain a file named .git.
    if (name.toString() === '.git') continue;
    const stat = lstatSync(full);
    if (stat.isDirectory()) await scan(full, `${path}/`, found);
    else if (stat.isSymbolicLink())
      found.set(path, { path, mode: 'symlink', blob: sha256(readlinkSync(full, 'buffer')) });
    else if (stat.isFile()) {
      const whole = createHash('sha256');
      for await (const piece of createReadStream(full)) whole.update(piece);
      found.set(path, { path, mode: stat.mode & 0o100 ? 'executable' : 'plain', blob: hashFromBytes(whole.digest()) });
    }
  }
  return found;
}

/** Build products and submodule entries have no stored contents to compare. */
const comparable = (file: TreeFile | undefined) =>
  file?.usage === 'build' || file?.mode === 'submodule' ? undefined : file;

function differenceAt(
  found: Found,
  path: string,
  file: TreeFile | undefined,
): Match['differences'][number]['what'] | undefined {
  const here = found.get(path);
  if (file !== undefined && comparable(file) === undefined) return undefined;
  if (here === undefined || file === undefined) return here ? 'extra' : file && 'missing';
  return here.blob !== file.blob ? 'changed' : here.mode !== file.mode ? 'mode' : undefined;
}

export async function matchDirectory(reader: Reader, directory: string): Promise<Match> {
  if (!statSync(directory, { throwIfNoEntry: false })?.isDirectory())
    throw new Problem(`${directory} is not a directory`, 'Unpack the tree that was shipped, and name its top.');
  const found = await scan(Buffer.from(directory), '', new Map());
  let best: Match['deltas'][number][] = [];
  let least = Number.POSITIVE_INFINITY;
  for (const { id: branch } of allBranches(reader.state)) {
    // The count of differing files is updated incrementally, so each delta costs only the files that it changed.
    let root = EMPTY_ROOT;
    let count = found.size;
    for (const delta of await pageOf<Delta>(reader, deltas.prefix(branch))) {
      for (const { path, before, after } of treeDifferences(reader.state, root, delta.root))
        count +=
          Number(differenceAt(found, path, after) !== undefined) -
          Number(differenceAt(found, path, before) !== undefined);
      root = delta.root;
      if (count > least) continue;
      if (count > 0 || least > 0) best = [];
      best.push({ ...delta, branch });
      least = count;
    }
  }
  const files = new Map([...filesUnder(reader.state, best[0]?.root ?? EMPTY_ROOT)].map((file) => [file.path, file]));
  const differences = [...new Set([...files.keys(), ...found.keys()])].sort(compareAsBytes).flatMap((path) => {
    const what = differenceAt(found, path, files.get(path));
    return what === undefined ? [] : [{ path, what }];
  });
  return { tree: treeHashOf(found.values()), deltas: best, differences };
}
