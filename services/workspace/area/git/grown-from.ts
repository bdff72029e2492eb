// Reads from git's reflogs which branches a branch was made from.
import { textIfAny } from './files.js';
import type { Repository } from './repository.js';

const MAX_GENERATIONS = 20;

function entriesOf(file: string) {
  return (textIfAny(file) ?? '').split('\n').flatMap((line) => {
    const [, commit, time, message] = /^\w+ (\w+) .*> (\d+) \S+\t(.*)$/.exec(line) ?? [];
    return message === undefined ? [] : { commit, time: Number(time), message };
  });
}

function parentOf({ commonDirectory, gitDirectory }: Repository, branch: string): string | undefined {
  const entries = entriesOf(`${commonDirectory}/logs/refs/heads/${branch}`);
  const index = entries.findLastIndex(({ message }) => /^branch: (Created from|Reset to) /.test(message));
  const birth = entries[index];
  const start = birth?.message.split(' ')[3]?.replace(/[~^].*/, '');
  if (birth === undefined || start !== 'HEAD') return start?.replace(/^(refs\/)?(heads|remotes)\//, '');
  const renames = entries
    .slice(index)
    .map(({ message }) => /^Branch: renamed refs\/heads\/(\S+) to/.exec(message)?.[1]);
  const name = renames.find(Boolean) ?? branch;
  for (const { commit, time, message } of entriesOf(`${gitDirectory}/logs/HEAD`)) {
    const [, from, to] = /^checkout: moving from (\S+) to (\S+)$/.exec(message) ?? [];
    if (to === name && commit === birth.commit && time >= birth.time) return from;
  }
  return undefined;
}

/** The branch that it was made from, the one that that was made from, and so on. The remote's go by their own names. */
export function grownFrom(repository: Repository, remote: string, branch: string): string[] {
  const names: string[] = [];
  for (
    let name = parentOf(repository, branch);
    name && names.length < MAX_GENERATIONS;
    name = parentOf(repository, name)
  ) {
    if (name.startsWith(`${remote}/`)) return [...names, name.slice(remote.length + 1)];
    names.push(name);
  }
  return names;
}
