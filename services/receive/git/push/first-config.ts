// The aegis.conf that a push brings to a project without one, since nothing could be built otherwise.
import { execFileSync } from 'node:child_process';
import { readTree } from '../../../../protocols/git/read-trees.js';
import { configText, recogniseTree } from '../../../workspace/recognise/index.js';
import type { Clone } from './clone.js';

export async function firstConfigFor({ git, repository }: Clone, commit: string): Promise<Buffer> {
  const ids = new Map((await readTree(git, commit)).map(({ path, id }) => [path, id]));
  const read = (path: string): string =>
    execFileSync('git', ['--git-dir', repository.directory, 'cat-file', 'blob', ids.get(path) ?? ''], {
      maxBuffer: Number.POSITIVE_INFINITY,
    }).toString();
  return Buffer.from(configText(recogniseTree([...ids.keys()], read)));
}
