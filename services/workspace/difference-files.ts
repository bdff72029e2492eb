// Writes a `,D` listing beside each file of a change, where the project sets a diff_command.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { Problem } from '../../events/problem.js';
import { fileRows } from '../reader/file-rows.js';
import { makeParents } from './area/disk.js';
import { runCommand } from './shell.js';
import type { Work } from './work.js';

export async function writeDifferenceFiles(work: Work, chosen: (path: string) => boolean = () => true): Promise<void> {
  const scope = await work.scope();
  const command = scope.config.diff_command;
  if (!command || command.trim() === 'exit 0' || work.area.state.stable) return;
  const rows = fileRows(work.change.files).filter(({ path, usage }) => chosen(path) && usage !== 'build');
  const scratch = mkdtempSync(join(tmpdir(), 'aegis-diff-'));
  try {
    for (const { path, blob, origin } of rows) {
      const old = origin?.blob ? join(scratch, basename(origin.path)) : undefined;
      if (old && origin?.blob) writeFileSync(old, await work.project.read(origin.blob, origin.path));
      makeParents(work.directory, path);
      const paths = {
        ORiginal: old ?? '/dev/null',
        Input: blob === null ? '/dev/null' : join(work.directory, path),
        Output: join(work.directory, `${path},D`),
      };
      const { status } = await runCommand(scope, command, { paths });
      if (status !== 0)
        throw new Problem(
          `diff_command exited ${status} for ${path}`,
          'It must exit 0 when files differ, as in: set +e; diff …; test $$? -le 1',
        );
    }
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}
