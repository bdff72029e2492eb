// The programs of the first release, built once from this repository's history. Tests that run them skip in a clone
// that lacks the commit, such as a shallow one.
import { execFile, spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { beforeAll, describe } from 'vitest';
import { projectRoot } from './shared.js';

const COMMIT = '8f9ea0dadcb4a454573b3e3c2b7e41473ae2d5b7';

// Node looks for packages in the directories above a program, so from here the release finds this checkout's.
const cache = join(projectRoot, 'node_modules/.cache/releases');
const releaseRoot = join(cache, COMMIT);
const present = spawnSync('git', ['cat-file', '-e', `${COMMIT}^{commit}`], { cwd: projectRoot }).status === 0;

/** Put this first in PATH to run the release. It is there for the tests inside `describeWithRelease`. */
export const releaseBin = join(releaseRoot, 'dist/bin');

const run = promisify(execFile);

/** It builds aside and renames, so nobody sees half a build. Of two that build at once, the first to finish wins. */
async function buildRelease() {
  if (existsSync(releaseBin)) return;
  mkdirSync(cache, { recursive: true });
  const scratch = mkdtempSync(join(cache, 'building-'));
  const archive = join(scratch, 'source.tar');
  const tree = join(scratch, 'tree');
  try {
    mkdirSync(tree);
    await run('git', ['archive', '--output', archive, COMMIT], { cwd: projectRoot });
    await run('tar', ['-xf', archive, '-C', tree]);
    await run(process.execPath, ['deploy/scripts/build.mjs'], { cwd: tree });
    renameSync(tree, releaseRoot);
  } catch (error) {
    if (!existsSync(releaseBin)) throw error;
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

export function describeWithRelease(name: string, body: () => void) {
  if (!present) console.warn(`Skipped "${name}": it runs the first release, ${COMMIT}, which this clone lacks.`);
  return describe.skipIf(!present)(name, () => {
    beforeAll(buildRelease);
    body();
  });
}
