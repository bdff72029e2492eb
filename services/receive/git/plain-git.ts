// Reads a repository's objects through an empty one, so that no setting, attribute, graft or replace ref has any effect.
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { quoteName } from '../../../protocols/git/names.js';
import { type Git, gitIn, gitLines } from '../../../protocols/git/run-git.js';

const KEPT_VARIABLES = /^(?!GIT_)|^GIT_(EXEC_PATH|ALTERNATE_OBJECT_DIRECTORIES)$/;

/** The git that `task` gets has all the repository's objects, and none of its refs. It never fetches a missing object. */
export async function withPlainGit<Result>(
  repository: { readonly git: Git; readonly directory: string },
  environment: NodeJS.ProcessEnv,
  task: (git: Git) => Promise<Result>,
): Promise<Result> {
  const asked = ['--show-object-format', '--path-format=absolute', '--git-path', 'objects'];
  const [format, ...objects] = await gitLines(repository.git, ['rev-parse', ...asked]);
  const directory = mkdtempSync(join(tmpdir(), 'aegis-git-'));
  try {
    for (const name of ['refs', 'objects/info']) mkdirSync(join(directory, name), { recursive: true });
    const core = '[core]\nbare = true\nrepositoryFormatVersion = 1\ncommitGraph = false\n';
    writeFileSync(join(directory, 'config'), `${core}[extensions]\nobjectFormat = ${format}\n`);
    writeFileSync(join(directory, 'HEAD'), 'ref: refs/heads/none\n');
    writeFileSync(join(directory, 'objects/info/alternates'), `${quoteName(objects.join('\n'))}\n`);
    const env = {
      ...Object.fromEntries(Object.entries(environment).filter(([name]) => KEPT_VARIABLES.test(name))),
      HOME: directory,
      XDG_CONFIG_HOME: directory,
      GIT_CONFIG_NOSYSTEM: '1',
      GIT_ATTR_NOSYSTEM: '1',
    };
    return await task(gitIn(directory, env, repository.directory));
  } finally {
    rmSync(directory, { recursive: true, force: true });
  }
}
