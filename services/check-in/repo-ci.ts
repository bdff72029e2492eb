// ae-repo-ci and ae-cvs-ci: commit a completed change to a repository that is kept beside the project.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { isLocalFile } from '../../events/history/revision.js';
import { Problem } from '../../events/problem.js';
import type { FileView } from '../../protocols/api/views.js';
import type { Invocation } from '../cli/invocation.js';
import { targetOf } from '../cli/session.js';
import type { Project } from '../client/project.js';
import { obstacleAbove, statOf, writeContents } from '../workspace/disk.js';
import { environmentOf, expandIn } from '../workspace/shell.js';
import { configOfTree, specOf } from '../workspace/trees.js';
import { REPOSITORIES, type WorkingCopy } from './repositories.js';

const DEFAULT_MESSAGE = '$version - ${change brief_description}';

/** It looks at what the working copy holds, so a second run finds nothing to commit. */
async function applyFiles(
  project: Project,
  files: readonly FileView[],
  copy: WorkingCopy,
  directory: string,
): Promise<void> {
  const isThere = (path: string): boolean => statOf(directory, path)?.isDirectory() === false;
  const written = new Set(files.flatMap(({ path, blob }) => (blob === null ? [] : [path])));
  for (const { path, blob, origin } of files) {
    const left = origin?.path ?? path;
    if (written.has(left) || !isThere(left)) continue;
    if (blob !== null && copy.move && !isThere(path)) copy.move(left, path);
    else copy.remove(left);
  }
  for (const { path, blob, mode } of files) {
    if (blob === null) continue;
    const [bytes, isNew, link] = [await project.read(blob, path), !isThere(path), obstacleAbove(directory, path)];
    if (link !== undefined)
      throw new Problem(
        `cannot write ${path}: in the repository, ${link} is no directory`,
        'Remove it there, and run the command again.',
      );
    await writeContents(directory, path, mode, [bytes]);
    copy.written(path, { isNew, mode, isBinary: bytes.includes(0) });
  }
}

export async function repositoryCheckIn(call: Invocation): Promise<void> {
  const kinds = [...REPOSITORIES.keys()];
  if (call.flag('List')) return call.print(kinds.join('\n'));
  const open = REPOSITORIES.get(call.value('REPOsitory')?.toLowerCase() ?? '');
  if (open === undefined) throw call.misuse(`say which kind of repository: -REPOsitory ${kinds.join(' or ')}`);
  const { host, project, change } = await targetOf(call);
  if (change.state !== 'completed')
    throw new Problem(
      `${project.label(change)} is ${change.state}, not completed`,
      'Run this from integrate_pass_notify_command.',
    );
  const config = await configOfTree(project, specOf(project.branch.root));
  const scope = { host, project, change, config, directory: undefined };
  const setting = (wanted: string) =>
    config.project_specific?.find(({ name }) => name?.toLowerCase() === wanted)?.value;
  const message = await expandIn(scope, setting('ae-repo-ci:commit-message') ?? DEFAULT_MESSAGE);
  const scratch = mkdtempSync(join(resolve(call.value('DIRectory') ?? tmpdir()), 'aegis-check-in-'));
  try {
    const [directory, module] = [join(scratch, 'copy'), call.value('MODule') ?? project.trunkName];
    const copy = open({ module, directory, setting, env: await environmentOf(scope) });
    const files = change.files.filter(
      (file) => file.usage !== 'build' && file.action !== 'transparent' && !isLocalFile(file),
    );
    for (const { path, mode } of files.filter(({ mode }) => !copy.modes.includes(mode)))
      call.say(`warning: ${path} is left out, as this repository cannot hold a ${mode}`);
    copy.checkOut();
    await applyFiles(
      project,
      files.filter(({ mode }) => copy.modes.includes(mode)),
      copy,
      directory,
    );
    copy.commit(message);
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

export async function cvsCheckIn(call: Invocation): Promise<void> {
  const [project, change, extra] = call.args;
  if (project === undefined || change === undefined || extra !== undefined)
    throw call.misuse('name a project and a change');
  for (const [name, value] of Object.entries({ Project: project, Change: change, REPOsitory: 'cvs' }))
    call.assume(name, value);
  await repositoryCheckIn(call);
}
