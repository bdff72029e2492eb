// Runs git so that it reaches a project through git-remote-aegis.
import { delimiter, dirname } from 'node:path';
import { type Git, gitIn } from '../../protocols/git/run-git.js';
import type { Setting } from './connect.js';
import { programPath } from './launch.js';
import type { Project } from './project.js';

const PINNED = { 'protocol.version': '2', 'protocol.aegis.allow': 'always' };

/** The URL of the project's branch, for `git fetch` or `git remote add`. */
export const gitUrlOf = ({ name, connection: { endpoint } }: Project): string =>
  `aegis::${endpoint.embedded ? '' : `${endpoint.url}/`}${name}`;

/** Git's environment, with this build's helper first on the path, and the project's site as the default one. */
export function gitEnvironmentFor(project: Project, { env, home }: Pick<Setting, 'env' | 'home'>): NodeJS.ProcessEnv {
  const { embedded, url } = project.connection.endpoint;
  const count = Number(env.GIT_CONFIG_COUNT) || 0;
  const settings = Object.entries(PINNED).flatMap(([key, value], index) => [
    [`GIT_CONFIG_KEY_${count + index}`, key],
    [`GIT_CONFIG_VALUE_${count + index}`, value],
  ]);
  return {
    ...env,
    ...Object.fromEntries(settings),
    GIT_CONFIG_COUNT: String(count + Object.keys(PINNED).length),
    PATH: [dirname(programPath('git-remote-aegis')), env.PATH, dirname(process.execPath)]
      .filter(Boolean)
      .join(delimiter),
    AEGIS_PATH: home.directory,
    AEGIS_SERVER: embedded ? '' : url,
  };
}

/** Git in `directory`, able to fetch from `gitUrlOf(project)`. */
export const gitReaching = (project: Project, directory: string, setting: Pick<Setting, 'env' | 'home'>): Git =>
  gitIn(directory, gitEnvironmentFor(project, setting));
