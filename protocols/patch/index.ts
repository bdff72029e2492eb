// Patches: reading them from anyone, applying them, and writing them for Aegis 4.25 or for git.
//
//   for (const patch of await readPatches(process.stdin, { exists: (path) => tree.has(path) })) {
//     for (const part of patch.files) {
//       const { bytes, rejected, removed } = applyFilePatch(tree.get(part.oldPath ?? part.newPath), part);
//       if (rejected.length > 0) show(writeHunks(rejected));
//     }
//   }
//
// The base of a file in an aedist package is `applyHunks(content, readHunks(patch), { reverse: true }).bytes`.
export { type AppliedFile, applyFilePatch, reverseFilePatch } from './apply-file.js';
export { type Applied, applyHunks, MAX_INEXACT } from './apply-hunks.js';
export { digestOfEdits, removesWithoutContext } from './edits.js';
export { hasGitId } from './git-binary.js';
export { readHunks, writeHunks } from './hunks.js';
export type { RangePlace } from './range-mail.js';
export { OnlyCoverLetter, type ReadPatchOptions, readPatches } from './read-patches.js';
export { type OrderedPatch, orderPatches } from './series.js';
export { placeText } from './series-tag.js';
export type { FilePatch, Patch, SeriesPlace } from './types.js';
export { unifiedDiff } from './unified-diff.js';
export { type AegisPatchOptions, writeAegisPatch } from './write-aegis-patch.js';
export { writeGitPatch } from './write-git-patch.js';
