// Lists the contents that some commits bring, to compare them with what was erased or made local-only here.
import type { Hash } from '../../../events/hash.js';
import { type Comparison, type GitFile, readCompared } from '../../../protocols/git/read-history.js';
import type { Git } from '../../../protocols/git/run-git.js';
import { siteHashes } from './blob-sender.js';

export interface WrittenFile extends GitFile {
  readonly commit: string;
  readonly blob: Hash;
}

/** Every version that the commits write, with the hash that a site gives it. */
export async function writtenFiles(git: Git, comparisons: readonly Comparison[]): Promise<WrittenFile[]> {
  const files: (GitFile & { commit: string })[] = [];
  for await (const { id, changes } of readCompared(git, comparisons))
    for (const { after } of changes) if (after) files.push({ ...after, commit: id });
  const hashes = await siteHashes(git, files);
  return files.map((file) => ({ ...file, blob: hashes.hashOf(file) }));
}
