// Reads a repository's refs, and follows its tags to what they name.
import { checkObjects } from './check-commits.js';
import { type Git, gitLines } from './run-git.js';

export interface PeeledTag {
  readonly name: string;
  /** The tag objects on the way, outermost first. A lightweight tag has none. */
  readonly objects: readonly Buffer[];
  /** What it comes to in the end: a commit, a tree or a blob. */
  readonly type: string;
  readonly id: string;
}

/** Maps each ref that is not symbolic to its object. */
export async function readRefs(git: Git): Promise<Map<string, string>> {
  const lines = await gitLines(git, ['for-each-ref', '--format=%(refname) %(objectname) %(symref)']);
  const fields = lines.map((line) => line.split(' '));
  return new Map(fields.flatMap(([name = '', id = '', target]) => (target ? [] : [[name, id]])));
}

/** The refs below a prefix such as `refs/tags/`, by the rest of their names. */
export const refsUnder = (refs: ReadonlyMap<string, string>, prefix: string): Map<string, string> =>
  new Map([...refs].flatMap(([name, id]) => (name.startsWith(prefix) ? [[name.slice(prefix.length), id]] : [])));

export async function peelTags(git: Git, refs: ReadonlyMap<string, string>): Promise<PeeledTag[]> {
  const types = new Map<string, string>();
  const tags = new Map<string, { raw: Buffer; target: string }>();
  for (let ids = [...refs.values()]; ids.length > 0; ) {
    const answers = await gitLines(git, ['cat-file', '--batch-check=%(objecttype)'], ids);
    for (const [index, id] of ids.entries()) types.set(id, answers[index] ?? '');
    // An object that is missing is asked for too, so that its absence is reported.
    const unread = ids.filter((id) => !/^(commit|tree|blob)$/.test(types.get(id) ?? ''));
    await checkObjects(git, 'tag', unread, (id, raw) =>
      tags.set(id, { raw, target: /^object (\w+)/.exec(raw.toString('latin1'))?.[1] ?? '' }),
    );
    ids = unread.map((id) => tags.get(id)?.target ?? '').filter((id) => !types.has(id));
  }
  return [...refs].map(([name, start]) => {
    const objects: Buffer[] = [];
    let id = start;
    for (let tag = tags.get(id); tag; tag = tags.get(id)) {
      objects.push(tag.raw);
      id = tag.target;
    }
    return { name, objects, type: types.get(id) ?? '', id };
  });
}
