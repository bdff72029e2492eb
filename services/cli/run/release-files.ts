// Copies a project's baseline into a new project, as imported history.

import { isLocalFile } from '../../../events/history/revision.js';
import { newUuid } from '../../../events/ids.js';
import { LOCAL_FILE } from '../../../events/model/marks.js';
import { TRUNK, type TreeFile } from '../../../events/model/types.js';
import type { Project } from '../../client/project.js';
import { without } from '../../reader/change-attributes.js';

const HIDDEN = JSON.stringify([['aeget:inventory:hide', 'true']]);

async function importFiles(trunk: Project, title: string, files: readonly TreeFile[], localOnly: boolean) {
  const brief = trunk.text(title);
  await trunk.act('copy the baseline', {
    type: 'ImportChange',
    branch: TRUNK,
    uuid: newUuid(),
    brief,
    description: brief,
    attributes: localOnly ? trunk.text(HIDDEN) : null,
    localOnly,
    author: null,
    cause: 'internal_enhancement',
    past: [],
    files: files.map(({ file, path, mode, usage, attributes, blob }) => ({
      file,
      path,
      mode,
      usage,
      attributes,
      blob,
    })),
  });
}

/** Local-only files are copied in a separate change, so that they stay local in the new project too. */
export async function copyRelease(old: Project, trunk: Project): Promise<void> {
  const files = await old.query('files', { root: old.branch.root });
  for await (const { hash, size = 0, body } of old.fetch(files.map(({ blob }) => blob)))
    await trunk.upload([{ hash, size, open: () => body }]);
  const wayOut = await old.wayOut();
  // The mark may be in an open change or on another branch, which the new project lacks.
  const marked = files.map((file): TreeFile => {
    const needsMark = wayOut.isLocal(file) && !isLocalFile(file);
    return needsMark ? { ...file, attributes: [...without(file, LOCAL_FILE), [LOCAL_FILE, 'true']] } : file;
  });
  const isHiddenBranch = wayOut.withheld.branches.some(({ branch }) => branch === old.branch.id);
  const isHidden = (file: TreeFile) => isHiddenBranch || wayOut.hiderOfEdits(file) !== undefined;
  const shared = marked.filter((file) => !isHidden(file));
  const local = marked.filter(isHidden);
  await importFiles(trunk, `The baseline of ${old.name}`, shared, false);
  if (local.length > 0) await importFiles(trunk, `The local-only work of ${old.name}`, local, true);
}
