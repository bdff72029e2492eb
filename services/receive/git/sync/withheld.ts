// Finds the remote's commits that would bring back what was erased here, or made local-only.
import { EMPTY_BLOB, type Hash, sha256 } from '../../../../events/hash.js';
import { collect } from '../../../../protocols/collect.js';
import { shown } from '../../../../protocols/exchange/path-checks.js';
import { checkObjects } from '../../../../protocols/git/check-commits.js';
import { parseCommit } from '../../../../protocols/git/commit.js';
import type { CommitGraph } from '../../../../protocols/git/commit-graph.js';
import { GitObjects } from '../../../../protocols/git/objects.js';
import type { Git } from '../../../../protocols/git/run-git.js';
import { gitStepsOf } from '../../../client/git-view.js';
import { type Project, uploadOf } from '../../../client/project.js';
import { writtenFiles } from '../written-files.js';

const version = (path: string, blob: Hash | null): string => `${blob} ${path}`;

async function localVersions(project: Project): Promise<{ path: string; blob: Hash | null }[]> {
  const local = await project.query('localFiles', {});
  const files = await project.query('filesByUuid', { branch: project.branch.id, files: local.map(({ file }) => file) });
  const history = await project.query('fileHistory', { heads: files.flatMap(({ heads }) => heads) });
  const states = [...history.map(({ revision }) => revision), ...local.flatMap(({ latest }) => latest ?? [])];
  const { changes } = (await project.wayOut()).withheld;
  for (const { change } of changes) {
    const { state, files: hidden } = await project.change(change);
    if (state === 'completed') states.push(...hidden.filter(({ blob, origin }) => blob !== origin?.blob));
  }
  return states.filter(({ blob }) => blob !== EMPTY_BLOB);
}

/**
 * For each commit, the marks by which its rewritten form is known: its parent and dates, with its tree or with its message.
 * A commit that lost both has an erased or local-only file, which gives it away.
 */
async function likenessesOf(git: Git, ids: readonly string[]): Promise<Map<string, string[]>> {
  const likenesses = new Map<string, string[]>();
  const objects = new GitObjects(git);
  try {
    for await (const { id, stream } of objects.read(ids)) {
      const { parents, author, committer, tree, message } = parseCommit(await collect(stream));
      const position = `${parents[0]} ${author.seconds} ${committer.seconds}`;
      likenesses.set(id, [`${position} ${tree}`, `${position} ${sha256(message)}`]);
    }
  } finally {
    await objects.close();
  }
  return likenesses;
}

export async function withholdsAnything(project: Project): Promise<boolean> {
  const { files, versions, changes } = (await project.wayOut()).withheld;
  return project.branch.erasures + files.length + versions.length + changes.length > 0;
}

/** Those of these blobs whose contents were erased, or are local-only. */
export async function withheldBlobs(project: Project, git: Git, ids: readonly string[]): Promise<string[]> {
  if (ids.length === 0 || !(await withholdsAnything(project))) return [];
  const all = [...(await project.query('erasures', {})), ...(await localVersions(project))];
  const withheld = new Set(all.map(({ blob }) => blob));
  const found: string[] = [];
  await checkObjects(git, 'blob', ids, (id, raw) => withheld.has(uploadOf(raw).hash) && found.push(id));
  return found;
}

export interface Screening {
  readonly git: Git;
  readonly graph: CommitGraph;
  /** Every commit of git's view. */
  readonly held: ReadonlySet<string>;
  /** The view's commits that the remote lacks. */
  readonly unsent: readonly string[];
}

/** Says what is wrong with each of these tips that has such a commit among its new ancestors. */
export async function screenTips(
  project: Project,
  { git, graph, held, unsent }: Screening,
  tips: readonly string[],
): Promise<Map<string, string>> {
  const faults = new Map<string, string>();
  const incoming = graph.reach(tips, held);
  if (incoming.length === 0 || !(await withholdsAnything(project))) return faults;
  const erased = new Set((await project.query('erasures', {})).map(({ blob }) => blob));
  const local = new Set((await localVersions(project)).map(({ path, blob }) => version(path, blob)));
  const joined = new Set((await gitStepsOf(project)).map((step) => step.joined));
  const rewritten = new Set([...(await likenessesOf(git, unsent)).values()].flat());
  for (const [id, marks] of await likenessesOf(git, incoming))
    if (joined.has(id) || marks.some((mark) => rewritten.has(mark)))
      faults.set(id, `commit ${id} has another id here now`);
  const comparisons = incoming.map((id) => ({ id, parent: graph.parentsOf(id)[0] }));
  for (const { commit, path, blob } of await writtenFiles(git, comparisons)) {
    const fate = erased.has(blob) ? 'was erased' : local.has(version(path, blob)) && 'is local-only';
    if (fate) faults.set(commit, `commit ${commit} has a version of ${shown(path)} that ${fate} here`);
  }
  for (const id of incoming) {
    const inherited = graph.parentsOf(id).find((parent) => faults.has(parent));
    if (inherited) faults.set(id, faults.get(inherited) ?? '');
  }
  return faults;
}
