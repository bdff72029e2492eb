// Compares a change with an earlier version of itself.

import { sha256 } from '../../../events/hash.js';
import type { Exemptions } from '../../../events/model/types.js';
import { Problem } from '../../../events/problem.js';
import type { Pair } from '../../../protocols/api/file-pairs.js';
import type { VersionDiff, VersionSide, VersionView } from '../../../protocols/api/review-views.js';
import type { ChangeView } from '../../../protocols/api/views.js';
import { counted } from '../../../protocols/counted.js';
import type { Project } from '../../client/project.js';
import { rebasedText } from '../../reader/rebased.js';

export interface Compared {
  readonly pairs: Pair[];
  /** The contents that the site does not have. */
  readonly local: Map<string, Buffer>;
  /** What differs, but has no lines to show. */
  readonly notes: string[];
}

export function versionNumbered(project: Project, change: ChangeView, number: number): VersionView {
  const version = change.versions[number - 1];
  if (version) return version;
  throw new Problem(
    `${project.label(change)} has no version ${number}: it has ${counted(change.versions.length, 'version')}`,
    `See them: aegis show${project.where(change).change}`,
  );
}

const propertiesOf = ({ usage, attributes = [] }: VersionSide): string =>
  [usage, ...attributes.map(([name, value]) => `${name}=${value}`)].join(', ');

const exemptFrom = (exemptions: Exemptions): string =>
  (['test', 'baseline', 'regression'] as const).filter((kind) => exemptions[kind]).join(', ') || 'none';

function notesOn({ files, waiver, exemptions }: VersionDiff): string[] {
  const quoted = (text: string | null): string => (text === null ? 'none' : JSON.stringify(text));
  const notes = files.flatMap(({ before, after, inexact }) => [
    inexact &&
      `${(after ?? before)?.path}: the earlier edits conflict with the new base, so this shows how that was settled`,
    before?.usage &&
      after?.usage &&
      propertiesOf(before) !== propertiesOf(after) &&
      `${after.path}: its usage and attributes were ${propertiesOf(before)}, and are ${propertiesOf(after)}`,
  ]);
  return [
    ...notes,
    waiver && `the reason for having no new test was ${quoted(waiver.before)}, and is ${quoted(waiver.after)}`,
    exemptions && `its test exemptions were ${exemptFrom(exemptions.before)}, and are ${exemptFrom(exemptions.after)}`,
  ].filter((note) => typeof note === 'string');
}

/** `from` and `to` are records. */
export async function compareVersions(
  project: Project,
  { id }: ChangeView,
  from: number,
  to: number,
): Promise<Compared> {
  const difference = await project.query('versionDiff', { change: id, from, to });
  const local = new Map<string, Buffer>();
  const pairs: Pair[] = [];
  for (const { before, after, rebase } of difference.files) {
    if (!rebase || !before?.blob) {
      pairs.push([before, after]);
      continue;
    }
    const edited = await project.read(before.blob);
    const { bytes } = rebasedText(await project.read(rebase.from), edited, await project.read(rebase.onto));
    const blob = sha256(bytes);
    local.set(blob, Buffer.from(bytes));
    pairs.push([{ ...before, blob }, after]);
  }
  return { pairs, local, notes: notesOn(difference) };
}

/** The change with the record at which it was read, so that a comparison ends at exactly this content. */
export async function pinned(project: Project, { id }: ChangeView): Promise<{ change: ChangeView; record: number }> {
  const record = await project.query('position', {});
  return { change: await project.asOf({ record }).change(id), record };
}
