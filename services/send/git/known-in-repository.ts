// The commits that a repository has already, for an export that goes on from them.
import { readTree } from '../../../protocols/git/index.js';
import { GIT_MODES } from '../../../protocols/git/names.js';
import { valuesOf } from '../../../protocols/git/raw-objects.js';
import type { Commit, Known, Writers } from './commits.js';
import type { Repository } from './repository.js';

/** `standIns` gives, for the id of an imported commit, the one that an earlier export wrote for it. */
export function knownIn(repository: Repository, writers: Writers, standIns: ReadonlyMap<string, string>): Known {
  const { project, store, trees } = writers;
  const known = new Map<string, Commit>();
  async function read(id: string): Promise<Commit | undefined> {
    const body = await store.read('commit', id);
    if (body === undefined) return undefined;
    const [kept] = await project.query('gitCommits', { ids: [id] });
    const files = kept?.trees?.length ? await readTree(repository.git, id) : undefined;
    const edits = files?.map(({ path, mode, id }) => ({ path, file: { mode: GIT_MODES[mode], id } }));
    const tree = edits ? await trees.edited(undefined, edits) : (valuesOf(body, 'tree')[0] ?? '');
    return { id, tree, parents: valuesOf(body, 'parent') };
  }
  return {
    async get(id) {
      const commit = known.get(id) ?? (await read(standIns.get(id) ?? id));
      if (commit) known.set(id, commit);
      return commit;
    },
    set: (id, commit) => known.set(id, commit),
  };
}
