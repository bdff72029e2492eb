// Deletes a large directory without making the user wait, by moving it into the home for a background process to
// remove.
import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { mkdirSync, readdirSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import type { Area } from './area.js';

const MANY_FILES = 2000;

export function discard(area: Area): void {
  const trash = area.home.path('trash');
  try {
    if (area.manifest.size > MANY_FILES) {
      mkdirSync(trash, { recursive: true, mode: 0o700 });
      renameSync(area.records, join(trash, randomUUID()));
      renameSync(area.directory, join(trash, randomUUID()));
      // Also delete anything left by an earlier deletion that was killed.
      const all = readdirSync(trash).map((name) => join(trash, name));
      spawn('nice', ['rm', '-rf', '--', ...all], { cwd: '/', detached: true, stdio: 'ignore' })
        .on('error', () => {})
        .unref();
    }
  } catch {
    // The home is on another file system, so the directory is deleted in place.
  }
  area.destroy();
}
