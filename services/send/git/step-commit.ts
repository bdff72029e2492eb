// Decides which commit a step of a branch gets: the one that its change came from, a merge with that, or a new one.
import { bytesToText } from '../../../events/byte-text.js';
import type { Claim, ShownStep } from '../../../protocols/api/git-views.js';
import { isWellFormedCommit, valuesOf } from '../../../protocols/git/raw-objects.js';
import type { Commit, Commits } from './commits.js';

export interface Place {
  /** The line's last commit. */
  readonly previous: Commit | undefined;
  /** For a step that takes in the parent branch's work, that branch's commit. */
  readonly above?: Commit | undefined;
  readonly isOnLine: (id: string) => boolean;
  /** False once hidden work that came from git lies behind, since a merged commit may hold part of it. */
  readonly mayMerge: boolean;
}

const present = (...commits: (Commit | undefined)[]): Commit[] => commits.filter((commit) => commit !== undefined);

/** A pushed commit is taken only if it says no more than its reviewers saw, and then no mark elsewhere touches it. */
async function pushedCommit(
  commits: Commits,
  step: ShownStep,
  claim: Extract<Claim, { kind: 'pushed' }>,
  tree: string,
  previous: Commit[],
): Promise<Commit | undefined> {
  const row = await commits.rowOf(claim.id, step);
  const body = row && (await commits.bodyOf(row));
  if (body === undefined || !isWellFormedCommit(body)) return undefined;
  const message = bytesToText(body.subarray(body.indexOf('\n\n') + 2));
  const fits =
    valuesOf(body, 'tree').join() === tree &&
    valuesOf(body, 'parent').join() === previous.map(({ id }) => id).join() &&
    message.replace(/\n$/, '') === claim.description;
  return fits ? commits.write(body, tree, previous) : undefined;
}

async function follows(commits: Commits, commit: Commit, { previous, isOnLine }: Place): Promise<boolean> {
  if (previous === undefined || commit.parents.includes(previous.id)) return true;
  return (await commits.boundary(commit, isOnLine)).includes(previous.id);
}

async function joinedCommit(
  commits: Commits,
  step: ShownStep,
  claim: Extract<Claim, { kind: 'joined' }>,
  tree: string,
  place: Place,
): Promise<Commit> {
  const { text } = step;
  const sight = { record: step.record, takesLater: step.isImported };
  const previous = present(place.previous);
  const row = await commits.kept(claim.id, sight);
  if (row?.files && place.mayMerge) {
    const theirs = await commits.original(claim.id, sight);
    if (theirs === undefined || place.isOnLine(theirs.id)) return commits.make(tree, previous, text);
    if (theirs.tree === tree && (await follows(commits, theirs, place))) return theirs;
    return commits.make(tree, [...previous, theirs], { ...text, message: `Merge: ${text.message}` });
  }
  const merged: (Commit | undefined)[] = [];
  for (const id of place.mayMerge ? (row?.parents.slice(1) ?? []) : []) merged.push(await commits.original(id, sight));
  const parents = [...previous, ...present(...merged)];
  const commit =
    row && claim.showsText ? await commits.relink(row, tree, parents, text) : await commits.make(tree, parents, text);
  if (row === undefined && step.isImported && commit.id !== claim.id) commits.wanted.add(claim.id);
  if (!(await commits.known.get(claim.id))) commits.known.set(claim.id, commit);
  return commit;
}

export async function commitOfStep(commits: Commits, step: ShownStep, place: Place): Promise<Commit> {
  const { claim, text } = step;
  const tree = await commits.treeWith(place.previous, step.edits);
  if (claim?.kind === 'joined') return joinedCommit(commits, step, claim, tree, place);
  const previous = present(place.previous);
  const pushed = claim && (await pushedCommit(commits, step, claim, tree, previous));
  const above = place.above && !place.isOnLine(place.above.id) ? place.above : undefined;
  return pushed ?? commits.make(tree, [...previous, ...present(above)], text);
}
