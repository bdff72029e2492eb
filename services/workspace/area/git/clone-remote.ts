// Tells whether a repository is a clone of a project, without running git.
import { readGitConfig } from './config.js';
import { branchOf, type Repository } from './repository.js';

const SCHEME = 'aegis::';

export interface CloneRemote {
  readonly name: string;
  /** What follows `aegis::`. */
  readonly address: string;
}

/** Of several remotes, the current branch's comes first, and then `origin`. */
export function cloneRemoteOf(repository: Repository, preferred?: string): CloneRemote | undefined {
  const config = readGitConfig(repository);
  const remotes = [...config].flatMap(([key, url]) => {
    const name = /^remote\.(.+)\.url$/.exec(key)?.[1];
    return name && url?.startsWith(SCHEME) ? [{ name, address: url.slice(SCHEME.length) }] : [];
  });
  const wanted = [preferred, config.get(`branch.${branchOf(repository)}.remote`), 'origin'];
  return wanted.flatMap((name) => remotes.find((remote) => remote.name === name) ?? [])[0] ?? remotes[0];
}
