// The files of changes and baselines in the shape of aefstate(5), for reports and XML.

import { byPath } from '../../../events/model/digest.js';
import type { ChangeFile, TreeFile } from '../../../events/model/types.js';
import type { FileEntry } from '../../../protocols/aegis5/schemas/file-state.js';
import { namedValues } from '../../../protocols/api/attributes.js';
import type { ChangeView } from '../../../protocols/api/views.js';
import type { Project } from '../../client/project.js';
import { fileRows } from '../../reader/file-rows.js';

const editOf = ({ edit, writer }: Pick<TreeFile, 'edit' | 'writer'>) =>
  ({ revision: `1.${edit}`, encoding: 'none', uuid: writer }) as const;

const entryOf = ({ path, file, usage, mode, attributes }: ChangeFile | TreeFile): FileEntry => ({
  file_name: path,
  uuid: file,
  usage,
  ...(mode === 'executable' && { executable: true }),
  ...(attributes.length > 0 && { attribute: namedValues(attributes) }),
});

export function changeFileEntries(change: ChangeView): FileEntry[] {
  return fileRows(change.files).map((row) => {
    const { action, origin, newer, blob } = row;
    const move = row.movedFrom ?? row.movedTo;
    const written = change.state === 'completed' && blob !== null;
    return {
      ...entryOf(row),
      action,
      ...(written && { edit: editOf({ edit: (origin?.edit ?? 0) + 1, writer: change.uuid }) }),
      ...(origin && { edit_origin: editOf(origin) }),
      ...(newer && { edit_origin_new: editOf(newer) }),
      ...(move !== undefined && { move }),
    };
  });
}

export async function treeFileEntries(project: Project, root = project.branch.root): Promise<FileEntry[]> {
  return (await project.query('files', { root })).sort(byPath).map((file) => ({
    ...entryOf(file),
    action: 'create',
    edit: editOf(file),
    edit_origin: editOf(file),
    ...(file.movedFrom !== undefined && { move: file.movedFrom }),
  }));
}
