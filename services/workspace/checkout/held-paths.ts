// The paths that a change's files take up in its directory.
import type { ChangeView, FileView } from '../../../protocols/api/views.js';
import { isLive, pathsLeftBy } from '../../reader/trees.js';

export const heldPaths = (change: Pick<ChangeView, 'files' | 'displaced'> | undefined): string[] => [
  ...new Set([
    ...(change?.files ?? []).flatMap((file) => [file.path, ...pathsLeftBy(file)]),
    ...(change?.displaced ?? []).map(({ path }) => path),
  ]),
];

export const livePaths = (files: readonly FileView[]): string[] => files.filter(isLive).map(({ path }) => path);
