// `aegis git import` and `aegis git export`.

import { resolve } from 'node:path';
import { Problem } from '../../../events/problem.js';
import { counted } from '../../../protocols/counted.js';
import { shown } from '../../../protocols/exchange/path-checks.js';
import { firstParentLine, readTags } from '../../../protocols/git/index.js';
import { SiteError } from '../../client/connection.js';
import { createTeamProject, projectNameFor } from '../../client/create-project.js';
import type { Project } from '../../client/project.js';
import { includesHidden } from '../../command/include-hidden.js';
import type { Invocation } from '../../command/invocation.js';
import { Session } from '../../command/session.js';
import { type Imported, importLine, listed, nameDeltas, pinnedBranch } from '../../receive/git/import.js';
import { refuseLfsFiles } from '../../receive/git/lfs.js';
import { exportLine } from '../../send/git/export.js';
import { Repository } from '../../send/git/repository.js';

function directoryArgument(call: Invocation): string {
  const [directory, extra] = call.args;
  if (!directory || extra !== undefined) throw call.misuse('name one git repository');
  return /^[\w+]+:\/\//.test(directory) ? directory : resolve(directory);
}

/** A fresh clone has its other branches only as remote-tracking refs. */
async function commitsOf(repository: Repository, branch?: string): Promise<string[]> {
  const refs =
    branch === undefined ? ['HEAD'] : ['heads', 'remotes', 'remotes/origin'].map((at) => `refs/${at}/${branch}`);
  for (const ref of refs) if (await repository.commitAt(ref)) return firstParentLine(repository.git, ref);
  throw branch === undefined
    ? new Problem(`HEAD of ${repository.directory} has no commits`, 'Check out a branch that has, or run: aegis init')
    : new Problem(`the repository has no branch ${shown(branch)}`, 'See those that it has: git branch --all');
}

async function projectToFill(call: Invocation, directory: string): Promise<{ project: Project; made: boolean }> {
  const session = Session.of(call);
  const connection = await session.connection();
  const name = (await session.projectName()) ?? projectNameFor(directory.replace(/\/?\.git$/, ''));
  const known = await connection.call('resolve', { name }).catch((error: unknown) => {
    if (!(error instanceof SiteError && error.status === 404)) throw error;
  });
  if (known) return { project: await session.projectNamed(name), made: false };
  return { project: await createTeamProject(connection, name), made: true };
}

export async function gitImport(call: Invocation): Promise<void> {
  const repository = Repository.open(directoryArgument(call), call.env);
  const commits = await commitsOf(repository);
  const branches = new Map<string, string[]>();
  for (const name of call.values('BRanch')) branches.set(name, await commitsOf(repository, name));
  for (const line of [commits, ...branches.values()]) await refuseLfsFiles(repository.git, line.at(-1) ?? 'HEAD');
  const { project, made } = await projectToFill(call, repository.directory);
  const results: (Imported & { project: string; gitBranch?: string })[] = [];
  const main = await importLine(project, repository, commits);
  results.push({ ...main, project: project.name });
  for (const [gitBranch, line] of branches) {
    const fork = main.places.get(line.findLast((id) => main.places.has(id)) ?? '');
    const branch = await pinnedBranch(project, gitBranch, fork);
    results.push({ ...(await importLine(branch, repository, line)), project: branch.name, gitBranch });
  }
  const places = new Map(results.toReversed().flatMap((result) => [...result.places]));
  const tags = await nameDeltas(project, await readTags(repository.git), places);
  const warn = (names: readonly string[], what: string): void => {
    if (names.length > 0) call.say(`warning: ${what}: ${listed([...new Set(names)])}`);
  };
  warn(
    results.flatMap(({ pointers }) => pointers),
    'these files are Git LFS pointers, and the contents that they point to were not imported',
  );
  warn(
    results.flatMap(({ oddEntries }) => oddEntries),
    'these odd tree entries were normalised, so their trees will be exported with other ids',
  );
  warn(tags.elsewhere, 'these tags are on no imported line; --branch brings in a release branch');
  warn(tags.unfit, "these tags were left out, as a delta's name is one line and not a number");
  if (tags.moved.length > 0)
    call.fail(
      `these tags name other deltas here: ${listed(tags.moved)}\n  Move each: aegis delta-name NAME --delta NUMBER --overwriting`,
    );
  if (call.flag('JSON')) {
    const lines = results.map(({ project, gitBranch, count }) => ({ project, gitBranch, commits: count }));
    return call.printJson({ lines, tags: tags.named });
  }
  for (const { project, gitBranch, count } of results)
    call.print(`Imported ${counted(count, 'commit')}${gitBranch ? ` of ${gitBranch}` : ''} into project "${project}".`);
  if (tags.named > 0) call.print(`Named deltas after ${counted(tags.named, 'tag')}.`);
  if (made) call.print(`You hold every role. Next: aegis checkout -p ${project.name} DIRECTORY`);
}

export async function gitExport(call: Invocation): Promise<void> {
  const directory = directoryArgument(call);
  const project = await Session.of(call).project();
  if (project.branch.delta === 0 && project.branch.ancestors.length === 0)
    throw new Problem(
      `${project.label()} has no deltas to export`,
      'If its work is on a branch, name that. See them: aegis list projects',
    );
  const includeHidden = await includesHidden(call, project);
  const repository = await Repository.openOrMake(directory, call.env);
  const { count, branch, erased, marked, movedTags } = await exportLine(project, repository, {
    name: call.value('BRanch'),
    includeHidden,
  });
  if (marked.length > 0)
    call.say(`warning: these local-only files are in the repository's history already: ${listed(marked)}`);
  if (erased.length > 0) call.say(`warning: erased versions of these files were written empty: ${listed(erased)}`);
  if (movedTags.length > 0)
    call.fail(
      `these tags have other files than the deltas of those names: ${listed(movedTags)}\n  Delete each with "git tag -d", and export again.`,
    );
  if (call.flag('JSON')) call.printJson({ gitBranch: branch, commits: count });
  else call.print(`Exported ${counted(count, 'delta')} to branch ${branch} of ${directory}.`);
}
