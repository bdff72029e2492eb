// A change's files as Aegis 4.25 lists them, where a rename is a creation and a removal.
import type { FileEdit } from '../../events/commands/project.js';
import { isMoved, sortedFiles } from '../../events/model/digest.js';
import type { FileView } from '../../protocols/api/views.js';

export interface FileRow extends FileView {
  readonly movedFrom?: string;
  readonly movedTo?: string;
}

export function fileRows(files: readonly FileView[]): FileRow[] {
  const rows = files.flatMap((file): FileRow[] => {
    if (file.action !== 'modify' || file.origin === null || !isMoved(file)) return [file];
    const { path } = file.origin;
    return [
      { ...file, action: 'create', movedFrom: path },
      { ...file, action: 'remove', path, blob: null, movedTo: file.path },
    ];
  });
  return sortedFiles(rows);
}

const WORDS = { create: 'new', modify: 'edited', remove: 'removed', insulate: 'read-only', transparent: 'transparent' };

export const wordFor = ({ action, path, origin }: Pick<FileEdit, 'action' | 'path' | 'origin'>): string =>
  action === 'modify' && origin && origin.path !== path ? `renamed from ${origin.path} to` : WORDS[action];
