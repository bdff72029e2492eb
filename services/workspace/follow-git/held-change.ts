// What a push needs to know of the work area that it comes from. It takes no lock, and changes nothing.
import type { ChangeId } from '../../../events/ids.js';
import type { ChangeView } from '../../../protocols/api/views.js';
import type { Home } from '../../platform/home.js';
import { isLive } from '../../reader/trees.js';
import { Area } from '../area/area.js';
import { same } from '../area/disk.js';
import { Plumbing } from '../area/git/plumbing.js';
import { repositoryAround } from '../area/git/repository.js';
import { conflictsOf } from '../checkout/conflicts.js';
import { isInPlace } from '../checkout/local-conflicts.js';
import { isOffshoot } from './which-change.js';

export interface HeldChange {
  readonly id: ChangeId;
  /** HEAD's commit, if HEAD is still on the change's branch, or on one that was made from it. */
  readonly tip: string | undefined;
  /** Whether this directory has had all that the change has recorded, so that none of it was done elsewhere. */
  hasHad(change: ChangeView): boolean;
  /** The files here that still have the marks of the change's conflicts. */
  markedFiles(change: ChangeView): string[];
}

/** Whether the files on disk derive from the versions that the change has now. */
export const isRecordedIn = ({ manifest, state }: Area, { files }: ChangeView): boolean =>
  files.every((file) =>
    isLive(file) && file.usage !== 'build' ? same(manifest.get(file.path), file) : state.held?.includes(file.path),
  );

export function cloneAround(home: Home, cwd: string): Area | undefined {
  const top = repositoryAround(cwd)?.top;
  const area = top === undefined ? undefined : Area.at(home, top);
  return area?.state.clone && area;
}

export function changeHeldIn(area: Area | undefined): HeldChange | undefined {
  const { clone, change: id } = area?.state ?? {};
  if (!area || !clone || !id) return undefined;
  const git = new Plumbing(area.directory);
  const { head } = git;
  const isOnIt = head.branch === clone.head.branch || isOffshoot({ git, state: clone }, head);
  return {
    id,
    tip: isOnIt ? head.commit : undefined,
    hasHad: (change) => change.id === id && isRecordedIn(area, change),
    markedFiles: (change) =>
      conflictsOf(change.id === id ? change.files : []).flatMap((each) =>
        each.conflict.marks && isInPlace(area, each) ? each.path : [],
      ),
  };
}
