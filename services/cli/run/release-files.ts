// Copies a project's baseline into a new project, as imported history.
import type { FileId } from '../../../events/ids.js';
import { newUuid } from '../../../events/ids.js';
import { TRUNK, type TreeFile } from '../../../events/model/types.js';
import type { Project } from '../../client/project.js';
import { deltaLine } from '../../send/git/delta-line.js';

const HIDDEN = JSON.stringify([['aeget:inventory:hide', 'true']]);

/** The UUIDs of the files that a local-only change wrote. */
async function filesWithHiddenWork(project: Project): Promise<Set<FileId>> {
  const files = new Set<FileId>();
  const { withheld } = await deltaLine(project);
  for (const { rootBefore, root } of new Set(withheld.values()))
    for (const { after } of await project.query('differences', { from: rootBefore, to: root }))
      if (after) files.add(after.file);
  return files;
}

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
  const hidden = await filesWithHiddenWork(old);
  const shared = files.filter(({ file }) => !hidden.has(file));
  const local = files.filter(({ file }) => hidden.has(file));
  await importFiles(trunk, `The baseline of ${old.name}`, shared, false);
  if (local.length > 0) await importFiles(trunk, `The local-only work of ${old.name}`, local, true);
}
