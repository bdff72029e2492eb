// Tries a guessed build command in a copy of the project's files, so that its products never reach the user's tree.
import { copyFileSync, mkdirSync, readlinkSync, rmSync, symlinkSync, utimesSync } from 'node:fs';
import { basename, isAbsolute, join, relative } from 'node:path';
import { isWithin } from '../../events/paths.js';
import { fullPath, makeParents, statOf } from './area/disk.js';
import type { Host } from './area/host.js';
import { setupPath } from './area/setup.js';
import type { Recipe } from './recognise/recipe.js';
import { runInShell } from './run-in-shell.js';

export const TRIAL_SECONDS = 60;
const KEPT_CHARACTERS = 2000;
const SHOWN_LINES = 10;

export interface Trial {
  readonly outcome: 'passed' | 'failed' | 'timed-out';
  /** The last command that ran, which is the install command if that did not pass. */
  readonly command: string;
  readonly status: number;
  readonly lastLines: readonly string[];
}

function copyFiles(from: string, to: string, paths: readonly string[]): void {
  mkdirSync(to, { recursive: true, mode: 0o700 });
  for (const path of paths) {
    const stat = statOf(from, path);
    const source = fullPath(from, path);
    const target = fullPath(to, path);
    makeParents(to, path);
    if (stat?.isDirectory()) mkdirSync(target);
    else if (stat?.isSymbolicLink()) {
      // A build could write through an absolute link into the user's tree.
      const link = readlinkSync(source);
      symlinkSync(isAbsolute(link) && isWithin(link, from) ? join(to, relative(from, link)) : link, target);
    } else if (stat) {
      copyFileSync(source, target);
      // With new times, make would regenerate files such as `configure`.
      utimesSync(target, stat.atime, stat.mtime);
    }
  }
}

async function run(command: string, cwd: string, env: NodeJS.ProcessEnv): Promise<Trial> {
  let output = '';
  const keep = (text: string): void => {
    output = (output + text).slice(-KEPT_CHARACTERS);
  };
  const { status, timedOut } = await runInShell(command, {
    cwd,
    env: { ...env, PWD: cwd },
    stdio: ['ignore', 'pipe', 'pipe'],
    limitSeconds: TRIAL_SECONDS,
    onStart: ({ stdout, stderr }) => {
      for (const pipe of [stdout, stderr]) pipe?.setEncoding('utf8').on('data', keep);
    },
  });
  const outcome = timedOut ? 'timed-out' : status === 0 ? 'passed' : 'failed';
  return { outcome, command, status, lastLines: output.split('\n').filter(Boolean).slice(-SHOWN_LINES) };
}

/** Returns undefined if the recipe has nothing to build. */
export async function tryBuild(
  host: Host,
  directory: string,
  paths: readonly string[],
  { install, build }: Recipe,
): Promise<Trial | undefined> {
  if (build === 'true') return undefined;
  host.done(`trying the build in a copy: ${build}`);
  const scratch = setupPath(host.home, directory, '.build');
  const copy = join(scratch, basename(directory));
  const remove = (): void => rmSync(scratch, { recursive: true, force: true, maxRetries: 3 });
  // An `init` that was killed may have left its copy.
  remove();
  try {
    copyFiles(directory, copy, paths);
    const installed = install === undefined ? undefined : await run(install, copy, host.env);
    return installed && installed.outcome !== 'passed' ? installed : await run(build, copy, host.env);
  } finally {
    remove();
  }
}
