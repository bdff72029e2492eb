// Finds git repositories and their checked-out commits, without running git. See gitrepository-layout(5).
import { dirname, resolve } from 'node:path';
import { statIfAny, textIfAny } from './files.js';

export interface Repository {
  /** The top of the work tree. */
  readonly top: string;
  readonly gitDirectory: string;
  /** Holds what linked work trees share, such as `config` and `info/exclude`. */
  readonly commonDirectory: string;
}

const COMMIT_ID = /^([0-9a-f]{40}|[0-9a-f]{64})$/;
const MAX_SYMBOLIC_REFS = 5;

const lineIn = (path: string): string | undefined => textIfAny(path)?.replace(/[\r\n]+$/, '');

/** The repository whose work tree starts at `top`, if there is one. */
export function repositoryAt(top: string): Repository | undefined {
  const mark = statIfAny(`${top}/.git`);
  if (mark === undefined) return undefined;
  const named = mark.isDirectory() ? '.git' : /^gitdir: (.+)$/s.exec(lineIn(`${top}/.git`) ?? '')?.[1];
  if (named === undefined) return undefined;
  const gitDirectory = resolve(top, named);
  const commonDirectory = resolve(gitDirectory, lineIn(`${gitDirectory}/commondir`) ?? '.');
  const parts = [`${gitDirectory}/HEAD`, `${commonDirectory}/objects`, `${commonDirectory}/refs`];
  return parts.every((part) => statIfAny(part)) ? { top, gitDirectory, commonDirectory } : undefined;
}

export function repositoryAround(directory: string): Repository | undefined {
  const ceilings = process.env.GIT_CEILING_DIRECTORIES?.split(':').map((each) => each.replace(/\/$/, '')) ?? [];
  for (let top = directory; ; top = dirname(top)) {
    const found = repositoryAt(top);
    if (found || top === dirname(top) || ceilings.includes(dirname(top))) return found;
  }
}

export const branchOf = ({ gitDirectory }: Repository): string | undefined =>
  /^ref: refs\/heads\/(.+)$/.exec(lineIn(`${gitDirectory}/HEAD`) ?? '')?.[1];

function packedRef({ commonDirectory }: Repository, name: string): string | undefined {
  const lines = textIfAny(`${commonDirectory}/packed-refs`)?.split('\n');
  return lines?.find((line) => line.endsWith(` ${name}`))?.split(' ')[0];
}

/** The commit that is checked out at `top`. Undefined if no repository is there, or if it has no commit yet. */
export function commitAt(top: string): string | undefined {
  const repository = repositoryAt(top);
  if (repository === undefined) return undefined;
  let value = lineIn(`${repository.gitDirectory}/HEAD`);
  for (let depth = 0; depth < MAX_SYMBOLIC_REFS && value?.startsWith('ref: '); depth++) {
    const name = value.slice('ref: '.length);
    value = lineIn(`${repository.commonDirectory}/${name}`) ?? packedRef(repository, name);
  }
  return COMMIT_ID.test(value ?? '') ? value : undefined;
}
