// Reconstructs multi-file commits from per-file histories.
import type { FileHistory, FileRevision } from './history.js';

const WINDOW_MS = 60_000;

export interface Member {
  readonly file: FileHistory;
  readonly revision: FileRevision;
}

export type Commit = readonly Member[];

/** Groups revisions by CVS commit id, or else by author and message, with no gap of over a minute and no file twice. */
function groupsOf(files: readonly FileHistory[]): Member[][] {
  const members = files.flatMap((file) => file.revisions.map((revision) => ({ file, revision })));
  const groups: Member[][] = [];
  const open = new Map<string, { group: Member[]; files: Set<FileHistory>; time: number }>();
  for (const member of members.sort((left, right) => left.revision.time - right.revision.time)) {
    const { commitId, author, message, time } = member.revision;
    const key = commitId ?? JSON.stringify([author, message]);
    let found = open.get(key);
    if (!found || found.files.has(member.file) || (commitId === undefined && time - found.time > WINDOW_MS)) {
      found = { group: [], files: new Set(), time };
      groups.push(found.group);
    }
    found.group.push(member);
    found.files.add(member.file);
    open.set(key, { group: found.group, files: found.files, time });
  }
  return groups;
}

/** Orders commits by time while keeping each file's revisions in order. Commits that interleave are split. */
export function commitsOf(files: readonly FileHistory[]): Commit[] {
  const waiting = groupsOf(files).reverse();
  const taken = new Map<FileHistory, number>();
  const isNext = ({ file, revision }: Member): boolean => file.revisions[taken.get(file) ?? 0] === revision;
  const commits: Commit[] = [];
  while (waiting.length > 0) {
    const start = waiting.at(-1)?.[0]?.revision.time ?? 0;
    let at = waiting.findLastIndex((group) => group.every(isNext));
    // Prefer splitting an interleaved commit to taking a complete one from much later.
    if (at === -1 || (waiting[at]?.[0]?.revision.time ?? 0) - start > WINDOW_MS)
      at = waiting.findLastIndex((group) => group.some(isNext));
    const group = waiting[at] ?? [];
    const ready = group.filter(isNext);
    const rest = group.filter((member) => !isNext(member));
    waiting.splice(at, 1, ...(rest.length > 0 ? [rest] : []));
    for (const { file } of ready) taken.set(file, (taken.get(file) ?? 0) + 1);
    commits.push(ready);
  }
  return commits;
}

/** Puts each tag on the last commit with a tagged revision, or on a later one that only removes untagged files. */
export function tagsOf(commits: readonly Commit[]): Map<Commit, string[]> {
  const last = new Map<string, number>();
  for (const [index, commit] of commits.entries())
    for (const tag of commit.flatMap(({ revision }) => revision.tags)) last.set(tag, index);
  const names = new Map<Commit, string[]>();
  for (let [tag, index] of last) {
    const dropsUntagged = ({ file, revision }: Member) =>
      !revision.content && !file.revisions.some(({ tags }) => tags.includes(tag));
    while (commits[index + 1]?.every(dropsUntagged)) index++;
    const commit = commits[index] ?? [];
    names.set(commit, [...(names.get(commit) ?? []), tag]);
  }
  return names;
}
