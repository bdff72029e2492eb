// Adds a work area's edited, created, deleted and renamed files to its change.

import type { FileEdit } from '../../events/commands/project.js';
import { originOf, stateOf } from '../../events/history/revision.js';
import type { FileId } from '../../events/ids.js';
import { newUuid } from '../../events/ids.js';
import { PathClaims } from '../../events/merge/classify.js';
import type { TreeFile, Usage } from '../../events/model/types.js';
import { isWithin } from '../../events/paths.js';
import type { ProjectConfig } from '../../protocols/aegis5/index.js';
import { matchesGlob } from '../../protocols/glob.js';
import type { Project, Upload } from '../client/project.js';
import { wordFor } from '../reader/file-rows.js';
import { isLive } from '../reader/trees.js';
import type { Area } from './area/area.js';
import type { OnDisk } from './area/disk.js';
import { fingerprint, fingerprintNew, same, statOf, uploadFrom } from './area/disk.js';
import { commitAt } from './area/git/repository.js';
import { forgetNamed, leaveOutDespiteGit, namedThroughGit, surveyNewFiles } from './area/left-out.js';
import { checkNames } from './area/names.js';
import { keepingRecordedCrlf } from './area/recording.js';
import { blobsBeside, findRenames } from './area/renames.js';
import { findEdits, rewrittenFiles } from './area/scan.js';
import type { LeftOut } from './area/untracked.js';
import { takeCheckedOutCommits } from './checkout/submodules.js';
import { findLocalLookalikes } from './local-lookalikes.js';
import { isSensitive, sayLeftOut } from './new-files-report.js';
import type { Work } from './work.js';
import { editOf } from './work.js';
import { makePrivate } from './write-through.js';

const MAX_LISTED = 40;

/** The last matching pattern wins, and a pattern that starts with `!` excludes. */
export const isTestFile = ({ test_file_pattern: patterns = [] }: ProjectConfig, path: string): boolean =>
  patterns.findLast((pattern) => matchesGlob(pattern.replace(/^!/, ''), path))?.startsWith('!') === false;

export const usageFor = (config: ProjectConfig, path: string): Usage =>
  path === 'aegis.conf' ? 'config' : isTestFile(config, path) ? 'test' : 'source';

/** Returns an edit that copies a baseline file into a change, unmodified. */
export const copyOf = (source: TreeFile): FileEdit => ({
  file: source.file,
  ...stateOf(source),
  action: 'modify',
  origin: originOf(source),
});

/** Imported history does not mark tests, so a file that matches the test patterns becomes a test when first edited. */
function firstEditOf(source: TreeFile, config: ProjectConfig): FileEdit {
  const isTest = source.usage === 'source' && isTestFile(config, source.path);
  return isTest ? { ...copyOf(source), usage: 'test' } : copyOf(source);
}

export interface AddOptions {
  /** Limits the search to these paths and below. A file named explicitly is added even if it is ignored. */
  readonly paths?: readonly string[] | undefined;
  /** Whether to add new files too. */
  readonly newFiles: boolean;
  /** Whether to record deletions too. */
  readonly deletions?: boolean;
  /** What to take of the work that a switch brought along. By default the edits are taken, and the new files are not. */
  readonly carried?: 'none' | 'own-files' | 'all';
}

export interface Additions {
  readonly put: FileEdit[];
  readonly drop: FileId[];
  readonly uploads: Upload[];
  readonly leftOut: LeftOut[];
}

type Subject = { area: Area; project: Project; files: readonly FileEdit[]; config: ProjectConfig };

/** The file actions that would make a change match its directory. */
export async function findAdditions(
  { area, project, files, config }: Subject,
  options: AddOptions,
): Promise<Additions> {
  const { directory } = area;
  const { paths, deletions = true } = options;
  const chosen = (path: string): boolean => paths?.some((each) => isWithin(path, each)) ?? true;
  const own = new Map(files.filter(isLive).map((file) => [file.path, file]));
  const found: Additions = { put: [], drop: [], uploads: [], leftOut: [] };
  const write = (file: FileEdit, path: string, disk: OnDisk): void => {
    const edit: FileEdit = {
      ...file,
      action: file.origin ? 'modify' : 'create',
      path,
      blob: disk.blob,
      mode: disk.mode,
    };
    // A file that was edited back to its original leaves the change, unless it was moved, merged, received or is in conflict.
    const undone =
      area.state.stable &&
      same(edit, file.origin) &&
      file.origin?.path === path &&
      !file.merged &&
      !file.sent &&
      !file.conflicts;
    if (undone && file.file !== null) {
      found.drop.push(file.file);
      return;
    }
    found.put.push(edit);
    found.uploads.push(uploadFrom(directory, path, disk, file.blob ?? file.origin?.blob));
  };

  const carried = new Map(area.state.carried);
  const gone: FileEdit[] = [];
  const edits = findEdits(area);
  const rewritten = options.newFiles && paths ? rewrittenFiles(area).filter(({ path }) => paths?.includes(path)) : [];
  for (const { path, placed, disk } of [...edits, ...rewritten]) {
    const file = own.get(path) ?? (placed.source && firstEditOf(placed.source, config));
    if (file === undefined || !chosen(path)) continue;
    const skipsCarried = options.carried === 'none' || (options.carried === 'own-files' && !own.has(path));
    if (skipsCarried && carried.get(path) === (disk?.blob ?? null)) continue;
    if (disk !== undefined) write(file, path, await keepingRecordedCrlf(project, path, disk, placed.blob));
    else if (deletions) gone.push(file);
  }

  const isOneFile = (path: string): boolean =>
    statOf(directory, path)?.isDirectory() === false ||
    (commitAt(`${directory}/${path}`) !== undefined && !area.manifest.covers(path));
  const named = (paths ?? []).filter((path) => path !== '' && !area.manifest.get(path) && isOneFile(path));
  const { taken, leftOut } = options.newFiles || gone.length > 0 ? surveyNewFiles(area) : { taken: [], leftOut: [] };
  // A staged file may only be passing through, on its way to another change.
  const tracked = options.carried === 'none' ? undefined : namedThroughGit(area);
  const isCarried = (path: string): boolean =>
    carried.has(path) && !tracked?.has(path) && carried.get(path) === fingerprint(directory, path)?.blob;
  const isTaken = (path: string): boolean => options.newFiles && (options.carried === 'all' || !isCarried(path));
  const fresh = new Set([...taken.filter(chosen).filter(isTaken), ...(options.newFiles ? named : [])]);
  // A file that would not be taken as new is still taken as a deleted one's new name, or as a directory or file in its
  // place. Otherwise only the deletion would land.
  const others = gone.length > 0 ? taken.filter((path) => chosen(path) && !fresh.has(path)) : [];
  const made = new Map<string, OnDisk>();
  for (const path of [...fresh, ...others]) {
    const disk = fingerprintNew(directory, path);
    if (disk) made.set(path, disk);
  }
  const removed = new Map(files.filter(({ action }) => action === 'remove').map((file) => [file.path, file]));
  // A deletion that an earlier build recorded may still turn out to be half of a rename.
  const candidates = [
    ...gone,
    ...[...removed.values()]
      .filter(({ path }) => !made.has(path))
      .map((file) => ({ ...file, blob: file.origin?.blob ?? null })),
  ];
  const renames =
    made.size > 0 && candidates.length > 0
      ? await findRenames(project, directory, candidates, made)
      : new Map<string, FileEdit>();
  const renamedFiles = new Set(renames.values());
  const lookalikes = await findLocalLookalikes(project, blobsBeside(project, directory, made), {
    unnamed: [...made].flatMap(([path, disk]) => (named.includes(path) || removed.has(path) ? [] : { ...disk, path })),
    own: [...files, ...gone],
    lost: candidates.filter((file) => !renamedFiles.has(file)),
    renames,
  });
  for (const path of lookalikes) {
    made.delete(path);
    renames.delete(path);
    found.leftOut.push({ path, reason: 'like-local' });
  }
  const vacated = new PathClaims();
  for (const { path } of gone) vacated.claim(path);
  for (const path of others) if (!renames.has(path) && vacated.obstacleTo(path) === undefined) made.delete(path);
  const brought = taken.filter((path) => isCarried(path)).map((path) => ({ path, reason: 'carried' }) as const);
  for (const each of options.newFiles ? [...leftOut, ...brought] : [])
    if (chosen(each.path) && !made.has(each.path)) found.leftOut.push(each);
  checkNames(config, [...made.keys()]);
  for (const [path, disk] of made) {
    const plain: FileEdit = {
      file: newUuid(),
      action: 'create',
      path,
      mode: disk.mode,
      blob: null,
      usage: usageFor(config, path),
      attributes: [],
      origin: null,
    };
    write(removed.get(path) ?? renames.get(path) ?? plain, path, disk);
  }
  const renamed = new Set(renames.values());
  for (const file of gone.filter((each) => !renamed.has(each))) {
    if (file.origin !== null) found.put.push({ ...file, action: 'remove', path: file.origin.path, blob: null });
    else if (file.file !== null) found.drop.push(file.file);
  }
  return found;
}

/** What a file was copied from may be gone by the next change, so this comes before anything is recorded. */
function rememberLookalikes(area: Area, { leftOut }: Additions): void {
  leaveOutDespiteGit(
    area,
    leftOut.filter(({ reason }) => reason === 'like-local').map(({ path }) => path),
  );
}

/** For a command that finds new files by itself: keeps those that may be local-only out until they are named. */
export async function leaveOutLookalikes(work: Work): Promise<void> {
  const { area, project, change } = work;
  if ((await project.query('localFiles', {})).length === 0) return;
  const subject = { area, project, files: change.files.map(editOf), config: await work.lenientConfig() };
  rememberLookalikes(area, await findAdditions(subject, { newFiles: true }));
}

export async function addEdits(work: Work, options: AddOptions): Promise<Additions> {
  const { area, project, change } = work;
  if (options.newFiles && options.paths) {
    forgetNamed(area, options.paths);
    makePrivate(
      area,
      options.paths.filter((path) => !area.manifest.get(path)),
    );
    takeCheckedOutCommits(area, options.paths);
  }
  const found = await findAdditions(
    { area, project, files: change.files.map(editOf), config: await work.lenientConfig() },
    options,
  );
  const known = new Set(change.files.map(({ file, path, action }) => `${file} ${action} ${path}`));
  rememberLookalikes(area, found);
  const inClone = area.state.clone && (await import('./clone/recording.js'));
  await inClone?.dropUnedited(work, found);
  await inClone?.keepWayBack(work, found);
  const put = inClone ? await (await import('./clone/landed.js')).withTrueOrigins(project, area, found.put) : found.put;
  await work.edit('take in edits', { ...found, put, onEdit: 'adopt' });
  if (options.newFiles && !options.paths) inClone?.noteRecorded(work);
  const taken = new Set(found.put.map(({ path }) => path));
  if (area.state.carried?.some(([path]) => taken.has(path)))
    area.update({ carried: area.state.carried.filter(([path]) => !taken.has(path)) });
  const news = found.put.filter((file) => !known.has(`${file.file} ${file.action} ${file.path}`));
  for (const file of news.slice(0, MAX_LISTED)) work.host.done(`${wordFor(file)} ${file.path}`);
  if (news.length > MAX_LISTED) work.host.done(`and ${news.length - MAX_LISTED} more`);
  sayLeftOut(work.host, area.directory, found.leftOut.filter(isSensitive));
  return found;
}
