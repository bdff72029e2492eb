// Under `protocol.version` 0 or 1, git asks the helper for refs and objects. A second git fetches them with version 2.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { Problem } from '../../../events/problem.js';
import type { Setting } from '../../client/connect.js';
import { gitEnvironmentFor, gitUrlOf } from '../../client/git-remote.js';
import type { Project } from '../../client/project.js';
import type { Options } from './options.js';
import type { ListedRef } from './upload-pack.js';

export const listedForFetch = (refs: readonly ListedRef[]): string[] =>
  refs.flatMap(({ id, name, target, peeled }) => [
    `${target ? `@${target}` : id} ${name}`,
    ...(peeled ? [`${peeled} ${name}^{}`] : []),
  ]);

export async function fetchObjects(project: Project, setting: Setting, ids: string[], options: Options): Promise<void> {
  if (['depth', 'deepen-since', 'deepen-not', 'filter'].some((name) => options.isOn(name)))
    throw new Problem(
      "a shallow or partial fetch needs version 2 of git's protocol, and protocol.version is set lower",
      'Put this before the command: git -c protocol.version=2',
    );
  const alone = ['--no-tags', '--no-write-fetch-head', '--no-auto-gc', '--no-recurse-submodules', '--quiet'];
  // `-c` outranks the one that the first git was given.
  const child = spawn('git', ['-c', 'protocol.version=2', 'fetch', ...alone, '--stdin', gitUrlOf(project)], {
    env: gitEnvironmentFor(project, setting),
    stdio: ['pipe', 'ignore', 'inherit'],
  });
  child.stdin.on('error', () => {}).end(`${[...new Set(ids)].join('\n')}\n`);
  const [status] = await once(child, 'close');
  if (status !== 0) throw new Problem('the fetch failed', 'Mend what git reports above, and run the command again.');
}
