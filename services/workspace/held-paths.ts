// The paths that a change's files take up in its directory.
import type { FileView } from '../../protocols/api/views.js';
import { isLive, pathsLeftBy } from '../reader/trees.js';

export const heldPaths = (files: readonly FileView[]): string[] => [
  ...new Set(files.flatMap((file) => [file.path, ...pathsLeftBy(file)])),
];

export const livePaths = (files: readonly FileView[]): string[] => files.filter(isLive).map(({ path }) => path);
