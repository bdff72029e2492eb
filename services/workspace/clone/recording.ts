// What recording a change's files needs in a git clone, where git may have taken recorded work off the disk.
import type { FileEdit } from '../../../events/commands/project.js';
import type { FileId } from '../../../events/ids.js';
import type { ChangeView } from '../../../protocols/api/views.js';
import type { Project } from '../../client/project.js';
import { filesIn } from '../../reader/trees.js';
import type { Area } from '../area/area.js';
import { same } from '../area/disk.js';
import type { Host } from '../area/host.js';
import { listed } from '../area/listed.js';
import { type ReplacedFile, writeOperation } from '../area/operations.js';
import { Recorder } from '../area/recorder.js';
import { contentsOf } from '../checkout/expected.js';
import { Clone } from './clone.js';
import { versionsAt } from './versions.js';

interface Subject {
  readonly host: Host;
  readonly project: Project;
  readonly area: Area;
  readonly change: ChangeView;
}

interface Edits {
  readonly put: FileEdit[];
  readonly drop: FileId[];
}

/**
 * A file that has merged a newer baseline than HEAD has goes back to HEAD's version with a stash or a reset. That is no
 * edit, and must not undo the baseline's.
 */
export async function dropUnedited({ project, area, change }: Subject, edits: Edits): Promise<void> {
  const own = new Set<FileId | null>(change.files.map(({ file }) => file));
  const suspects = edits.put.filter(({ file, path, origin }) => own.has(file) && origin?.path === path);
  const base = await filesIn(project, area.state.base ?? change.base, { paths: suspects.map(({ path }) => path) });
  for (const edit of suspects) {
    if (edit.file === null || edit.sent || same(edit, edit.origin) || !same(edit, base.get(edit.path))) continue;
    edits.put.splice(edits.put.indexOf(edit), 1);
    edits.drop.push(edit.file);
  }
}

/** Makes an entry for `undo`, of versions that the site has. Returns its number. */
export function noteDiscarded(
  { host, area }: Clone,
  versions: readonly Pick<ReplacedFile, 'path' | 'before' | 'origin'>[],
): number | undefined {
  if (versions.length === 0) return undefined;
  const recorder = new Recorder(host.home, area.directory, host.commandLine);
  recorder.noteEffect('followed-git');
  const files = versions.map((each) => ({ ...each, after: null, recorded: null, saved: false, discarded: true }));
  const operation = recorder.add(area.state, area.state, files);
  writeOperation(host.home, operation);
  return operation.number;
}

/** Lets `undo` give back the recorded work that these edits replace with what git has checked out. */
export async function keepWayBack({ host, area, change }: Subject, { put, drop }: Edits): Promise<void> {
  const clone = new Clone(host, area);
  const { git, state } = clone;
  const { commit } = git.head;
  const next = new Map(put.map((file) => [file.file, file]));
  const replaced = change.files.filter(
    (file) => file.blob !== null && !same(file, file.origin) && (drop.includes(file.file) || next.has(file.file)),
  );
  if (replaced.length === 0) return;
  const { recorded = state.base.commit } = state.links[change.id] ?? {};
  const newlyCommitted = new Set(git.leadsTo(recorded, commit) ? git.pathsBetween(recorded, commit) : []);
  const checkedOut = await versionsAt(
    clone,
    commit,
    replaced.map(({ path }) => path),
  );
  const isLost = ({ file, path, ...old }: (typeof replaced)[number]): boolean => {
    const edit = next.get(file);
    if (edit === undefined || edit.blob === null) return !put.some((each) => same(each, old));
    return !same(edit, old) && same(edit, checkedOut.get(path)) && !newlyCommitted.has(path);
  };
  const lost = replaced.filter(isLost).map(({ path }) => path);
  // After a reset, what the user has typed may not have begun from what was recorded.
  const mayBeLost = (old: (typeof replaced)[number]): boolean =>
    lost.includes(old.path) || (state.wasReset === true && !put.some((each) => same(each, old)));
  const number = noteDiscarded(
    clone,
    replaced.filter(mayBeLost).map((file) => ({
      path: file.path,
      before: contentsOf(file),
      origin: contentsOf(file.origin?.path === file.path ? file.origin : null),
    })),
  );
  if (lost.length === 0) return;
  host.say(
    `what the change had recorded of ${listed(lost)} is no longer in this directory, so it leaves the change. To get it back: aegis undo ${number}`,
  );
}

/** Call this once the change has all that is in the directory, and so all that HEAD has. */
export function noteRecorded({ host, area, change }: Subject): void {
  const clone = new Clone(host, area);
  clone.updateLink(change.id, { recorded: clone.git.head.commit });
  clone.update({ wasReset: undefined });
}
