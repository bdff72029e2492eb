// ae-repo-ci and ae-cvs-ci: commit a completed change to a CVS or Subversion repository that tracks the project.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { Problem } from '../../../events/problem.js';
import type { ChangeView } from '../../../protocols/api/views.js';
import type { Project } from '../../client/project.js';
import type { Invocation } from '../../command/invocation.js';
import { targetOf } from '../../command/session.js';
import { configOfTree, specOf } from '../../reader/trees.js';
import { fingerprint, obstacleAbove, statOf, writeContents } from '../../workspace/area/disk.js';
import { environmentOf, expandIn } from '../../workspace/shell.js';
import { type Edit, editsOf, isWrittenLater } from './delta-edits.js';
import { REPOSITORIES, type WorkingCopy } from './repositories.js';

const DEFAULT_MESSAGE = '$version - ${change brief_description}';

/** Refuses to commit an old change again if that would undo newer ones. */
async function refuseRollback(
  project: Project,
  change: ChangeView,
  edits: readonly Edit[],
  directory: string,
): Promise<void> {
  for (const { before, after } of edits) {
    const held = after && fingerprint(directory, after.path)?.blob;
    if (!after || !held || held === after.blob || held === before?.blob) continue;
    if (await isWrittenLater(project, change, after.path, held))
      throw new Problem(
        `the repository has a later version of ${after.path}, which this change would undo`,
        'Nothing was committed. Go on from the first change that the repository lacks.',
      );
  }
}

/** Idempotent: it compares against the working copy, so a second run finds nothing to commit. */
async function applyEdits(
  project: Project,
  edits: readonly Edit[],
  copy: WorkingCopy,
  directory: string,
): Promise<void> {
  const isThere = (path: string): boolean => statOf(directory, path)?.isDirectory() === false;
  const files = edits.flatMap(({ after }) => (after && copy.modes.includes(after.mode) ? [after] : []));
  const written = new Set(files.map(({ path }) => path));
  for (const { before, after } of edits) {
    if (before === undefined || written.has(before.path) || !isThere(before.path)) continue;
    if (after && written.has(after.path) && copy.move && !isThere(after.path)) copy.move(before.path, after.path);
    else copy.remove(before.path);
  }
  for (const { path, blob, mode } of files) {
    const bytes = await project.read(blob, path);
    const isNew = !isThere(path);
    const link = obstacleAbove(directory, path);
    if (link !== undefined)
      throw new Problem(
        `cannot write ${path}: in the repository, ${link} is no directory`,
        'Remove it there, and run the command again.',
      );
    await writeContents(directory, path, mode, [bytes]);
    copy.written(path, { isNew, mode, isBinary: bytes.includes(0) });
  }
}

export async function repositoryCheckIn(call: Invocation<'REPOsitory' | 'MODule'>): Promise<void> {
  if (call.flag('List')) return call.print([...REPOSITORIES.keys()].join('\n'));
  await checkIn(call, call.value('REPOsitory')?.toLowerCase() ?? '', call.value('MODule'));
}

async function checkIn(call: Invocation, kind: string, namedModule?: string): Promise<void> {
  const kinds = [...REPOSITORIES.keys()];
  const open = REPOSITORIES.get(kind);
  if (open === undefined) throw call.misuse(`say which kind of repository: -REPOsitory ${kinds.join(' or ')}`);
  const { host, project, change } = await targetOf(call);
  if (change.state !== 'completed')
    throw new Problem(
      `${project.label(change)} is ${change.state}, not completed`,
      'Run this from integrate_pass_notify_command.',
    );
  const edits = await editsOf(project, change);
  // The description of a change with only local files stays here too.
  if (edits.length === 0) return call.done(`${project.label(change)} has no files to commit`);
  const config = await configOfTree(project, specOf(project.branch.root));
  const scope = { host, project, change, config, directory: undefined };
  const setting = (wanted: string) =>
    config.project_specific?.find(({ name }) => name?.toLowerCase() === wanted)?.value;
  const message = await expandIn(scope, setting('ae-repo-ci:commit-message') ?? DEFAULT_MESSAGE);
  const scratch = mkdtempSync(join(resolve(call.value('DIRectory') ?? tmpdir()), 'aegis-check-in-'));
  try {
    const directory = join(scratch, 'copy');
    const module = namedModule ?? project.trunkName;
    const copy = open({ module, directory, setting, env: await environmentOf(scope) });
    copy.checkOut();
    await refuseRollback(project, change, edits, directory);
    await applyEdits(project, edits, copy, directory);
    copy.commit(message);
    for (const { after } of edits)
      if (after && !copy.modes.includes(after.mode))
        call.fail(`${after.path} is left out, as this repository cannot hold a ${after.mode}; make it a plain file`);
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

export async function cvsCheckIn(call: Invocation): Promise<void> {
  const [project, change, extra] = call.args;
  if (project === undefined || change === undefined || extra !== undefined)
    throw call.misuse('name a project and a change');
  call.assume('Project', project);
  call.assume('Change', change);
  await checkIn(call, 'cvs');
}
