// Creates an old project's open changes, each with its developer and its files.
import type { FileEdit } from '../../../events/commands/project.js';
import type { Hash } from '../../../events/hash.js';
import { originOf, stateOf } from '../../../events/history/revision.js';
import type { AccountId, ChangeId } from '../../../events/ids.js';
import { newUuid } from '../../../events/ids.js';
import type { Origin, TreeFile } from '../../../events/model/types.js';
import type { Project } from '../../client/project.js';
import type { Host } from '../../workspace/area/host.js';
import { chooseDirectory } from '../../workspace/develop.js';
import type { OpenChange, OpenFile } from './plan.js';
import { fieldsOf } from './texts.js';

/**
 * Finds the version that was edited. An out-of-date file must stay out of date, so that it is merged rather than
 * undoing later work.
 */
async function originFor(project: Project, present: TreeFile, blob: Hash | undefined): Promise<Origin> {
  if (blob === undefined || blob === present.blob) return originOf(present);
  const found = (await project.query('fileHistory', { heads: present.heads })).find(
    ({ revision }) => revision.blob === blob,
  );
  if (found === undefined) return originOf(present);
  const { path, mode } = found.revision;
  return { path, mode, blob, heads: [found.id], edit: found.edit, writer: found.change?.uuid ?? present.writer };
}

async function editsOf(project: Project, files: readonly OpenFile[]): Promise<FileEdit[]> {
  const paths = files.map(({ path, from }) => from ?? path);
  const held = new Map(
    (await project.query('files', { root: project.branch.root, paths })).map((file) => [file.path, file]),
  );
  const edits: FileEdit[] = [];
  for (const { path, action, from, uuid, version, origin: copied } of files) {
    const present = action === 'create' && from === undefined ? undefined : held.get(from ?? path);
    const origin = present ? await originFor(project, present, copied) : null;
    if (version !== undefined) {
      const { content, ...properties } = version;
      const kind = origin === null ? 'create' : action === 'insulate' ? action : 'modify';
      edits.push({
        file: present?.file ?? uuid ?? null,
        action: kind,
        path,
        blob: content.hash,
        ...properties,
        origin,
      });
    } else if (present !== undefined)
      edits.push({
        ...stateOf(present),
        ...(action === 'remove' && { blob: null }),
        file: present.file,
        action,
        origin,
      });
  }
  return edits;
}

export async function loadOpenChange(
  host: Host,
  project: Project,
  change: OpenChange,
  accountOf: (name: string) => AccountId,
): Promise<void> {
  const id = newUuid<ChangeId>();
  const { work } = change;
  const numbered = { number: change.number ?? 0 };
  await project.act(
    'make it',
    { type: 'CreateChange', id, branch: project.branch.id, ...fieldsOf(project, change) },
    numbered,
  );
  if (work === undefined) return;
  await project.upload(work.files.flatMap(({ version }) => version?.content ?? []));
  const put = work.files.length > 0 ? await editsOf(project, work.files) : [];
  // The old directory is left to the old system. The new one is filled on first use.
  const directory = project.text(await chooseDirectory(host, project, await project.change(id)));
  const { developer, developed } = work;
  await project.act(
    'take it up',
    { type: 'ResumeChange', change: id, developer: accountOf(developer), directory, put, developed },
    numbered,
  );
}
