// Chooses and reads the files that `init` makes a project of. In a git work tree, they are the ones that git lists.
import { dirname } from 'node:path';
import { bytesToText } from '../../../events/byte-text.js';
import type { Mode } from '../../../events/model/types.js';
import { pathFault } from '../../../events/paths.js';
import { messageOf, Problem } from '../../../events/problem.js';
import { collect } from '../../../protocols/collect.js';
import { modeFromGit } from '../../../protocols/git/names.js';
import { type Git, gitIn } from '../../../protocols/git/run-git.js';
import { type Upload, uploadOf } from '../../client/project.js';
import { Progress } from '../../platform/progress.js';
import { asOnDisk, fingerprintNew, type OnDisk, statOf, uploadFrom } from './disk.js';
import { WorkTree } from './git/work-tree.js';
import { type Survey, sortUntracked } from './left-out.js';
import { directoryCheck } from './sweep.js';
import { findUntracked } from './unknown-files.js';
import { unlessDenied } from './unreadable.js';
import type { LeftOut } from './untracked.js';

interface IndexEntry {
  readonly mode: Mode;
  readonly id: string;
}

export interface FirstFiles extends Survey {
  /** The files that git tracks, but that are not on disk. */
  readonly missing: readonly string[];
  readonly tracked: ReadonlyMap<string, IndexEntry>;
  readonly git: Git | undefined;
}

export interface FirstFile {
  readonly path: string;
  readonly disk: OnDisk;
  readonly upload: Upload;
}

function gitFor(directory: string, env: NodeJS.ProcessEnv): Git | undefined {
  // Without the ceiling, git would skip a damaged .git and use a repository in a parent directory.
  if (statOf(directory, '.git')) return gitIn(directory, { ...env, GIT_CEILING_DIRECTORIES: dirname(directory) });
  return WorkTree.of(directory).repository && gitIn(directory, env);
}

async function readIndex(git: Git): Promise<Map<string, IndexEntry>> {
  const listing = await collect(git(['ls-files', '-z', '--stage'])).catch((error: unknown) => {
    throw new Problem(
      `cannot tell which files git tracks here, so no project was made: ${messageOf(error)}`,
      'Run this again once "git ls-files" works here.',
      'Or run it in a copy that is outside any git repository, to take only the files that nothing ignores.',
    );
  });
  const entries = [...bytesToText(listing).matchAll(/(\d+) (\w+) \d\t([^\0]*)\0/g)];
  return new Map(entries.map(([, mode = '', id = '', path = '']) => [path, { mode: modeFromGit(mode), id }]));
}

export async function chooseFirstFiles(directory: string, env: NodeJS.ProcessEnv): Promise<FirstFiles> {
  const git = gitFor(directory, env);
  const tracked = git ? await readIndex(git) : new Map<string, IndexEntry>();
  const untracked = findUntracked({ directory, tracked });
  const isDirectory = directoryCheck(directory);
  const files = [...untracked.files];
  const leftOut: LeftOut[] = [...untracked.leftOut];
  const missing: string[] = [];
  for (const [path, { mode }] of tracked)
    unlessDenied(`${directory}/${path}`, () => {
      const stat = isDirectory(path.slice(0, path.lastIndexOf('/') + 1)) ? statOf(directory, path) : undefined;
      const isThere = stat?.isFile() || stat?.isSymbolicLink() || (stat?.isDirectory() && mode === 'submodule');
      if (!isThere) missing.push(path);
      else if (pathFault(path) === undefined) files.push(path);
      else leftOut.push({ path, reason: 'bad-name' });
    });
  return { ...sortUntracked(directory, { files, leftOut, followsGit: untracked.followsGit }), missing, tracked, git };
}

/** With `text=auto`, git does not normalise the files that it has recorded with CRLF. */
async function recordedWithCrlf(git: Git): Promise<Set<string>> {
  const listing = bytesToText(await collect(git(['ls-files', '-z', '--eol'])));
  return new Set(listing.split('\0').flatMap((line) => /^i\/(?:crlf|mixed) [^\t]*\t(.*)$/s.exec(line)?.[1] ?? []));
}

export async function readFirstFiles(
  directory: string,
  paths: readonly string[],
  { tracked, git }: FirstFiles,
): Promise<FirstFile[]> {
  const progress = new Progress('Reading files', paths.length);
  const files: FirstFile[] = [];
  let withCrlf: ReadonlySet<string> | undefined;
  for (const path of paths) {
    let disk = fingerprintNew(directory, path);
    const entry = tracked.get(path);
    if (disk?.raw?.isDetected && git && entry) {
      withCrlf ??= await recordedWithCrlf(git);
      if (withCrlf.has(path)) disk = asOnDisk(disk);
    }
    if (disk) files.push({ path, disk, upload: uploadFrom(directory, path, disk) });
    else if (entry?.mode === 'submodule') {
      // It is not checked out, so only the index has its commit.
      const upload = uploadOf(Buffer.from(entry.id));
      const { hash: blob, size } = upload;
      files.push({ path, disk: { blob, mode: 'submodule', size, changedAt: 0, stamp: undefined }, upload });
    }
    progress.step();
  }
  progress.end();
  return files;
}
