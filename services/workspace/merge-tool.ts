// Runs a project's merge_command.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { MergeInputs } from '../../events/merge/conflict-marks.js';
import { readFileIfAny } from '../platform/files.js';
import { runCommand } from './shell.js';
import type { Work } from './work.js';

/** Returns undefined if the project has no such command, or it fails. */
export async function runMergeTool(work: Work, { base, ours, theirs }: MergeInputs): Promise<Buffer | undefined> {
  const config = await work.lenientConfig();
  const command = config.merge_command ?? config.diff3_command;
  if (!command) return undefined;
  const inputs = { ORiginal: base, Most_Recent: theirs, Input: ours };
  const scratch = mkdtempSync(join(tmpdir(), 'aegis-merge-'));
  try {
    for (const [name, bytes] of Object.entries(inputs)) writeFileSync(join(scratch, name), bytes);
    const paths = Object.fromEntries([...Object.keys(inputs), 'Output'].map((name) => [name, join(scratch, name)]));
    const { host, project, change, directory } = work;
    const { status } = await runCommand({ host, project, change, directory, config }, command, { paths, quietAt: 0 });
    if (status !== 0) host.say(`merge_command exited ${status}, so the built-in merge is used`);
    return status === 0 ? readFileIfAny(join(scratch, 'Output')) : undefined;
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}
