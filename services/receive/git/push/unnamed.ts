// The new files that a work area takes only when they are named. `git add -A` names nothing, and the site serves every
// commit of a push at once, so none of them may have such a file.
import type { Hash } from '../../../../events/hash.js';
import { isRegular, type ReadBlobs } from '../../../../events/merge/conflict.js';
import { Problem } from '../../../../events/problem.js';
import type { FileView } from '../../../../protocols/api/views.js';
import { shown } from '../../../../protocols/exchange/path-checks.js';
import { checkCommits } from '../../../../protocols/git/check-commits.js';
import { type GitChange, type GitFile, readCompared } from '../../../../protocols/git/read-history.js';
import { shellQuote } from '../../../../protocols/shell-quote.js';
import { comparableBlobs, MAX_MERGED_BYTES } from '../../../workspace/area/comparable.js';
import { EXAMINED_BYTES, looksSecret } from '../../../workspace/area/secrets.js';
import { findLocalLookalikes } from '../../../workspace/local-lookalikes.js';
import { type Pushing, short, TAKE } from './pushing.js';

const MAX_LISTED = 10;

type Written = GitFile & { readonly commit: string };

/** Every version of the files that these commits add. What a merge takes from a parent is not its own. */
async function newFilesIn({ clone }: Pushing, commits: readonly string[]): Promise<Written[]> {
  const { links } = await checkCommits(clone.git, commits);
  const comparisons = [...links].flatMap(([id, { parents }]) =>
    (parents.length > 0 ? parents : [undefined]).map((parent) => ({ id, parent })),
  );
  const listings = new Map<string, Map<string | undefined, GitChange>[]>();
  for await (const { id, changes } of readCompared(clone.git, comparisons))
    listings.set(id, [...(listings.get(id) ?? []), new Map(changes.map((each) => [each.after?.path, each]))]);
  const added = new Set<string>();
  const written: Written[] = [];
  for (const [commit, byParent] of listings)
    for (const { after } of byParent[0]?.values() ?? []) {
      if (after === undefined || !byParent.every((each) => each.has(after.path))) continue;
      if (byParent.every((each) => each.get(after.path)?.before?.path !== after.path)) added.add(after.path);
      written.push({ ...after, commit });
    }
  return written.filter(({ path }) => added.has(path));
}

async function secretsAmong({ clone }: Pushing, files: readonly Written[]): Promise<Written[]> {
  const regular = files.filter(isRegular);
  const secrets = files.filter((file) => !isRegular(file) && looksSecret(file.path, ''));
  let index = 0;
  for await (const { start } of clone.startsOf(
    regular.map(({ id }) => id),
    EXAMINED_BYTES,
  )) {
    const file = regular[index++];
    if (file && looksSecret(file.path, start.toString('latin1'))) secrets.push(file);
  }
  return secrets;
}

async function lookalikesAmong({ project, clone }: Pushing, files: readonly Written[], own: readonly FileView[]) {
  if ((await project.query('localFiles', {})).length === 0) return [];
  const hashes = await clone.repository.hashes(files);
  const ids = new Map([...hashes].map(([id, blob]) => [blob, id]));
  const read: ReadBlobs = async (blobs) => {
    const found = new Map(await comparableBlobs(project)(blobs.filter((blob) => !ids.has(blob))));
    const pushed = blobs.flatMap((blob) => ids.get(blob) ?? []);
    for await (const { id, size, start } of clone.startsOf(pushed, MAX_MERGED_BYTES))
      if (size === start.length) found.set(hashes.get(id) as Hash, start);
    return found;
  };
  const unnamed = files.map((file) => ({ ...file, blob: hashes.get(file.id) as Hash }));
  const lost = own.filter(({ action }) => action === 'remove');
  const paths = new Set(await findLocalLookalikes(project, read, { unnamed, own, lost, renames: new Map() }));
  return files.filter(({ path }) => paths.has(path));
}

/**
 * The refusal that these commits earn, if any. `own` are the files of the changes that they update, which have been
 * named already.
 */
export async function unnamedFilesIn(
  pushing: Pushing,
  commits: readonly string[],
  own: readonly FileView[],
): Promise<Problem | undefined> {
  const kept = await pushing.project.query('gitCommits', { ids: commits });
  const unseen = commits.filter((_, index) => kept[index] === null);
  if (unseen.length === 0) return undefined;
  const named = new Set([...pushing.named, ...own.map(({ path }) => path)]);
  const files = (await newFilesIn(pushing, unseen)).filter(({ path }) => !named.has(path));
  if (files.length === 0) return undefined;
  const causes = new Map<string, string>();
  const note = (found: readonly Written[], why: string): void => {
    for (const { path, commit } of found)
      if (!causes.has(path)) causes.set(path, `${shown(path)} in commit ${short(commit)} ${why}`);
  };
  note(await secretsAmong(pushing, files), 'looks like a secret');
  note(await lookalikesAmong(pushing, files, own), 'may be a local-only file, copied or under another name');
  if (causes.size === 0) return undefined;
  const listed = [...causes].slice(0, MAX_LISTED);
  const more = causes.size > MAX_LISTED ? `; and ${causes.size - MAX_LISTED} more` : '';
  return new Problem(
    `${listed.map(([, cause]) => cause).join('; ')}${more}`,
    'Take such a file out of every commit, with git rm --cached and an amend or a rebase. To delete it in a later one is not enough.',
    `If all who can fetch may read it, name it: ${listed.map(([path]) => `-o ${TAKE}=${shellQuote(path)}`).join(' ')}`,
  );
}
