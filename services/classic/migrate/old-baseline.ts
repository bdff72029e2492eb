// Reads an old project's baseline directories, for their configuration and to check that the history reproduces them.

import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { sha256 } from '../../../events/hash.js';
import { isWithin } from '../../../events/paths.js';
import { codeOf, messageOf, Problem } from '../../../events/problem.js';
import { loadConfig } from '../../../protocols/aegis5/load-config.js';
import { pairsOf } from '../../../protocols/api/attributes.js';
import { takeMode } from '../../../protocols/exchange/change-set.js';
import { sameButForKeywords } from '../../../protocols/rcs/index.js';
import { type Upload, uploadOf } from '../../client/project.js';
import { EDIT_ORIGIN, without } from '../../reader/change-attributes.js';
import { bytesOf, type Spool } from '../../receive/spool.js';
import { fullPath } from '../../workspace/area/disk.js';
import type { BranchTree, Version } from './branch-tree.js';
import { allChanges, isBranch, type OldBranchChange, type OldFile, revisionOf } from './old-project.js';
import { branchLabel } from './plan.js';

export const NO_CONTENT = uploadOf(Buffer.alloc(0));

export function versionOf(file: OldFile, content: Upload, executable = file.executable ?? false): Version {
  const attributes = without({ attributes: pairsOf((file.attribute ?? []).filter(({ name }) => name)) }, EDIT_ORIGIN);
  return { content, usage: file.usage ?? 'source', ...takeMode(attributes, executable) };
}

/** Reads a baseline file. Symlinks are followed, since a baseline may consist of them. */
export function fileIn(directory: string, path: string): { bytes: Buffer; executable: boolean } | undefined {
  try {
    const stat = statSync(fullPath(directory, path));
    return stat.isFile()
      ? { bytes: readFileSync(fullPath(directory, path)), executable: (stat.mode & 0o111) !== 0 }
      : undefined;
  } catch (error) {
    if (codeOf(error) === 'ENOENT' || codeOf(error) === 'ENOTDIR') return undefined;
    throw new Problem(`cannot read ${join(directory, path)}: ${messageOf(error)}`, 'Make it readable to you.');
  }
}

export const baselineOf = ({ branch }: OldBranchChange): string => join(branch.directory, 'baseline');

/** A branch also lists files that open changes are about to create or copy, which are not in its baseline. */
export const isInBaseline = (file: OldFile): boolean =>
  (file.action === 'create' || file.action === 'modify' || file.action === undefined) &&
  !(file.deleted_by || file.about_to_be_created_by || file.about_to_be_copied_by);

/** Reads the history command from the nearest baseline that has one, since an ended branch has no baseline left. */
export async function configuredCommand(trunk: OldBranchChange, { branch }: OldBranchChange): Promise<string> {
  const above = allChanges(trunk)
    .filter(isBranch)
    .filter((each) => each === trunk || `${branch.version}.`.startsWith(`${each.branch.version}.`));
  const visible = new Map<string, { path: string; file: OldFile; bytes: () => Buffer | undefined }>();
  for (const each of above.filter(({ state }) => state.state !== 'completed'))
    for (const file of each.files.filter(isInBaseline))
      visible.set(file.file_name, {
        path: file.file_name,
        file,
        bytes: () => fileIn(baselineOf(each), file.file_name)?.bytes,
      });
  const files = [...visible.values()];
  const { history_get_command: command } = await loadConfig({
    configFiles: files.filter(({ file }) => file.usage === 'config'),
    filesUnder: (directory) => files.filter(({ path }) => isWithin(path, directory)),
    read: async ({ bytes }) => bytes() ?? Buffer.alloc(0),
  });
  if (command) return command;
  throw new Problem(
    `the baseline of ${branchLabel(branch.version)} sets no history_get_command`,
    'Give it with --history-command.',
  );
}

/**
 * RCS expands keywords, so a baseline file may differ from its history in those alone. The baseline's bytes are then
 * used.
 */
export async function matchKeywords(
  trunk: OldBranchChange,
  contents: Map<OldFile, Upload>,
  spool: Spool,
): Promise<void> {
  const keyOf = (file: OldFile) => `${file.file_name}\0${revisionOf(file)}`;
  const baselines = new Map<string, string>();
  for (const branch of allChanges(trunk).filter(isBranch))
    if (branch.state.state !== 'completed')
      for (const file of branch.files.filter(isInBaseline)) baselines.set(keyOf(file), baselineOf(branch));
  for (const [file, stored] of contents) {
    const baseline = baselines.get(keyOf(file));
    const bytes = baseline === undefined ? undefined : fileIn(baseline, file.file_name)?.bytes;
    if (bytes && sha256(bytes) !== stored.hash && sameButForKeywords(bytes, await bytesOf(stored)))
      contents.set(file, await spool.keep(bytes));
  }
}

export interface Difference {
  readonly path: string;
  readonly how: string;
  /** What the baseline has instead. Undefined if the baseline does not list the file, or the file is missing. */
  readonly found?: { readonly file: OldFile; readonly bytes: Buffer };
  readonly lost?: true;
}

export function differencesFrom(old: OldBranchChange, tree: BranchTree): Difference[] {
  const listed = new Map(old.files.filter(isInBaseline).map((file) => [file.file_name, file]));
  const differences: Difference[] = [];
  for (const [path, file] of listed) {
    const version = tree.at(path)?.version;
    const bytes = file.usage === 'build' ? Buffer.alloc(0) : fileIn(baselineOf(old), path)?.bytes;
    if (bytes === undefined) differences.push({ path, how: 'is missing from the baseline', lost: true });
    else if (version?.content.hash !== sha256(bytes))
      differences.push({ path, how: version ? 'has other contents' : 'is not in the history', found: { file, bytes } });
  }
  for (const { path, version } of tree.own.values())
    if (version && !listed.has(path)) differences.push({ path, how: 'is only in the history' });
  return differences;
}
