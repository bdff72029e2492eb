// Reads an old project's open changes, whose files are in their developers' directories.

import { existsSync } from 'node:fs';
import { basename, join } from 'node:path';
import { kindOfWord, ofKind } from '../../../events/model/transitions.js';
import { listed } from '../../../protocols/exchange/listed.js';
import type { Upload } from '../../client/project.js';
import type { Spool } from '../../receive/spool.js';
import type { BranchTree } from './branch-tree.js';
import { fileIn, NO_CONTENT, versionOf } from './old-baseline.js';
import { describe, type OldBranch, type OldChange, originRevisionOf, placesOf } from './old-project.js';
import type { OpenChange, OpenFile } from './plan.js';

const isDevelopersStep = ofKind('develop_begin', 'develop_end');

export interface OpenContext {
  readonly directory: string;
  /** Directories that hold copies of development directories. */
  readonly workAreas: readonly string[];
  readonly spool: Spool;
  readonly warnings: string[];
  readonly omissions: string[];
  contentOf(uuid: string, revision: string): Upload | undefined;
}

function directoryOf(
  { state }: OldChange,
  branch: OldBranch,
  { directory, workAreas }: OpenContext,
): string | undefined {
  const named = state.development_directory;
  const integration = state.integration_directory && join(branch.directory, basename(state.integration_directory));
  return [...(named ? placesOf(named, directory, workAreas) : []), integration].find(
    (path) => path && existsSync(path),
  );
}

export async function openChange(
  old: OldChange,
  branch: OldBranch,
  tree: BranchTree,
  context: OpenContext,
): Promise<OpenChange> {
  const described = describe(old);
  const { state = 'awaiting_development', development_directory: named = 'its directory' } = old.state;
  if (state === 'awaiting_development') return described;
  const directory = directoryOf(old, branch, context);
  const renamed = new Set(old.files.flatMap(({ action, move }) => (action === 'remove' ? [] : (move ?? []))));
  const files: OpenFile[] = [];
  const lost: string[] = [];
  for (const file of old.files) {
    const { file_name: path, action = 'modify', move, uuid } = file;
    if (action === 'remove' && renamed.has(path)) continue;
    const from = action === 'remove' ? undefined : move;
    // The baseline may have renamed the file since it was copied.
    const present =
      action === 'create' && from === undefined ? undefined : ((uuid && tree.withUuid(uuid)) ?? tree.at(from ?? path));
    const origin =
      context.contentOf(present?.uuid ?? uuid ?? '', originRevisionOf(file) ?? '') ?? present?.version.content;
    const now = from === undefined ? { path: present?.path ?? path } : { path, from: present?.path ?? from };
    const common = { ...now, action, uuid, origin: origin?.hash };
    if (action === 'remove' || action === 'transparent') files.push(common);
    else if (file.usage === 'build') files.push({ ...common, version: versionOf(file, NO_CONTENT) });
    else {
      const found = directory === undefined ? undefined : fileIn(directory, path);
      if (found === undefined && action !== 'insulate') lost.push(path);
      const content = found ? await context.spool.keep(found.bytes) : (origin ?? NO_CONTENT);
      files.push({
        ...common,
        version: versionOf(file, content, found?.executable ?? present?.version.mode === 'executable'),
      });
    }
  }
  const developed = state !== 'being_developed' && lost.length === 0;
  if (lost.length > 0)
    context.omissions.push(
      `${old.label} is being_developed without its edits to ${listed(lost)}: they were not found in ${directory ?? named}. ` +
        'Name the place of a copy with --work-areas',
    );
  else if (state === 'being_integrated' || state === 'awaiting_integration') {
    const skipsReview = branch.fields.develop_end_action === 'goto_awaiting_integration';
    if (!skipsReview) context.warnings.push(`${old.label} was ${state}, and needs its review passed again here`);
    else if (state === 'being_integrated') context.warnings.push(`${old.label} needs its integration begun again`);
  }
  const developer = described.past.findLast(({ what }) => isDevelopersStep({ kind: kindOfWord(what) }))?.who;
  return { ...described, work: { developer: developer ?? branch.fields.developer?.[0] ?? '', developed, files } };
}
