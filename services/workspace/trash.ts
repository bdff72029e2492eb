// Deletes a large directory without making the user wait: it is moved into the home, and deleted there by another process.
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
      renameSync(area.directory, join(trash, randomUUID()));
      renameSync(area.records, join(trash, randomUUID()));
      // With whatever an earlier deletion left, if that was killed.
      const all = readdirSync(trash).map((name) => join(trash, name));
      spawn('nice', ['rm', '-rf', '--', ...all], { cwd: '/', detached: true, stdio: 'ignore' })
        .on('error', () => {})
        .unref();
    }
  } catch {
    // It is on another disk, so it is deleted where it is.
  }
  area.destroy();
}
