// What there is to import in a repository on this machine: its branches and tags, with the whole of their history.
import { existsSync } from 'node:fs';
import { messageOf, Problem } from '../../../events/problem.js';
import { shown } from '../../../protocols/exchange/path-checks.js';
import { CommitGraph } from '../../../protocols/git/commit-graph.js';
import { type PeeledTag, peelTags, readRefs, refsUnder } from '../../../protocols/git/read-refs.js';
import { type Git, gitLines } from '../../../protocols/git/run-git.js';
import type { Warnings } from './warnings.js';

const USUAL_TRUNKS = ['main', 'master'];

export interface Source {
  /** Reads objects only. */
  readonly git: Git;
  readonly graph: CommitGraph;
  /** It may have no name if it is detached. */
  readonly head: { readonly name: string | undefined; readonly commit: string };
  readonly branches: ReadonlyMap<string, string>;
  readonly tags: readonly PeeledTag[];
}

interface Repository {
  readonly git: Git;
  readonly directory: string;
}

const firstLine = async (git: Git, ...args: string[]) => (await gitLines(git, args))[0] ?? '';

async function refuseShallow({ git, directory }: Repository): Promise<void> {
  if ((await firstLine(git, 'rev-parse', '--is-shallow-repository')) === 'true')
    throw new Problem(
      `${directory} is a shallow clone, so it lacks the start of its history`,
      `Fetch the rest, and import again: git -C ${shown(directory)} fetch --unshallow`,
    );
}

/** Git would fetch what a partial clone lacks one object at a time. A tree that arrives may name more that is missing. */
async function fillPartialClone({ git, directory }: Repository, plain: Git, tips: readonly string[]): Promise<void> {
  const promises = /^(?:remote\.(.+)\.promisor=true|extensions\.partialclone=(.+))$/m;
  const [, named, remote = named] = promises.exec((await gitLines(git, ['config', '--list'])).join('\n')) ?? [];
  if (remote === undefined) return;
  const fetch = ['fetch', '--quiet', '--no-tags', '--no-write-fetch-head', '--recurse-submodules=no', '--stdin'];
  const lacking = (cause: string) =>
    new Problem(
      `${directory} is a partial clone, and what it lacks cannot be fetched: ${cause}`,
      'Import a clone that was made without --filter.',
    );
  for (let last: string | undefined; ; ) {
    const listing = await gitLines(plain, ['rev-list', '--objects', '--quiet', '--missing=print', '--stdin'], tips);
    const missing = listing.map((line) => line.slice(1)).sort();
    if (missing.length === 0) return;
    if (missing[0] === last) throw lacking(`its remote did not send ${last}`);
    last = missing[0];
    const args = ['-c', 'fetch.negotiationAlgorithm=noop', ...fetch, '--filter=blob:none', '--', remote];
    await gitLines(git, args, missing).catch((error: unknown) => {
      throw lacking(messageOf(error));
    });
  }
}

/** A fresh clone has most of its branches only as remote-tracking refs. A local branch comes before one of those. */
function branchesAmong(refs: ReadonlyMap<string, string>, asked: readonly string[]): Map<string, string> {
  const tracking = refsUnder(refs, 'refs/remotes/');
  const remotes = new Set([...tracking.keys()].map((name) => name.split('/')[0]));
  const origin = refsUnder(tracking, `${remotes.size === 1 ? [...remotes][0] : 'origin'}/`);
  origin.delete('HEAD');
  const local = refsUnder(refs, 'refs/heads/');
  const branches = new Map([...origin, ...local]);
  for (const name of asked) {
    const commit = local.get(name) ?? tracking.get(name) ?? origin.get(name);
    if (commit === undefined)
      throw new Problem(`the repository has no branch ${shown(name)}`, 'See those that it has: git branch --all');
    branches.set(name, commit);
  }
  return branches;
}

async function headOf({ git, directory }: Repository, branches: ReadonlyMap<string, string>): Promise<Source['head']> {
  const [commit = ''] = await gitLines(git, ['cat-file', '--batch-check=%(objectname)'], ['HEAD^{commit}']);
  if (!/^[0-9a-f]+$/.test(commit))
    throw new Problem(`HEAD of ${directory} has no commits`, 'Check out a branch that has, or run: aegis init');
  const names = [await firstLine(git, 'branch', '--show-current'), ...USUAL_TRUNKS, ...branches.keys()];
  return { name: names.find((name) => branches.get(name) === commit), commit };
}

function warnOfOtherRefs(refs: ReadonlyMap<string, string>, graph: CommitGraph, warnings: Warnings): void {
  for (const [name, id] of refs) {
    if (/^refs\/(heads|tags|aegis)\//.test(name)) continue;
    if (name.startsWith('refs/replace/')) warnings.add('replaced', name);
    else if (!name.startsWith('refs/remotes/')) warnings.add('other-refs', name.replace(/^(refs\/.+?\/).+/s, '$1*'));
    else if (!graph.has(id)) warnings.add('other-remotes', name.slice('refs/remotes/'.length));
  }
}

/** `plain` reads the repository's objects. `asked` has the branches that the user named. */
export async function readSource(
  repository: Repository,
  plain: Git,
  asked: readonly string[],
  warnings: Warnings,
): Promise<Source> {
  await refuseShallow(repository);
  const refs = await readRefs(repository.git);
  const branches = branchesAmong(refs, asked);
  const head = await headOf(repository, branches);
  const tagRefs = refsUnder(refs, 'refs/tags/');
  await fillPartialClone(repository, plain, [head.commit, ...branches.values(), ...tagRefs.values()]);
  const tags = await peelTags(plain, tagRefs);
  const tagged = tags.flatMap(({ type, id }) => (type === 'commit' ? id : []));
  const graph = await CommitGraph.read(plain, [head.commit, ...branches.values(), ...tagged]);
  warnOfOtherRefs(refs, graph, warnings);
  // A HEAD that is detached somewhere in the trunk's past asks for the trunk up to there.
  const isAbove = (name: string) => graph.firstParentLine(branches.get(name) ?? '').includes(head.commit);
  const name = head.name ?? USUAL_TRUNKS.find(isAbove);
  if (name !== undefined && head.name === undefined) {
    branches.set(name, head.commit);
    warnings.add('detached', name);
  }
  if (existsSync(await firstLine(repository.git, 'rev-parse', '--path-format=absolute', '--git-path', 'info/grafts')))
    warnings.add('replaced', 'info/grafts');
  return { git: plain, graph, head: { ...head, name }, branches, tags };
}
