// Reads commits and their differences through git's plumbing commands.
import { bytesToText } from '../../events/byte-text.js';
import type { Mode } from '../../events/model/types.js';
import { pathFault } from '../../events/paths.js';
import { Problem } from '../../events/problem.js';
import { collect } from '../collect.js';
import { shown } from '../exchange/path-checks.js';
import { type CommitLinks, type CommitText, parseCommit } from './commit.js';
import { modeFromGit } from './names.js';
import { GitObjects } from './objects.js';
import { type Git, gitLines } from './run-git.js';

export interface GitFile {
  readonly path: string;
  readonly mode: Mode;
  /** A blob for `GitObjects.read`. For a submodule, the commit that it names, which serves as its content. */
  readonly id: string;
}

/** A rename has both sides, with different paths. Remove every `before` first, since a directory may replace a file. */
export interface GitChange {
  readonly before?: GitFile;
  readonly after?: GitFile;
}

export interface GitCommit extends CommitText, CommitLinks {
  readonly id: string;
  /** The object as git stores it, without its header. */
  readonly raw: Buffer;
  /** The differences from the parent that it was compared with. */
  readonly changes: readonly GitChange[];
}

/** A commit, and the parent to compare it with. Only a root has none. */
export interface Comparison {
  readonly id: string;
  readonly parent: string | undefined;
}

/** One entry of git's raw listing of differences. A side that is absent has the mode 000000. */
export interface RawChange {
  readonly before: RawEntry;
  readonly after: RawEntry;
}

export interface RawEntry {
  readonly path: string;
  readonly mode: string;
  readonly id: string;
}

export const NO_MODE = '000000';
/** Renames decide the UUIDs of files, so the limit is git's default, whatever the user has set. */
const FIND_RENAMES = ['-M', '-l1000'];

/** The commits on the first-parent line of `ref`, oldest first. */
export function firstParentLine(git: Git, ref = 'HEAD'): Promise<string[]> {
  return gitLines(git, ['rev-list', '--first-parent', '--reverse', '--end-of-options', ref, '--']);
}

export const readCommitText = async (git: Git, id: string): Promise<CommitText> =>
  parseCommit(await collect(git(['cat-file', 'commit', id])));

/** Each tag's name, and the commit that it resolves to. */
export async function readTags(git: Git): Promise<Map<string, string>> {
  const names = await gitLines(git, ['for-each-ref', '--format=%(refname)', 'refs/tags']);
  const peeled = names.map((name) => `${name}^{commit}`);
  const ids = await gitLines(git, ['cat-file', '--batch-check=%(objectname)'], peeled);
  const tags = names.map((name, index) => [name.slice('refs/tags/'.length), ids[index] ?? ''] as const);
  return new Map(tags.filter(([, id]) => /^[0-9a-f]+$/.test(id)));
}

/** Lists the differences of each comparison in turn. `options` are further ones for `git diff-tree`. */
export async function* readRawChanges(
  git: Git,
  comparisons: readonly Comparison[],
  options: readonly string[],
): AsyncGenerator<RawChange[], void> {
  const listing = ['--stdin', '-r', '-z', '--raw', '--root', '--always', '--no-abbrev', '--ignore-submodules=none'];
  const input = comparisons.map(({ id, parent }) => (parent ? `${id} ${parent}\n` : `${id}\n`)).join('');
  let changes: RawChange[] | undefined;
  let header: string[] = [];
  let paths: string[] = [];
  let count = 0;
  let rest: Buffer = Buffer.alloc(0);
  for await (const piece of git(['diff-tree', ...listing, ...options], [Buffer.from(input)])) {
    const bytes = Buffer.concat([rest, piece]);
    rest = bytes.subarray(bytes.lastIndexOf(0) + 1);
    const fields = bytesToText(bytes.subarray(0, bytes.length - rest.length)).split('\0');
    for (const field of fields.slice(0, -1)) {
      const [oldMode, newMode = '', oldId = '', newId = '', status = ''] = header;
      if (oldMode !== undefined) {
        if (paths.push(field) === 1 && status.startsWith('R')) continue;
        const before = { path: paths[0] ?? '', mode: oldMode, id: oldId };
        changes?.push({ before, after: { path: field, mode: newMode, id: newId } });
        header = [];
        paths = [];
      } else if (field.startsWith(':')) header = field.slice(1).split(' ');
      else {
        if (field !== comparisons[count]?.id) throw unlisted(comparisons[count]);
        if (changes) yield changes;
        changes = [];
        count += 1;
      }
    }
  }
  if (count < comparisons.length) throw unlisted(comparisons[count]);
  if (changes) yield changes;
}

const unlisted = (comparison: Comparison | undefined): Problem =>
  new Problem(`git did not list the files of commit ${comparison?.id}`, 'Check the repository: git fsck');

export function refuseBadPath(commit: string, path: string): void {
  const fault = pathFault(path);
  if (fault) throw new Problem(`in commit ${commit}, ${shown(path)} ${fault}`, 'Rewrite the history without it.');
}

function fileOf(commit: string, { path, mode, id }: RawEntry): GitFile | undefined {
  if (mode === NO_MODE) return undefined;
  refuseBadPath(commit, path);
  return { path, mode: modeFromGit(mode), id };
}

export async function* readCompared(git: Git, comparisons: readonly Comparison[]): AsyncGenerator<GitCommit> {
  const listings = readRawChanges(git, comparisons, FIND_RENAMES);
  const objects = new GitObjects(git);
  try {
    for await (const { id, stream } of objects.read(comparisons.map((each) => each.id))) {
      const raw = await collect(stream);
      const listing = (await listings.next()).value ?? [];
      const changes = listing.map(({ before, after }) => ({ before: fileOf(id, before), after: fileOf(id, after) }));
      yield { id, raw, ...parseCommit(raw), changes };
    }
  } finally {
    await Promise.all([listings.return(), objects.close()]);
  }
}

/** Compares each commit of a line with the one before it, and the first with `after`. */
export const alongLine = (line: readonly string[], after?: string): Comparison[] =>
  line.map((id, index) => ({ id, parent: line[index - 1] ?? after }));

/** Reads the commits of a `firstParentLine`, or those that follow the commit `after`. */
export const readCommits = (git: Git, line: readonly string[], after?: string): AsyncGenerator<GitCommit> =>
  readCompared(git, alongLine(line.slice(after === undefined ? 0 : line.indexOf(after) + 1), after));
