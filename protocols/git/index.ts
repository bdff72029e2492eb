// First-parent history out of a git repository.
//
//   const git = gitIn(directory, process.env);
//   const objects = new GitObjects(git);
//   for await (const commit of readCommits(git, await firstParentLine(git), lastImported)) {
//     for await (const { id, stream } of objects.read(newBlobIds(commit))) await keep(id, stream);
//   }
//   await objects.close();
export type { CommitText, Signature } from './commit.js';
export { tagName } from './names.js';
export { type GitObject, GitObjects, isLfsPointer } from './objects.js';
export {
  firstParentLine,
  type GitChange,
  type GitCommit,
  type GitFile,
  readCommits,
  readCommitText,
  readTags,
} from './read-history.js';
export { readTree } from './read-trees.js';
export { type Git, gitIn } from './run-git.js';
