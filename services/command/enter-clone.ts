// Lets a command run in a git clone with no set-up. Elsewhere, this only looks for a `.git`.
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { isWithin } from '../../events/paths.js';
import type { Project } from '../client/project.js';
import type { Area } from '../workspace/area/area.js';
import type { AreaState } from '../workspace/area/area-state.js';
import { textIfAny } from '../workspace/area/git/files.js';
import { type Repository, repositoryAround } from '../workspace/area/git/repository.js';
import type { Host } from '../workspace/area/host.js';

export interface Entrant {
  host(): Promise<Host>;
  open(state: AreaState): Promise<Project>;
  /** What was read of the current directory's work area is out of date. */
  forgetArea(): void;
}

/** A directory that `init` or `checkout` made stays as it is, unless it was deleted and a clone has taken its place. */
function isReplacedBy({ directory, records }: Area, { top, gitDirectory }: Repository): boolean {
  if (directory !== top || statSync(top).birthtimeMs <= statSync(join(records, 'area.json')).mtimeMs) return false;
  return /^.*\tclone: from aegis::/.test(textIfAny(`${gitDirectory}/logs/HEAD`) ?? '');
}

/** Makes a work area of the clone that `cwd` is in, if need be, and takes in what git has done there. */
export async function enterClone(entrant: Entrant, cwd: string, area: Area | undefined): Promise<void> {
  const repository = repositoryAround(cwd);
  const isInner = repository && (!area || !isWithin(area.directory, repository.top));
  const isCandidate = repository && (isInner || (area && (area.state.clone || isReplacedBy(area, repository))));
  const remote =
    isCandidate &&
    (await import('../workspace/area/git/clone-remote.js')).cloneRemoteOf(repository, area?.state.clone?.remote);
  if (!remote && !area?.state.clone) return;
  const { enter } = await import('../workspace/follow-git/enter.js');
  const host = await entrant.host();
  await enter(host, entrant.open, remote && repository ? repository.top : (area as Area).directory).finally(
    entrant.forgetArea,
  );
}
