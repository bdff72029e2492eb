// Keeps a copy of work that a command is about to replace or delete, so that no command can lose an edit.

import { execFileSync } from 'node:child_process';
import { mkdirSync, renameSync, rmSync } from 'node:fs';
import { basename } from 'node:path';
import { codeOf } from '../../events/problem.js';
import type { Area } from './area.js';
import { fullPath, makeParents } from './disk.js';
import { clearScanCache } from './scan-cache.js';

export class Rescue {
  readonly paths: string[] = [];
  readonly directory: string;
  private readonly from: string;

  constructor({ home, directory }: Area) {
    this.from = directory;
    this.directory = home.path('rescued', `${new Date().toISOString().replaceAll(':', '')}-${basename(directory)}`);
  }

  /** Moves a file or directory out of the work area. */
  take(path: string): void {
    mkdirSync(this.directory, { recursive: true, mode: 0o700 });
    makeParents(this.directory, path);
    const source = fullPath(this.from, path);
    const target = fullPath(this.directory, path);
    try {
      renameSync(source, target);
    } catch (error) {
      if (codeOf(error) !== 'EXDEV') throw error;
      execFileSync('cp', ['-pPR', '--', source.toString(), target.toString()]);
      rmSync(source, { recursive: true });
    }
    clearScanCache();
    this.paths.push(path);
  }

  /** A message for the user, if anything was rescued. */
  get notice(): string | undefined {
    const [first, ...others] = this.paths;
    if (first === undefined) return undefined;
    return `${first}${others.length > 0 ? ` and ${others.length} more` : ''} held work that was not recorded; it is kept in ${this.directory}`;
  }
}
