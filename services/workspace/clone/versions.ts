// Reads the files of a clone's commits, as a site would record them.
import { sha256 } from '../../../events/hash.js';
import { collect } from '../../../protocols/collect.js';
import { type GitFile, GitObjects } from '../../../protocols/git/index.js';
import { readTree } from '../../../protocols/git/read-trees.js';
import { Repository } from '../../send/git/repository.js';
import { NO_COMMIT } from '../area/clone-state.js';
import type { Contents } from '../area/manifest.js';
import type { Source } from '../area/wanted.js';
import type { Clone } from './clone.js';

const repositoryOf = ({ area, host }: Clone): Repository => Repository.open(area.directory, host.env);

export const filesAt = async (clone: Clone, commit: string): Promise<GitFile[]> =>
  commit === NO_COMMIT ? [] : readTree(repositoryOf(clone).git, commit);

async function named(clone: Clone, commit: string, paths: ReadonlySet<string>): Promise<GitFile[]> {
  return paths.size === 0 ? [] : (await filesAt(clone, commit)).filter(({ path }) => paths.has(path));
}

/** Null for a path that the commit lacks. */
export async function versionsAt(
  clone: Clone,
  commit: string,
  paths: readonly string[],
): Promise<Map<string, Contents | null>> {
  const versions = new Map<string, Contents | null>(paths.map((path) => [path, null]));
  const files = await named(clone, commit, new Set(paths));
  const hashes = files.length > 0 ? await repositoryOf(clone).hashes(files) : undefined;
  for (const { path, mode, id } of files) {
    const blob = hashes?.get(id);
    if (blob) versions.set(path, { blob, mode });
  }
  return versions;
}

/** The same, with the contents. */
export async function sourcesAt(
  clone: Clone,
  commit: string,
  paths: readonly string[],
): Promise<Map<string, Source | null>> {
  const sources = new Map<string, Source | null>(paths.map((path) => [path, null]));
  const objects = new GitObjects(repositoryOf(clone).git);
  try {
    for (const { path, mode, id } of await named(clone, commit, new Set(paths))) {
      let bytes: Buffer = Buffer.from(id);
      if (mode !== 'submodule') for await (const { stream } of objects.read([id])) bytes = await collect(stream);
      sources.set(path, { blob: sha256(bytes), mode, bytes });
    }
  } finally {
    await objects.close();
  }
  return sources;
}
