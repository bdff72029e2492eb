// What `init` and `checkout` share. Each leaves a marker in the home until it has finished, so that one that was killed
// can be run again.
import { rmSync } from 'node:fs';
import { sha256 } from '../../../events/hash.js';
import type { LogId } from '../../../events/ids.js';
import type { Project } from '../../client/project.js';
import { readState, writeState } from '../../platform/files.js';
import type { Home } from '../../platform/home.js';
import type { AreaState } from './area-state.js';

export interface Setup {
  readonly command: 'init' | 'checkout';
  /** `init` writes this before it creates the project. */
  readonly project: LogId;
  /** The aegis.conf that `init` guessed, which a second run must not take for the user's own. */
  readonly config?: string | undefined;
}

/** A place in the home that belongs to the setup of one directory. */
export const setupPath = (home: Home, directory: string, suffix: string): string =>
  home.path('setup', sha256(directory).slice(0, 32) + suffix);

export const unfinishedSetup = (home: Home, directory: string): Setup | undefined =>
  readState<Setup>(setupPath(home, directory, '.json'));

export const beginSetup = (home: Home, directory: string, setup: Setup): void =>
  writeState(setupPath(home, directory, '.json'), setup);

export const endSetup = (home: Home, directory: string): void =>
  rmSync(setupPath(home, directory, '.json'), { force: true });

export function stableState({ id, branch, connection: { endpoint } }: Project): AreaState {
  return {
    project: id,
    branch: branch.id,
    change: null,
    kind: 'development',
    stable: true,
    server: endpoint.embedded ? undefined : endpoint.url,
  };
}
