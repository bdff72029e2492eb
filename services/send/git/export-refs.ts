// Moves the branch and adds the tags of a repository that is exported to. No setting of its owner's changes the result.
import { parentsOf } from '../../../events/paths.js';
import { Problem } from '../../../events/problem.js';
import { listed } from '../../../protocols/exchange/listed.js';
import { shown } from '../../../protocols/exchange/path-checks.js';
import { RefNames, type Target } from './refs.js';
import type { Repository } from './repository.js';

const PINNED = ['-c', 'core.hooksPath=/dev/null', '-c', 'core.ignorecase=false', '-c', 'submodule.recurse=false'];

/** The checked-out ref, or undefined if HEAD is detached. */
export async function headOf(repository: Repository): Promise<string | undefined> {
  const branch = await repository.text(['branch', '--show-current']);
  return branch === '' ? undefined : `refs/heads/${branch}`;
}

async function namesIn(repository: Repository, prefix: string): Promise<RefNames<null>> {
  const names = (await repository.text(['for-each-ref', '--format=%(refname)', prefix])).split('\n').filter(Boolean);
  return new RefNames(names.map((name) => [name, null]));
}

export async function refuseClash(repository: Repository, ref: string): Promise<void> {
  const free = (await namesIn(repository, 'refs/heads')).freeName(ref);
  const short = (name: string) => shown(name.slice('refs/heads/'.length));
  if (free !== ref)
    throw new Problem(
      `git cannot have a branch ${short(ref)}, since the name of another is a directory of it, or is inside it`,
      `Choose another, such as: --branch ${short(free)}`,
    );
}

/** Git itself would overwrite an ignored file. */
async function refuseOverwrites(repository: Repository, from: string, to: string): Promise<void> {
  const list = async (args: string[]) => (await repository.text([...PINNED, ...args])).split('\0').filter(Boolean);
  const added = new Set(
    await list(['diff-tree', '-r', '-z', '--name-only', '--no-renames', '--diff-filter=A', from, to]),
  );
  if (added.size === 0) return;
  const directories = new Set([...added].flatMap(parentsOf));
  const inTheWay = (await list(['ls-files', '--others', '-z'])).filter(
    (path) => added.has(path) || directories.has(path) || parentsOf(path).some((above) => added.has(above)),
  );
  if (inTheWay.length > 0)
    throw new Problem(
      `the export would overwrite files that git does not track: ${listed(inTheWay)}`,
      'Move them aside, and export again.',
    );
}

/** Fast-forwards `ref`. If it is checked out, the work tree is updated too, unless that would lose anything. */
export async function advance(
  repository: Repository,
  ref: string,
  from: string | undefined,
  to: string,
): Promise<void> {
  const isHead = (await headOf(repository)) === ref;
  if (!isHead && (await repository.text(['for-each-ref', '--format=%(worktreepath)', ref])) !== '')
    throw new Problem(`${ref} is checked out in another work tree`, 'Export to that directory.');
  if (isHead && (await repository.text(['rev-parse', '--is-inside-work-tree'])) === 'true') {
    const old = from ?? (await repository.text(['hash-object', '-t', 'tree', '--stdin']));
    await refuseOverwrites(repository, old, to);
    await repository.text([...PINNED, 'update-index', '-q', '--unmerged', '--refresh']);
    await repository.text([...PINNED, 'read-tree', '-m', '-u', old, to]);
  }
  await repository.text([...PINNED, 'update-ref', '-m', 'aegis git export', ref, to, from ?? '']);
}

export interface WrittenTags {
  /** Tags that exist already, on other files. They are left as they are. */
  readonly moved: readonly string[];
  readonly renamed: readonly string[];
}

export async function writeTags(repository: Repository, tags: ReadonlyMap<string, Target>): Promise<WrittenTags> {
  const names = await namesIn(repository, 'refs/tags');
  const short = (name: string): string => name.slice('refs/tags/'.length);
  const held: (readonly [name: string, id: string])[] = [];
  const renamed: string[] = [];
  let updates = '';
  for (const [wanted, { id }] of tags) {
    const name = names.freeName(wanted);
    if (name !== wanted) renamed.push(`${short(wanted)} as ${short(name)}`);
    if (names.all.has(name)) held.push([name, id]);
    else updates += `create ${names.add(name, null)} ${id}\n`;
  }
  // An earlier export may have given the same files another commit. What has no tree, such as a blob, is compared whole.
  const questions = held.flatMap((pair) => pair.flatMap((each) => [`${each}^{tree}\n`, `${each}^{}\n`])).join('');
  const answers = (await repository.text(['cat-file', '--batch-check=%(objectname)'], questions)).split('\n');
  const moved = held.filter((_, index) => {
    const [theirTree, theirs, ourTree, ours] = answers.slice(4 * index);
    return theirTree !== ourTree && theirs !== ours;
  });
  await repository.text([...PINNED, 'update-ref', '--stdin'], updates);
  return { moved: moved.map(([name]) => short(name)), renamed };
}
