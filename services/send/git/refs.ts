// The branches and tags that git sees.
import type { GitRef } from '../../../events/commands/git.js';
import type { BranchId } from '../../../events/ids.js';
import { TRUNK } from '../../../events/model/types.js';
import { parentsOf } from '../../../events/paths.js';
import type { LineOutline } from '../../../protocols/api/git-views.js';
import { tagName } from '../../../protocols/git/names.js';
import { relinkedTag, valuesOf } from '../../../protocols/git/raw-objects.js';
import type { Commits } from './commits.js';

export interface Target {
  readonly id: string;
  /** For an annotated tag, what it finally points to. */
  readonly peeled?: string | undefined;
}

/** Refs by name. Git cannot have both `rel` and `rel/1`, so the later one is given another name. */
export class RefNames<Value> {
  readonly all = new Map<string, Value>();
  /** The names that had to change, and what they became. */
  readonly renamed = new Map<string, string>();
  private readonly directories = new Set<string>();

  constructor(taken: Iterable<readonly [string, Value]> = []) {
    for (const [name, value] of taken) this.add(name, value);
  }

  /** The name that a new ref would get. It is the name of an existing ref only if it is the one asked for. */
  freeName(wanted: string): string {
    const isFree = (name: string) =>
      !this.directories.has(name) && !parentsOf(name).some((above) => this.all.has(above));
    if (isFree(wanted)) return wanted;
    const flat = wanted.replace(/(?<=^refs\/\w+\/.*)\//gs, '_');
    return isFree(flat) ? flat : this.freeName(`${flat}_`);
  }

  /** Returns the name that it got. */
  add(wanted: string, value: Value): string {
    let name = this.freeName(wanted);
    while (this.all.has(name)) name = this.freeName(`${name}_`);
    if (name !== wanted) this.renamed.set(wanted, name);
    this.all.set(name, value);
    for (const above of parentsOf(name)) this.directories.add(above);
    return name;
  }
}

export const isShown = ({ status, isHidden }: LineOutline): boolean => status === 'open' && !isHidden;

/** Gives each open branch a ref. Names from git come first, so that they are never displaced. */
export function branchRefs(lines: readonly LineOutline[], recorded: readonly GitRef[]): Map<BranchId, string> {
  const shown = new Set(lines.filter(isShown).map(({ branch }) => branch));
  const names = new RefNames<null>();
  const refs = new Map<BranchId, string>();
  for (const { name, branch, commit } of recorded) {
    if (branch && shown.has(branch) && !refs.has(branch)) refs.set(branch, names.add(name, null));
    else if (commit && name.startsWith('refs/heads/')) names.add(name, null);
  }
  for (const { branch, path } of lines.filter(isShown))
    if (!refs.has(branch)) refs.set(branch, names.add(`refs/heads/${branch === TRUNK ? 'main' : tagName(path)}`, null));
  return refs;
}

/** Writes a recorded ref's objects. Returns undefined if its commit or blob is not to be had. */
async function targetOf(
  commits: Commits,
  { commit, blob, tags = [] }: GitRef,
  mayMerge: boolean,
): Promise<Target | undefined> {
  const { project, store, blobs } = commits.writers;
  const found =
    commit &&
    (mayMerge ? await commits.original(commit, { record: 0, takesLater: true }) : await commits.known.get(commit));
  const peeled = found ? found.id : blob && (await blobs.idOf(blob));
  if (!peeled) return undefined;
  const bodies = await project.readAll(tags);
  let id = peeled;
  let type = found ? 'commit' : 'blob';
  // An erased tag object leaves a tag with no message.
  for (const body of tags.toReversed().flatMap((hash) => bodies.get(hash) ?? [])) {
    if (valuesOf(body, 'type').join() !== type) continue;
    id = await store.put('tag', valuesOf(body, 'object').join() === id ? body : relinkedTag(body, id));
    type = 'tag';
  }
  return id === peeled ? { id } : { id, peeled };
}

/** Remembers what each recorded ref came to, so that its objects are written once. */
export class RecordedTargets {
  private readonly known = new Map<string, Target>();

  async of(commits: Commits, refs: readonly GitRef[], mayMerge: boolean): Promise<Map<string, Target>> {
    const targets = new Map<string, Target>();
    for (const ref of refs) {
      const key = JSON.stringify(ref);
      const target = this.known.get(key) ?? (await targetOf(commits, ref, mayMerge));
      if (target === undefined) continue;
      this.known.set(key, target);
      targets.set(ref.name, target);
    }
    return targets;
  }
}

/** A delta's name, with its commit, and the id that this had where it was imported from. */
export interface NamedCommit {
  readonly name: string;
  readonly commit: string;
  readonly joined?: Target | undefined;
}

/**
 * A recorded tag stands, unless a delta of that name has other files: its name was then moved here. The commit alone
 * does not tell, since a peer puts a name on the first delta with the same files.
 */
export async function withDeltaNames(
  { known }: Commits,
  recorded: ReadonlyMap<string, Target>,
  names: readonly NamedCommit[],
): Promise<Map<string, Target>> {
  const refs = new Map(recorded);
  const moved = new Map<string, Target | null>();
  for (const { name, commit, joined } of names) {
    const ref = `refs/tags/${tagName(name)}`;
    const old = recorded.get(ref);
    const tagged = old?.peeled ?? old?.id;
    const tree = tagged && (await known.get(tagged))?.tree;
    const isSame = tree !== undefined && (tagged === joined?.id || tree === (await known.get(commit))?.tree);
    if (isSame || !moved.has(ref)) moved.set(ref, isSame ? null : { id: commit });
  }
  for (const [ref, target] of moved) if (target) refs.set(ref, target);
  return refs;
}

export interface DeltaCommit {
  readonly commit: string;
  readonly joined?: string | undefined;
}

/** `commitOf` gives a delta's commit, if it has one. */
export async function namedCommits(
  commits: Commits,
  lines: readonly LineOutline[],
  commitOf: (branch: BranchId, delta: number) => DeltaCommit | undefined,
): Promise<NamedCommit[]> {
  const named: NamedCommit[] = [];
  for (const { branch, names } of lines)
    for (const { delta, name } of names) {
      const step = commitOf(branch, delta);
      if (step)
        named.push({
          name,
          commit: step.commit,
          joined: step.joined ? await commits.known.get(step.joined) : undefined,
        });
    }
  return named;
}
