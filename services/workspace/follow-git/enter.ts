// Brings a clone's work area up to date when a command begins, and makes one the first time.
import { writeFileSync } from 'node:fs';
import { newUuid } from '../../../events/ids.js';
import { openAddress } from '../../client/git-address.js';
import { gitViewOf } from '../../client/git-view.js';
import type { Project } from '../../client/project.js';
import { Area } from '../area/area.js';
import type { AreaState } from '../area/area-state.js';
import { type CloneState, NO_COMMIT } from '../area/clone-state.js';
import { type CloneRemote, cloneRemoteOf } from '../area/git/clone-remote.js';
import { textIfAny } from '../area/git/files.js';
import { Plumbing } from '../area/git/plumbing.js';
import { type Repository, repositoryAt } from '../area/git/repository.js';
import type { Host } from '../area/host.js';
import { withLock } from '../area/lock.js';
import { stableState } from '../area/setup.js';
import { holdBriefly } from '../checkout/hold.js';
import { branchName } from '../clone/clone.js';
import { followGit, requireAtRest, requireIndex } from './follow.js';

type Opener = (state: AreaState) => Promise<Project>;

const markOf = ({ gitDirectory }: Repository): string => `${gitDirectory}/aegis-clone`;

const identityOf = (repository: Repository, { address }: CloneRemote): string =>
  `${textIfAny(markOf(repository))?.trim()} ${address}`;

/** The directories that this command has brought up to date. */
const followed = new Set<string>();

/** It is left unread, for `followGit`. */
async function register(host: Host, repository: Repository, remote: CloneRemote): Promise<void> {
  const project = await openAddress(host, remote.address);
  const { branches } = await gitViewOf(project);
  const { head, logged } = new Plumbing(repository.top);
  const isEmpty = branches.some(({ branch, commit }) => branch === project.branch.id && commit === null);
  if (textIfAny(markOf(repository)) === undefined) writeFileSync(markOf(repository), `${newUuid()}\n`);
  const clone: CloneState = {
    identity: identityOf(repository, remote),
    remote: remote.name,
    lines: Object.fromEntries(branches.map(({ branch, ref }) => [branch, branchName(ref)])),
    head,
    logged,
    base: { commit: NO_COMMIT, root: isEmpty ? project.branch.root : '' },
    beyond: [],
    links: {},
    readings: 0,
    isUnread: true,
  };
  Area.create(host.home, repository.top, { ...stableState(project), clone });
}

function cloneAt(host: Host, directory: string) {
  const repository = repositoryAt(directory);
  const known = Area.at(host.home, directory)?.state.clone;
  const remote = repository && cloneRemoteOf(repository, known?.remote);
  return repository && remote && { repository, remote, isKnown: known?.identity === identityOf(repository, remote) };
}

/** Returns whether the directory is still a clone. If not, it goes on as one that `checkout` made. */
function checkRemote(host: Host, area: Area): boolean {
  const found = cloneAt(host, area.directory);
  const { clone } = area.state;
  if (!found?.isKnown || !clone) area.update({ clone: undefined });
  else if (found.remote.name !== clone.remote) area.update({ clone: { ...clone, remote: found.remote.name } });
  return area.state.clone !== undefined;
}

/** This waits for no other command, unless the work area cannot be read as it is. */
export async function enter(host: Host, open: Opener, directory: string): Promise<void> {
  if (cloneAt(host, directory)?.isKnown === false)
    await withLock(host, directory, async () => {
      const found = cloneAt(host, directory);
      if (found?.isKnown === false) await register(host, found.repository, found.remote);
    });
  const waits = Area.at(host.home, directory)?.state.clone?.isUnread === true;
  await holdBriefly(host, directory, { waits }, async (area) => {
    if (checkRemote(host, area)) await followGit(host, await open(area.state), area, { writes: false });
    followed.add(directory);
  });
}

/** For a command that has just taken a clone's lock, in order to write. */
export async function prepareToWrite(host: Host, open: Opener, area: Area): Promise<void> {
  if (!checkRemote(host, area)) return;
  const git = new Plumbing(area.directory);
  requireAtRest(git);
  await requireIndex(git);
  const { head, logged, move, isUnread, isUnfilled, links } = area.state.clone as CloneState;
  const isSeen = logged === git.logged && JSON.stringify(head) === JSON.stringify(git.head);
  const isRebased = area.state.change !== null && links[area.state.change]?.isRebased;
  const isFollowed = followed.has(area.directory) && isSeen && !move && !isUnread && !isUnfilled && !isRebased;
  if (!isFollowed) await followGit(host, await open(area.state), area, { writes: true });
}
