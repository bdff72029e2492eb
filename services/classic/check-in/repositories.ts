// The commands that commit to a CVS or Subversion repository.
import { existsSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import type { Mode } from '../../../events/model/types.js';
import { parentsOf } from '../../../events/paths.js';
import { Problem } from '../../../events/problem.js';
import { shownName } from '../../platform/open-input.js';
import { runTool } from './run-tool.js';

interface Target {
  readonly module: string;
  /** The directory to check the working copy out into. */
  readonly directory: string;
  readonly env: NodeJS.ProcessEnv;
  /** Looks up a project_specific setting. */
  setting(name: string): string | undefined;
}

export interface WorkingCopy {
  readonly modes: readonly Mode[];
  checkOut(): void;
  remove(path: string): void;
  /** Called before the new contents are written. Omitted if the repository does not support renames. */
  move?(from: string, to: string): void;
  /** Called once the new contents are written. */
  written(path: string, file: { isNew: boolean; isBinary: boolean; mode: Mode }): void;
  commit(message: string): void;
}

function cvs({ module, directory, env }: Target): WorkingCopy {
  if (!env.CVSROOT)
    throw new Problem(
      'CVSROOT is not set',
      "Set it in the environment, or as setenv:CVSROOT in aegis.conf's project_specific.",
    );
  const run = (doing: string, args: readonly string[], cwd = directory) => {
    runTool(doing, ['cvs', '-f', '-Q', ...args], { cwd, env });
  };
  return {
    modes: ['plain', 'executable'],
    checkOut: () =>
      run(`check out ${module}`, ['checkout', '-d', basename(directory), '--', module], dirname(directory)),
    remove: (path) => run(`remove ${path}`, ['remove', '-f', '--', path]),
    written(path, { isNew, isBinary }) {
      for (const parent of parentsOf(path))
        if (!existsSync(join(directory, parent, 'CVS'))) run(`add ${parent}`, ['add', '--', parent]);
      // Both -kb and -ko turn off keyword expansion, so CVS returns the exact bytes.
      if (isNew) run(`add ${path}`, ['add', isBinary ? '-kb' : '-ko', '--', path]);
    },
    commit: (message) => run('commit', ['commit', '-m', message]),
  };
}

function svn({ module, directory, env, setting }: Target): WorkingCopy {
  if (!URL.canParse(module)) throw new Problem(`Subversion needs a URL, not "${module}"`, 'Give it with -MODule URL.');
  const user = setting('svn:username');
  const password = setting('svn:password');
  const login = [...(user ? ['--username', user] : []), ...(password ? ['--password-from-stdin'] : [])];
  // In the C locale, svn refuses names and messages that are not ASCII.
  const options = { env: { ...env, LC_ALL: 'C.UTF-8' }, input: password && `${password}\n` };
  const run = (doing: string, args: readonly string[], cwd = directory) => {
    runTool(doing, ['svn', '--non-interactive', '--quiet', ...login, ...args], { ...options, cwd });
  };
  // The trailing @ stops svn from reading an @ in the name as a revision.
  const named = (path: string): string => `./${path}@`;
  return {
    modes: ['plain', 'executable', 'symlink'],
    checkOut: () => run(`check out ${shownName(module)}`, ['checkout', '--', module, directory], dirname(directory)),
    remove: (path) => run(`remove ${path}`, ['delete', '--force', named(path)]),
    move: (from, to) => run(`rename ${from}`, ['move', '--parents', named(from), `./${to}`]),
    written(path, { isNew, mode }) {
      if (isNew) run(`add ${path}`, ['add', '--force', '--parents', '--no-ignore', '--no-auto-props', named(path)]);
      if (mode === 'executable') run(`mark ${path}`, ['propset', 'svn:executable', '*', named(path)]);
      else if (!isNew) run(`mark ${path}`, ['propdel', 'svn:executable', named(path)]);
    },
    commit: (message) => run('commit', ['commit', '--force-log', '-m', message]),
  };
}

export const REPOSITORIES: ReadonlyMap<string, (target: Target) => WorkingCopy> = new Map([
  ['cvs', cvs],
  ['svn', svn],
]);
